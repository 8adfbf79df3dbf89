"""What only a whole file can settle: day or month first, and which pass of a repeated hour a row is in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from itertools import islice
from pathlib import Path

from agent.errors import InputError
from agent.parsing.stamps import Stamp
from agent.parsing.times import DAY, DateOrder, clock_seconds, epochs_of

# A line, the series that it belongs to (a tag, or "" in a wide file), and its time.
Entry = tuple[int, str, Stamp]
_OVERNIGHT = DAY / 4
_DIRECTION_ROWS = 5000
_OTHER: dict[DateOrder, DateOrder] = {"dmy": "mdy", "mdy": "dmy"}


@dataclass
class _RepeatedHour:
    furthest: float  # The clock reading furthest along the file's direction.
    turned_back: bool = False


class FileClock:
    def __init__(
        self, path: Path, entries: Callable[[], Iterator[Entry]], zone: tzinfo, stated: DateOrder | None
    ) -> None:
        self._path, self._entries, self._zone, self._stated = path, entries, zone, stated
        self._repeats: dict[str, _RepeatedHour] = {}
        self._last: Stamp | None = None
        self._skipped_hour_noted = False
        self.notes: list[str] = []

    def epoch(self, line: int, series: str, stamp: Stamp) -> float | None:
        """To be called in the file's order. None for a date that is not in the calendar."""
        clock = self._clock(stamp)
        if stamp.open_order:
            self._check_spelling(line, stamp, clock)
        if clock is None:
            return None
        try:
            first, second = epochs_of(clock, stamp.zone, self._zone)
        except InputError as error:
            raise InputError(f"{self._path}: line {line}: {error}") from None
        if first < second:
            return second if self._is_second_pass(series, clock) != self.newest_first else first
        if first > second and not self._skipped_hour_noted:
            self._skipped_hour_noted = True
            self.notes.append(
                f"The time in line {line} does not exist in {self._zone}, so that hour overlaps the next. "
                "If the logger keeps one time all year, name it, as in --timezone UTC+2."
            )
        return first

    @cached_property
    def newest_first(self) -> bool:
        last: dict[str, float] = {}
        rising = 0
        for _, series, stamp in islice(self._entries(), _DIRECTION_ROWS):
            if (clock := self._clock(stamp)) is not None:
                before, last[series] = last.get(series, clock), clock
                rising += (clock > before) - (clock < before)
        return rising < 0

    def _clock(self, stamp: Stamp) -> float | None:
        return clock_seconds(stamp, self._order if stamp.open_order else "dmy")

    def _is_second_pass(self, series: str, clock: float) -> bool:
        """The second pass begins where the clock turns back; a file sorted by text has each time twice."""
        along = -clock if self.newest_first else clock
        hour = self._repeats.get(series)
        if hour is None or abs(along - hour.furthest) > DAY:
            self._repeats[series] = _RepeatedHour(along)
            return False
        hour.turned_back |= along < hour.furthest
        repeated, hour.furthest = along == hour.furthest, max(along, hour.furthest)
        return hour.turned_back or repeated

    def _check_spelling(self, line: int, stamp: Stamp, clock: float | None) -> None:
        last, self._last = self._last, stamp
        if clock is None and clock_seconds(stamp, _OTHER[self._order]) is not None:
            raise InputError(
                f"{self._path}: line {line} has day and month the other way round from earlier lines; "
                'export it again with dates as in "2024-11-15", without opening it in a spreadsheet'
            )
        if last and abs(last.year - stamp.year) == 1 and last[1:3] == stamp[1:3]:
            raise InputError(
                f"{self._path}: line {line} is a year from the line before, so the year may stand first; "
                "export it again with four digits in the year"
            )

    @cached_property
    def _order(self) -> DateOrder:
        overnight: set[DateOrder] = set()
        open_line, last = None, None
        for line, _, stamp in self._entries():
            if not stamp.open_order:
                continue
            possible = [order for order in _OTHER if clock_seconds(stamp, order) is not None]
            if len(possible) == 1:
                return self._settled(possible[0], f"line {line}")
            if possible and stamp.day != stamp.month and open_line is None:
                open_line = line
            if possible and last and last[:3] != stamp[:3]:
                overnight.update(order for order in possible if _apart(last, stamp, order) <= _OVERNIGHT)
            last = stamp if possible else last
        if len(overnight) == 1:
            return self._settled(overnight.pop(), "the way its rows run on past midnight")
        if self._stated is None and open_line is not None:
            raise InputError(
                f"{self._path}: line {open_line}: either number of the date could be the month, and no other "
                'line settles it; give --date-order dmy or mdy, or put date_order = "dmy" in the station file'
            )
        return self._stated or "dmy"

    def _settled(self, order: DateOrder, evidence: str) -> DateOrder:
        if self._stated not in (None, order):
            self.notes.append(f"Dates are read as {order}, not {self._stated}, because of {evidence}.")
        return order


def _apart(one: Stamp, other: Stamp, order: DateOrder) -> float:
    return abs((clock_seconds(one, order) or 0) - (clock_seconds(other, order) or 0))
