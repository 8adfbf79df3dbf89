"""A historian's column of quality flags."""

import re
from collections import Counter
from functools import cached_property

from agent.parsing.cells import Row
from agent.parsing.headings import Column, heading_text
from agent.parsing.table import Table

QUALITY_HEADING = re.compile(r"(quality|qualität|qualité|calidad|laatu|dataintegrity)(code|flag)?$")
_NOT_GOOD = re.compile(
    r"bad|uncertain|question|doubt|suspect|invalid|error|fail|fault|stale|timeout|offline|no.?data|false|"
    r"not?.?(good|ok|conn)|schlecht|ungültig|^[eu]$",
    re.IGNORECASE,
)
_OPC_CLASSIC_GOOD = range(192, 220)
_OPC_UA_NOT_GOOD = 0x40000000
_MOST_CODES = 1000


class Quality:
    def __init__(self, table: Table, column: Column) -> None:
        self._table, self._index = table, column.index

    def is_good(self, row: Row) -> bool:
        code = self._code(row)
        if code is None:
            return not _NOT_GOOD.search(str(row.cells[self._index]))
        return code in _OPC_CLASSIC_GOOD or code == self._usual_code

    def _code(self, row: Row) -> int | None:
        text = heading_text(row.cells[self._index]).removesuffix(".0")
        if not re.fullmatch(r"\d{1,10}|0x[\da-f]{1,8}", text, re.IGNORECASE | re.ASCII):
            return None
        return int(text, 16 if "x" in text.lower() else 10)

    @cached_property
    def _usual_code(self) -> int | None:
        """Zero is bad in classic OPC and good in OPC UA. Without classic codes, the commonest is good."""
        codes: Counter[int] = Counter()
        for row in self._table.rows(lambda _: None):
            code = self._code(row)
            if code is not None and code in _OPC_CLASSIC_GOOD:
                return None
            if code is not None and code < _OPC_UA_NOT_GOOD and (code in codes or len(codes) < _MOST_CODES):
                codes[code] += 1
        return max(codes, key=codes.__getitem__, default=None)
