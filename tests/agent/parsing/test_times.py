from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.errors import InputError
from agent.parsing.times import parse_time

MOMENT = datetime(2024, 11, 15, 13, 5, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "written",
    [
        "2024-11-15T13:05:00Z", "2024-11-15 13:05", "2024-11-15t13:05:00.000000000z",
        "2024-11-15T15:05:00+02:00", "2024-11-15T08:05:00-0500", "2024-11-15 15:05:00+02",
        "2024-11-15T18:35+05:30", "2024-11-15 08:05:00 −05:00", "2024-11-15 13:05:00 UTC",
        "2024-11-15 15:05:00 EET", "2024-11-15 15:05 UTC+2", "2024-11-15T14:05:00+01:00[Europe/Paris]",
        "2024/11/15 13:05:00", "2024.11.15 13:05:00,000", "20241115T130500Z", "20241115130500",
        "20241115_1305", "20241115 13:05:00", 20241115130500, "20241115130500000",
        "2024-11-15-13.05.00.000000", "DT#2024-11-15-13:05:00", "2024-11-15_13-05-00",
        "15/11/2024 13:05", "11/15/2024 1:05:00 PM", "11/15/24 1:05 p.m.", "11/15/2024, 1:05:00\u202fPM",
        "15.11.2024 13.05.00", "15.11.2024 klo 13.05", "15.11.24 13.05.00", "15. 11. 2024 13:05:00:000",
        "13:05:00 15-11-2024", "13.05.00 15.11.2024", "1:05 PM 11/15/2024", "15/11/2024 13h05",
        "15-Nov-24 13:05:00", "15-NOV-24 01.05.00.000 PM", "15NOV2024:13:05:00", "15 Nov 2024 13:05",
        "15/Nov/2024:13:05:00 +0000", "November 15th, 2024 at 1:05 PM", "Fri, 15 Nov 2024 13:05:00 GMT",
        "Fri Nov 15 13:05:00 2024", "Fri Nov 15 14:05:00 CET 2024", "15 de noviembre de 2024 13:05",
        "Fri Nov 15 2024 15:05:00 GMT+0200 (Eastern European Standard Time)", "15. marraskuuta 2024 13.05",
        "2024年11月15日 13時05分00秒", "２０２４-１１-１５ １３:０５", " 2024-11-15  13:05:00 ",
        1731675900, "1731675900.0", 1731675900000, "1731675900000000", 1731675900000000000,
        "1.7316759E+09", "/Date(1731675900000)/", 133761495000000000, 638672727000000000,
        45611.545138888889, "45611,54513889", datetime(2024, 11, 15, 13, 5),
        datetime(2024, 11, 15, 15, 5, tzinfo=timezone(timedelta(hours=2))),
    ],
)  # fmt: skip
def test_every_spelling_is_the_same_moment(written):
    assert parse_time(written) == pytest.approx(MOMENT, abs=1e-4)


@pytest.mark.parametrize(
    ("written", "iso"),
    [
        ("15.11.2024", "2024-11-15"),
        ("15.11.2024 0.00.00", "2024-11-15"),
        ("14/11/2024 24:00", "2024-11-15"),
        ("11/15/2024 12:30 AM", "2024-11-15T00:30"),
        ("11/15/2024 12 PM", "2024-11-15T12:00"),
        ("15 oct 2024 10:00", "2024-10-15T10:00"),
        ("10:00 Oct 15 2024", "2024-10-15T10:00"),
        ("15 März 2024 10:00:01,25", "2024-03-15T10:00:01.25"),
        ("15 août 2024", "2024-08-15"),
        ("03/03/99", "1999-03-03"),
    ],
)
def test_edges_of_the_clock_and_calendar(written, iso):
    assert parse_time(written) == datetime.fromisoformat(iso).replace(tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "written",
    [
        "", "Total", "13:05:00", "2024-11-15 25:00", "2024-02-30", "13/13/2024", "2024-11-15 13:61",
        "2024-11-15 13:05 PM", "2024-11-15 13:05 IST", "15 Foo 2024", 0, 12.5, -1, True, None, [], 10**5000,
        float("nan"), float("inf"), "9" * 10_000, "0001-01-01T00:00:00Z",
    ],
    ids=lambda value: type(value).__name__,
)  # fmt: skip
def test_what_is_no_time_is_refused(written):
    with pytest.raises(InputError):
        parse_time(written)


def test_an_open_date_needs_the_order_and_a_plain_one_overrules_it():
    with pytest.raises(InputError, match="date_order"):
        parse_time("01/02/2024 10:00")
    assert parse_time("01/02/2024", order="dmy") == parse_time("2024-02-01")
    assert parse_time("01/02/2024", order="mdy") == parse_time("2024-01-02")
    assert parse_time("15/02/2024", order="mdy") == parse_time("2024-02-15")


def test_the_zone_applies_only_to_times_without_one():
    assert parse_time("2024-11-15 15:05", "Europe/Helsinki") == MOMENT
    assert parse_time(45611 + 905 / 1440, "Europe/Helsinki") == MOMENT
    assert parse_time("2024-11-15 13:05Z", "Europe/Helsinki") == MOMENT
    assert parse_time(MOMENT, "Europe/Helsinki") == MOMENT
    assert parse_time("2024-11-15 18:35 IST", "Asia/Kolkata") == MOMENT


def test_the_repeated_hour_is_settled_by_a_nearby_time():
    first, second = parse_time("2024-10-27T00:30Z"), parse_time("2024-10-27T01:30Z")
    for near, expected in ((None, first), (first + 5, first), (second - 5, second)):
        assert parse_time("2024-10-27 03:30", "Europe/Helsinki", near=near) == expected


@given(
    st.integers(946684800, 3_000_000_000),
    st.sampled_from(["UTC", "Europe/Helsinki", "America/St_Johns", "Australia/Lord_Howe"]),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%A, %B %d, %Y", "%d-%b-%y", "%Y%m%d"]),
    st.sampled_from(["%H:%M:%S", "%H.%M.%S", "%I:%M:%S %p", "%H:%M:%S.%f%z"]),
)
@settings(max_examples=400)
def test_what_strftime_writes_is_read_back(epoch, zone, date, clock):
    written = datetime.fromtimestamp(epoch, ZoneInfo(zone)).strftime(f"{date} {clock}")
    assert parse_time(written, zone, "dmy", near=epoch) == epoch


PIECES = ["2024", "15", "1", "00", "99", "nov", "T", "Z", "pm", "+", "cet", "²", "٣", *"-/.:, "]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text() | st.floats() | st.integers())
@settings(max_examples=500)
def test_any_input_gives_a_time_or_a_message(written):
    try:
        assert -3e9 < parse_time(written, "Europe/Helsinki", "dmy") < 8e9
    except InputError as error:
        assert ";" in str(error)
