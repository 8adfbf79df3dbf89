import pytest

from tests.support.gateway_docs import Listener, documented


@pytest.fixture
def listener(tmp_path):
    """From TOML, or from the heading of a section of the docs. The time is 2025-03-04T10:00:00Z."""
    return lambda toml="": Listener(tmp_path, documented().get(toml, toml), 1741082400.0)
