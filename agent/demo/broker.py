"""The embedded MQTT broker: a child process on a free loopback port."""

import asyncio
import signal
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from agent.errors import RunError
from agent.service import Broker

LOOPBACK = "127.0.0.1"
_LARGEST_PAYLOAD = 4 * 1024 * 1024  # Its own default is smaller than a plan.
_START_TIME = 60.0


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[Broker]:
    """The child also ends by itself if this process is killed."""
    import iotcore

    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        port = probe.getsockname()[1]
    child = iotcore.Broker(listen=LOOPBACK, port=port, max_payload_size=_LARGEST_PAYLOAD)
    try:
        await asyncio.to_thread(_start, child)
        yield Broker(LOOPBACK, port)
    finally:
        child.stop()


def _start(child: Any) -> None:
    # Ctrl-C reaches the whole process group. The child inherits this mask, and so outlives the agent.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        child.start(_START_TIME)
    except (OSError, RuntimeError) as error:
        raise RunError(f"the demo's broker did not start: {error}") from None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
