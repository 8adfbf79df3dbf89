"""Which columns of a history hold its times."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from agent.errors import InputError
from agent.parsing.cells import TIME_OF_DAY, Cell, Row
from agent.parsing.headings import Column, fold
from agent.parsing.numbers import parse_number
from agent.parsing.stamps import Stamp, split_stamp
from agent.parsing.table import Table
from agent.parsing.times import DAY, read_stamp

_TIME_WORDS = re.compile(
    r"time|date|stamp|epoch|elapsed|utc|zeit|datum|aika|pvm|fecha|hora|heure|время|дата|时间|時刻|日時|"
    r"^(t|ts|tid|tijd|czas|data|ora|klo|seconds)$"
)
_MILLISECONDS = {"millitm", "ms", "msec", "millisecond", "milliseconds"}
_SECONDS_IN = {"ms": 0.001, "s": 1, "sec": 1, "min": 60, "minutes": 60, "h": 3600, "hr": 3600, "hours": 3600}


@dataclass(frozen=True)
class TimeColumns:
    main: Column
    time_of_day: Column | None = None  # Where `main` holds only the date.
    milliseconds: Column | None = None
    elapsed_unit: float | None = None  # In seconds, where the file counts from its own start.

    @property
    def in_utc(self) -> bool:
        headings = f"{self.main.heading} {self.main.unit} {self.time_of_day and self.time_of_day.heading}"
        return bool(re.search(r"(?<![a-z])(utc|gmt)(?! ?[-+a-z])", headings.lower()))

    def text(self, row: Row) -> str:
        return " ".join(str(row.cells[each.index]) for each in (self.main, self.time_of_day) if each)[:40]

    def stamp(self, row: Row) -> Stamp | None:
        cell = row.cells[self.main.index]
        if self.elapsed_unit:
            count = _number(cell)
            usable = count is not None and abs(count * self.elapsed_unit) < 1e9
            return Stamp(1970, 1, 1, False, (count or 0) * self.elapsed_unit, "z") if usable else None
        stamp = read_stamp(cell)
        if stamp and self.time_of_day:
            clock = _time_of_day(row.cells[self.time_of_day.index])
            stamp = clock and stamp._replace(seconds=clock.seconds, zone=clock.zone)
        if stamp and self.milliseconds:
            extra = min(abs(_number(row.cells[self.milliseconds.index]) or 0), 999) / 1000
            stamp = stamp._replace(seconds=stamp.seconds + extra)
        return stamp


def names_a_time(heading: str) -> bool:
    return bool(_TIME_WORDS.search(fold(heading)))


def find_times(table: Table, sample: list[Row], asked: str | None, taken: set[int]) -> list[TimeColumns]:
    """One entry, or one for each column of values where each has times of its own."""
    free = [column for column in table.columns if column.index not in taken]
    named = [column for column in free if names_a_time(column.name)]
    if asked is not None:
        chosen = table.find(asked)
        if chosen is None:
            raise InputError(f'{table.path}: has no column "{asked}"; check --time-column')
        dated = named = [chosen]
    else:
        written = [column for column in free if _mostly(sample, column, _is_written_time)]
        dated = [column for column in written if column in named] or written
        if _alternate(dated):
            return [TimeColumns(column) for column in dated]
    counted = [column for column in named or free[:1] if _mostly(sample, column, _is_counted_time)]
    candidates = [column for column in dated if _mostly(sample, column, _is_written_time)] or counted
    if candidates:
        return [
            max((_completed(column, free, sample) for column in candidates), key=lambda c: _merit(c, sample))
        ]
    for column in named:
        if _mostly(sample, column, lambda cell: _number(cell) is not None):
            unit = column.unit or column.heading.rpartition("_")[2]
            return [TimeColumns(column, elapsed_unit=_SECONDS_IN.get(unit.lower(), 1))]
    example = f' ("{str(sample[0].cells[named[0].index])[:40]}" is none)' if named else ""
    raise InputError(
        f"{table.path}: no column holds dates with times{example}; "
        'write them as in "2024-11-15 13:05:00", or name the column with --time-column'
    )


def _merit(columns: TimeColumns, sample: list[Row]) -> tuple[int, bool]:
    stamps = [stamp for row in sample if (stamp := columns.stamp(row))]
    return len(set(stamps)), columns.in_utc or any(stamp.zone for stamp in stamps)


def _alternate(columns: list[Column]) -> bool:
    """Trend viewers write a pair of columns for each curve: its times, then its values."""
    steps = {after.index - before.index for before, after in pairwise(columns)}
    return steps in ({2}, {3}) and columns[0].index == 0


def _completed(main: Column, others: list[Column], sample: list[Row]) -> TimeColumns:
    stamps = [stamp for row in sample if (stamp := read_stamp(row.cells[main.index]))]
    clock = None
    if not any(stamp.seconds for stamp in stamps):
        clocks = [column for column in others if column != main and _holds_times_of_day(column, sample)]
        clock = min(clocks, key=lambda column: abs(column.index - main.index), default=None)
    milliseconds = next((column for column in others if fold(column.heading) in _MILLISECONDS), None)
    return TimeColumns(main, clock, None if any(stamp.seconds % 1 for stamp in stamps) else milliseconds)


def _holds_times_of_day(column: Column, sample: list[Row]) -> bool:
    plain = names_a_time(column.name) or _mostly(sample, column, lambda cell: _number(cell) is None)
    return plain and _mostly(sample, column, lambda cell: _time_of_day(cell) is not None)


def _time_of_day(cell: Cell) -> Stamp | None:
    number = _number(cell)
    if (
        number is not None
        and 0 <= number < 1
        and not TIME_OF_DAY.fullmatch(cell if isinstance(cell, str) else "")
    ):
        return Stamp(1970, 1, 1, False, round(number * DAY, 2), None)  # A spreadsheet's share of a day.
    if not isinstance(cell, str):
        return None if isinstance(cell, float) else read_stamp(cell)
    digits = cell.isdigit() and len(cell) in (4, 6)
    return split_stamp(f"20000101 {cell}") if digits or (":" in cell or "." in cell) else None


def _mostly(sample: list[Row], column: Column, test: Callable[[Cell], bool]) -> bool:
    cells = [row.cells[column.index] for row in sample if row.cells[column.index] != ""]
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)


def _number(cell: Cell) -> float | None:
    if isinstance(cell, str):
        return parse_number(cell, "," if "," in cell and "." not in cell else ".")
    return cell if isinstance(cell, float) else None


def _is_written_time(cell: Cell) -> bool:
    return _number(cell) is None and read_stamp(cell) is not None


def _is_counted_time(cell: Cell) -> bool:
    return read_stamp(cell) is not None
