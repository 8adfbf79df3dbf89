"""Payloads as they go to the broker."""

from typing import Any

import orjson

ONLINE, OFFLINE = b'{"online": true}', b'{"online": false}'


def encode(payload: dict[str, Any]) -> bytes:
    """JSON in which a NaN or an infinity is null."""
    return orjson.dumps(payload, option=orjson.OPT_SERIALIZE_NUMPY)
