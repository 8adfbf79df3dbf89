"""The simulated gateway's connection. The plant runs on while the broker is away."""

import asyncio
import contextlib
import json
from collections.abc import Callable

import aiomqtt
import structlog

from agent.errors import RunError
from agent.service.broker import Backoff, Broker
from simulators.operator import Payload

_FIRST_ATTEMPTS = 5  # A few seconds, for a broker that is being started at the same time.
_log = structlog.get_logger()


class Uplink:
    """`hear`, if given, is called with each advisory."""

    def __init__(self, broker: Broker, station: str, hear: Callable[[Payload], None] | None) -> None:
        self._broker, self._prefix, self._hear = broker, f"pumpwatch/{station}/", hear
        self._client: aiomqtt.Client | None = None
        self.has_connected = asyncio.Event()

    async def keep_connected(self) -> None:
        backoff, failures = Backoff(), 0
        while True:
            try:
                async with self._broker.client() as client:
                    if self._hear:
                        await client.subscribe(self._prefix + "advisories", qos=1)
                    _log.info("connected", broker=self._broker.url)
                    self._client = client
                    self.has_connected.set()
                    backoff.reset()
                    async for message in client.messages:
                        self._pass_on(message)
            except aiomqtt.MqttError as error:
                if self._client is not None:
                    _log.warning("lost the broker; the plant runs on", error=str(error))
                self._client, failures = None, failures + 1
                if failures >= _FIRST_ATTEMPTS and not self.has_connected.is_set():
                    raise RunError(
                        f"cannot connect to {self._broker.url} ({error}); "
                        "start a broker, name another with --broker, or write a file with --out"
                    ) from None
            await asyncio.sleep(backoff.pause())

    async def send(self, topic: str, payload: bytes, qos: int = 0) -> bool:
        """Whether it was sent."""
        if self._client is not None:
            with contextlib.suppress(aiomqtt.MqttError):
                await self._client.publish(self._prefix + topic, payload, qos, timeout=2)
                return True
        return False

    def _pass_on(self, message: aiomqtt.Message) -> None:
        assert self._hear is not None
        try:
            self._hear(json.loads(message.payload))
        except (ValueError, KeyError, TypeError, RecursionError):
            _log.warning("ignored a message that is no advisory", topic=str(message.topic))
