import pytest

from tests.support.probe import Probe


@pytest.fixture
def probe(broker):
    with Probe(broker) as listening:
        yield listening
