"""The service inside a test's own process."""

import asyncio
import contextlib
import time

from agent.service import Broker, Clock, Service
from agent.station_file import load_station
from tests.drills.rig import CALM, SHORT_OF_NPSH, level_of
from tests.support.agent_process import COMPILE_TIME
from tests.support.stations import example_path

PAPER_WELL = load_station(example_path("paper-well"))


class HandClock(Clock):
    """Stands still until it is moved, so that nothing goes stale on a slow machine."""

    def __init__(self):
        super().__init__()
        self.moment = super().now()

    def now(self):
        return self.moment

    def move(self, seconds):
        self.moment = type(self.moment)(*(time + seconds for time in self.moment))


async def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        await asyncio.sleep(0.005)
    return value


async def heard(probe, topic, wanted=lambda _: True, after=0):
    return await asyncio.to_thread(probe.wait, topic, wanted, after)


@contextlib.asynccontextmanager
async def serving(broker, folder, **options):
    service = Service([PAPER_WELL], Broker.from_url(broker.url, {}), folder, clock=HandClock(), **options)
    async with service:
        await until(lambda: service.ready, COMPILE_TIME)
        yield service.stations["paper-well"]


async def run_short_of_npsh(agent, probe):
    probe.telemetry(CALM | {"well.level": SHORT_OF_NPSH})
    await until(lambda: level_of(agent.state) == SHORT_OF_NPSH)
    for _ in range(20):
        agent.clock.move(1)
        agent.tick()
