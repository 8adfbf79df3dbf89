"""The live view over a WebSocket. It only speaks: nothing can be changed through it."""

import asyncio
import contextlib

import orjson
from aiohttp import WSCloseCode, web

from agent.web.replies import Refusal, encode
from agent.web.views import StationView, Views

MOST_STREAMS = 64
_PERIOD = 0.25
_PATIENCE = 20.0  # With a client that does not answer or does not read.


class Streams:
    def __init__(self, views: Views) -> None:
        self._views = views
        self._open: set[web.WebSocketResponse] = set()

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/stations/{station}/live", self._live)]

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(socket.close(code=WSCloseCode.GOING_AWAY) for socket in self._open))

    async def _live(self, request: web.Request) -> web.StreamResponse:
        """A plain GET gives the whole view once."""
        view = self._views.asked_for(request)
        socket = web.WebSocketResponse(timeout=1.0, heartbeat=_PATIENCE, compress=False, max_msg_size=256)
        if not socket.can_prepare(request):
            return web.Response(body=_joined(self._views.frame(view)), content_type="application/json")
        if len(self._open) >= MOST_STREAMS:
            raise Refusal(503, f"{MOST_STREAMS} consoles are open already. Close one.", {"Retry-After": "5"})
        self._open.add(socket)
        try:
            with contextlib.suppress(ConnectionError, TimeoutError):
                await socket.prepare(request)
                await self._speak(socket, view)
        finally:
            self._open.discard(socket)
            if socket.prepared:
                await socket.close(drain=False)
        return socket

    async def _speak(self, socket: web.WebSocketResponse, view: StationView) -> None:
        """Each frame has the time and the parts that changed. A slow client skips views; none queue."""
        farewell = asyncio.ensure_future(socket.receive())
        sent: dict[str, bytes] = {}
        try:
            while not farewell.done():
                parts = self._views.frame(view)
                news = {
                    name: part for name, part in parts.items() if name == "time" or part != sent.get(name)
                }
                async with asyncio.timeout(_PATIENCE):
                    await socket.send_str(_joined(news).decode())
                sent = parts
                await asyncio.wait([farewell], timeout=_PERIOD)
        finally:
            farewell.cancel()
            await asyncio.gather(farewell, return_exceptions=True)


def _joined(parts: dict[str, bytes]) -> bytes:
    return encode({name: orjson.Fragment(part) for name, part in parts.items()})
