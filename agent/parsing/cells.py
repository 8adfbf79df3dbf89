"""What a table's cell may hold, whichever kind of file it came from."""

import re
from datetime import datetime
from typing import NamedTuple

from agent.parsing.numbers import parse_number
from agent.parsing.stamps import split_stamp

# Text is stripped, and an empty cell is "".
Cell = str | float | bool | datetime
MOST_COLUMNS = 16_384  # As in a spreadsheet.
TIME_OF_DAY = re.compile(r"\d\d?([:.])\d\d(\1\d\d([.,:]\d+)?)?(\s?[ap]\.?m\.?)?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[Cell]


def is_value(cell: Cell) -> bool:
    """Whether the cell is a number or a time, and so no heading.

    >>> [is_value(cell) for cell in ("1,234", "15.11.2024", "13:05", "Pump 1", "")]
    [True, True, True, False, False]
    """
    if not isinstance(cell, str):
        return True
    return parse_number(cell, ".") is not None or bool(TIME_OF_DAY.fullmatch(cell) or split_stamp(cell))
