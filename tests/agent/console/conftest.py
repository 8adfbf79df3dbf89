import pytest

from tests.support.browser import chromium


# No wider than a module: Playwright's event loop would be in the way of the asyncio tests.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
