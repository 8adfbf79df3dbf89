import asyncio

import pytest
from aiohttp.test_utils import TestClient, TestServer

from agent.service import Broker, Service
from agent.station_file import load_station
from agent.web import build_app
from agent.web.access import Access
from tests.support.agent_process import COMPILE_TIME
from tests.support.stations import example_path


@pytest.fixture
def idle_service(broker, tmp_path):
    return Service([load_station(example_path("paper-well"))], Broker.from_url(broker.url, {}), tmp_path)


@pytest.fixture
async def service(idle_service):
    async with idle_service:
        async with asyncio.timeout(COMPILE_TIME):
            while not idle_service.ready:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        yield idle_service


@pytest.fixture
async def connect():
    """A client of a server on loopback, whatever its `access` says about where it listens."""
    clients = []

    async def to(service, **access):
        clients.append(TestClient(TestServer(build_app(service, Access(**access)))))
        await clients[-1].start_server()
        return clients[-1]

    yield to
    for client in clients:
        await client.close()
