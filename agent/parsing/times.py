"""Every usual way to write a time, read as a UTC epoch in seconds."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from agent.errors import InputError
from agent.parsing.numbers import parse_number
from agent.parsing.stamps import Stamp, split_stamp

DateOrder = Literal["dmy", "mdy"]
DAY = 86400

_EPOCH = datetime(1970, 1, 1)
_YEARS = range(1900, 2200)
# A bare number's size tells its kind, for times from 1990 to 2100 (from 2000, for nanoseconds).
_EARLIEST, _LATEST = 631152000, 4102444800
_COUNTS = (  # Units in a second, and the count's zero as an epoch.
    (1, 0),
    (1e3, 0),
    (1e6, 0),
    (1e7, -62135596800),  # .NET ticks
    (1e9, 0),
    (1e7, -11644473600),  # Windows FILETIME, as in OPC UA
)
_SERIAL_OF_EPOCH = 25569  # Spreadsheets count days from the end of 1899.
_JSON_DATE = re.compile(r"\\?/Date\((\d{1,15})(?:[-+]\d{4})?\)\\?/")
_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(\d\d?):?([0-5]\d)?")
# Hours from UTC. Names with several meanings, such as CST and IST, are read only as the station's own.
_ZONE_NAMES = {
    "z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
    "msk": 3, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "est": -5, "edt": -4,
    "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip


def parse_time(
    value: object, zone: str | tzinfo = UTC, order: DateOrder | None = None, near: float | None = None
) -> float:
    """The UTC epoch of a text, number or datetime. Raises `InputError`, which says why there is none.

    `zone` is for a time that names none, and `order` for a date that leaves it open. In the hour that
    daylight saving repeats, the reading closer to the epoch `near` is taken, or else the first.

    >>> parse_time("2024-11-15T00:00:00.5Z"), parse_time(1731628800500), parse_time(45611.0)
    (1731628800.5, 1731628800.5, 1731628800.0)
    >>> parse_time("15.11.2024 2.00.00", "Europe/Helsinki"), parse_time("Nov 15, 2024 12:00 AM")
    (1731628800.0, 1731628800.0)
    """
    stamp = read_stamp(value)
    if stamp is None:
        raise InputError(f'"{_short(value)}" is not a date and time; write it as in "2024-11-15 13:05:00"')
    by_day, by_month = clock_seconds(stamp, "dmy"), clock_seconds(stamp, "mdy")
    if by_day is not None and by_month is not None and by_day != by_month and order is None:
        raise InputError(
            f'in "{_short(value)}" either number could be the month; '
            'put date_order = "dmy" or "mdy" at the top of the station file'
        )
    clock = by_month if by_day is None or (order == "mdy" and by_month is not None) else by_day
    if clock is None:
        raise InputError(f'"{_short(value)}" is not in the calendar; check its day, month and year')
    first, second = epochs_of(clock, stamp.zone, ZoneInfo(zone) if isinstance(zone, str) else zone)
    return second if near is not None and first < second and near > (first + second) / 2 else first


def read_stamp(value: object) -> Stamp | None:
    if isinstance(value, datetime):
        seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
        return Stamp(value.year, value.month, value.day, False, seconds, value.strftime("%z") or None)
    if isinstance(value, str):
        if stamp := split_stamp(value):
            return stamp
        counted = _JSON_DATE.fullmatch(value)
        value = parse_number(counted[1] if counted else value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e19:
        return None
    return _counted(value)


def _counted(number: float) -> Stamp | None:
    serial = (number - _SERIAL_OF_EPOCH) * DAY
    if _EARLIEST <= serial < _LATEST:
        # A serial with eight decimals is only good to a millisecond, so 00:14:59.9997 means 00:15.
        return _stamp_of(round(serial) if abs(serial - round(serial)) < 0.005 else round(serial, 3), None)
    for per_second, zero in _COUNTS:
        if _EARLIEST <= (epoch := number / per_second + zero) < _LATEST:
            return _stamp_of(epoch, "z")
    return split_stamp(str(int(number))) if number >= 1e7 and number == int(number) else None


def _stamp_of(clock: float, zone: str | None) -> Stamp:
    days, seconds = divmod(clock, DAY)
    day = _EPOCH + timedelta(days)
    return Stamp(day.year, day.month, day.day, False, seconds, zone)


def clock_seconds(stamp: Stamp, order: DateOrder) -> float | None:
    """What the clock on the wall showed, in seconds since 1970; None if there is no such date."""
    swap = stamp.open_order and order == "mdy"
    midnight = _midnight(stamp.year, *((stamp.day, stamp.month) if swap else (stamp.month, stamp.day)))
    return None if midnight is None else midnight + stamp.seconds


@lru_cache(maxsize=256)
def _midnight(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day) - _EPOCH.date()).days * DAY if year in _YEARS else None
    except ValueError:
        return None


def epochs_of(clock: float, written_zone: str | None, zone: tzinfo) -> tuple[float, float]:
    """The epoch by the offsets before and after a change of the clocks; mostly the two are equal.

    The first is the earlier in a repeated hour, and the later in an hour that the clocks skip.
    """
    if written_zone == "z":
        return clock, clock
    if written_zone and (offset := _offset(written_zone)) is not None:
        return clock - offset, clock - offset
    local = _EPOCH + timedelta(seconds=clock)
    folds = local, local.replace(fold=1)
    first, second = (clock - (zone.utcoffset(fold) or timedelta()).total_seconds() for fold in folds)
    if written_zone is None:
        return first, second
    for fold, epoch in zip(folds, (first, second), strict=True):
        if (zone.tzname(fold) or "").lower() == written_zone:
            return epoch, epoch
    if written_zone not in _ZONE_NAMES:
        raise InputError(f'the zone "{written_zone.upper()}" is not clear; set timezone in the station file')
    return (clock - 3600 * _ZONE_NAMES[written_zone],) * 2


def zone_named(name: str) -> tzinfo:
    """A zone such as "Europe/Helsinki", or a fixed offset such as "UTC+2"."""
    offset = _offset(name.lower())
    if offset is not None and abs(offset) < DAY:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for key in available_timezones():
            if key.lower() == name.lower():
                return ZoneInfo(key)
    raise InputError(f'"{name[:60]}" is not a time zone; write it as in "Europe/Helsinki" or "UTC+2"')


def _offset(text: str) -> int | None:
    parts = _OFFSET.fullmatch(text)
    return int(f"{parts[1]}1") * (3600 * int(parts[2]) + 60 * int(parts[3] or 0)) if parts else None


def _short(value: object) -> str:
    # Python refuses to print an integer of thousands of digits.
    return "a huge number" if isinstance(value, int) and abs(value) > 1e40 else str(value)[:40]
