"""Influx line protocol, which Telegraf publishes unless told otherwise."""

import re
from typing import Any

from agent.parsing.numbers import parse_number

_NAME = r"(?:[^\\ ,=]|\\.)++"
_VALUE = r'"(?:[^"\\]|\\.)*+"|[^ ,"]++'
_FIELD = rf"{_NAME}=(?:{_VALUE})"
_LINE = re.compile(rf"({_NAME})((?:,{_NAME}={_NAME})*+) ({_FIELD}(?:,{_FIELD})*+)(?: ([0-9]{{1,19}}))?")
_TAGS = re.compile(rf"({_NAME})=({_NAME})")
_FIELDS = re.compile(rf"({_NAME})=({_VALUE})")
_ESCAPE = re.compile(r'\\([ ,="\\])')
_FLAGS = {"t": True, "true": True, "f": False, "false": False}


def read_lines(text: str) -> dict[str, Any] | None:
    """The shape of Telegraf's JSON batches; None if no line is line protocol.

    >>> read_lines("modbus,pump=P1 flow=41.5,starts=7i")["metrics"]
    [{'name': 'modbus', 'tags': {'pump': 'P1'}, 'fields': {'flow': 41.5, 'starts': 7.0}}]
    """
    lines = (_LINE.fullmatch(line.strip()) for line in text.split("\n") if "=" in line)
    metrics = [_metric(line) for line in lines if line]
    return {"metrics": metrics} if metrics else None


def _metric(line: re.Match[str]) -> dict[str, Any]:
    metric = {
        "name": _plain(line[1]),
        "tags": {_plain(key): _plain(value) for key, value in _TAGS.findall(line[2])},
        "fields": {_plain(key): _field(value) for key, value in _FIELDS.findall(line[3])},
    }
    return {**metric, "timestamp": int(line[4])} if line[4] else metric


def _field(text: str) -> str | float | None:
    if text.startswith('"'):
        return _plain(text[1:-1])
    return _FLAGS[text.lower()] if text.lower() in _FLAGS else parse_number(text.rstrip("iu"))


def _plain(text: str) -> str:
    return _ESCAPE.sub(r"\1", text)
