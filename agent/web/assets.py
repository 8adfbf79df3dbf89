"""The console's own files. They are listed once, so no request ever names a path on the disk."""

import hashlib
from pathlib import Path

from aiohttp import web

STATIC = Path(__file__).parent / "static"
# Not from `mimetypes`, which asks the system, and some systems call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def asset_routes() -> list[web.RouteDef]:
    files = (path for path in sorted(STATIC.rglob("*")) if path.suffix in _TYPES)
    return [_route(path) for path in files]


def _route(path: Path) -> web.RouteDef:
    content = path.read_bytes()
    # The browser asks each time, so that an upgrade never mixes old scripts with new.
    headers = {"ETag": f'"{hashlib.sha256(content).hexdigest()[:20]}"', "Cache-Control": "no-cache"}

    async def send(request: web.Request) -> web.Response:
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        return web.Response(body=content, headers=headers, content_type=_TYPES[path.suffix], charset="utf-8")

    name = path.relative_to(STATIC).as_posix()
    return web.get("/" if name == "index.html" else f"/static/{name}", send)
