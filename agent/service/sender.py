"""What goes to the broker over one connection."""

import asyncio
import math
from collections.abc import Iterable

import aiomqtt

from agent.service.station_agent import StationAgent
from agent.service.wire import encode
from rules.events import Message

_AT_ONCE = 20  # As many as paho keeps in flight.


class Sender:
    """Nothing here times out: the link notices a dead broker, and cancels these tasks."""

    def __init__(self, agent: StationAgent, client: aiomqtt.Client) -> None:
        self._agent, self._client = agent, client

    def start(self, tasks: asyncio.TaskGroup) -> None:
        tasks.create_task(self._send_records())
        tasks.create_task(self._send_passing())

    async def _send_passing(self) -> None:
        """States and rebirth requests, which are of no use late and so are not kept for the broker."""
        agent, passing = self._agent, self._agent.passing
        agent.publish_state()
        while True:
            agent.passing_waits.clear()
            while passing:
                batch = [passing.popleft() for _ in range(min(len(passing), _AT_ONCE))]
                await self._send([(topic, payload, 0, kind == "state") for kind, topic, payload in batch])
                for kind, _, _ in batch:
                    agent.counters.published[kind] += 1
            await agent.passing_waits.wait()

    async def _send_records(self) -> None:
        recorder, standing_owed = self._agent.recorder, True
        while True:
            recorder.changed.clear()
            if batch := recorder.next_undelivered(_AT_ONCE):
                await self._send_messages([record.message for record in batch])
                recorder.delivered(batch)
            elif standing_owed and not recorder.writing:
                # Only now is every standing alarm in the journal, with no older news of it to follow.
                standing_owed = False
                await self._send_messages(self._agent.monitor.standing())
            else:
                await recorder.changed.wait()

    async def _send_messages(self, messages: Iterable[Message]) -> None:
        agent, kinds = self._agent, [(message.topic.partition("/")[0], message) for message in messages]
        await self._send(
            [(agent.prefix + each.topic, encode(each.payload), 1, kind == "alarms") for kind, each in kinds]
        )
        agent.counters.published.update(kind for kind, _ in kinds)

    async def _send(self, batch: list[tuple[str, bytes, int, bool]]) -> None:
        if len(batch) == 1:
            await self._client.publish(*batch[0], timeout=math.inf)
            return
        # Tasks start in the order made, so the order on the wire is kept.
        async with asyncio.TaskGroup() as tasks:
            for arguments in batch:
                tasks.create_task(self._client.publish(*arguments, timeout=math.inf))
