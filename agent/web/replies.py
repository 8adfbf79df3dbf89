"""JSON in and out."""

import asyncio
from typing import Any

import orjson
from aiohttp import web

from agent.service.commands import MOST_BYTES, read_object

LARGEST_BODY = MOST_BYTES
_BODY_TIMEOUT = 10.0


class Refusal(Exception):
    """Ends a request with `status` and a sentence that names the cause and the mend."""

    def __init__(self, status: int, text: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(text)
        self.status, self.headers = status, headers


def encode(content: Any) -> bytes:
    return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)


def reply(content: Any, status: int = 200, headers: dict[str, str] | None = None) -> web.Response:
    return web.Response(body=encode(content), status=status, headers=headers, content_type="application/json")


async def read_body(request: web.Request) -> dict[str, Any]:
    try:
        async with asyncio.timeout(_BODY_TIMEOUT):
            return read_object(await request.read())
    except web.HTTPRequestEntityTooLarge:
        raise Refusal(413, f"The body is over the limit of {LARGEST_BODY} bytes.") from None
    except (TimeoutError, ConnectionError, web.RequestPayloadError):
        raise Refusal(400, "The body did not arrive whole. Send it again.") from None


def whole_number(request: web.Request, name: str, default: int, most: int) -> int:
    """A number from the query, from 1 to `most`."""
    text = request.query.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 20 and 1 <= int(text) <= most):
        raise Refusal(400, f"{name} must be a whole number from 1 to {most}.")
    return int(text)
