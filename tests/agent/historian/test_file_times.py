import random
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from agent.errors import InputError

AUTUMN, SPRING = 1729990800, 1711846800  # When the clocks changed in Helsinki in 2024.
FEBRUARY_1 = 1706738400


def local(epoch, spelling="%Y-%m-%d %H:%M:%S"):
    return datetime.fromtimestamp(epoch, ZoneInfo("Europe/Helsinki")).strftime(spelling)


def wide(epochs, spelling="%Y-%m-%d %H:%M:%S"):
    """Each row's level is its own epoch's last digits, so a row put at the wrong time shows."""
    return "Time,LT1,Pump 1\n" + "".join(f"{local(epoch, spelling)},{epoch % 9973},1\n" for epoch in epochs)


def expected(epochs):
    return [(epoch, {"well.level": epoch % 9973 / 100, "P1.running": 1}) for epoch in sorted(epochs)]


@pytest.mark.parametrize("change", [AUTUMN, SPRING])
@pytest.mark.parametrize("gap", [60, 900, 3600])
@pytest.mark.parametrize(
    "order", [list, lambda epochs: epochs[::-1], lambda epochs: sorted(epochs, key=local)]
)
def test_daylight_saving_changes(read, change, gap, order):
    epochs = range(change - 14400, change + 14400, gap)
    assert read(wide(order(epochs))) == (expected(epochs), "")


def test_uneven_rows_through_the_repeated_hour(read):
    epochs = sorted(random.Random(1).sample(range(AUTUMN - 7200, AUTUMN + 7200), 40))
    assert read(wide(epochs))[0] == read(wide(epochs[::-1]))[0] == expected(epochs)


@pytest.mark.parametrize("by_tag", [False, True])
def test_each_tag_passes_the_repeated_hour_on_its_own(read, by_tag):
    epochs = range(AUTUMN - 7200, AUTUMN + 7200, 900)
    lines = [(tag, epoch, value) for epoch in epochs for tag, value in (("LT1", epoch % 9973), ("Pump 1", 1))]
    text = "".join(
        f"{tag},{local(epoch)},{value}\n" for tag, epoch, value in (sorted(lines) if by_tag else lines)
    )
    assert read("Tag,Time,Value\n" + text)[0] == expected(epochs)


def test_a_logger_that_keeps_winter_time_is_noticed(read):
    text = "Time,LT1,Pump 1\n" + "".join(f"2024-03-31 0{hour}:00,1,1\n" for hour in (2, 3, 4))
    assert "does not exist in Europe/Helsinki" in read(text)[1]
    rows, notes = read(text, timezone="UTC+2")
    assert ([epoch for epoch, _ in rows], notes) == ([SPRING - 3600, SPRING, SPRING + 3600], "")


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"])
@pytest.mark.parametrize(("days", "gap"), [(14, 86400), (2, 3600)], ids=["a 13th", "rows past midnight"])
def test_day_and_month_are_settled_from_the_whole_file(read, spelling, days, gap):
    epochs = range(FEBRUARY_1, FEBRUARY_1 + days * 86400, gap)
    assert read(wide(epochs, spelling)) == (expected(epochs), "")


@pytest.mark.parametrize("gap", [60, 86400])
def test_a_file_that_leaves_them_open_names_the_option(read, gap):
    epochs = range(FEBRUARY_1, FEBRUARY_1 + 5 * gap, gap)
    text = wide(epochs, "%m/%d/%Y %H:%M")
    with pytest.raises(InputError, match=r"--date-order.*date_order"):
        read(text)
    assert read(text, top='date_order = "mdy"')[0] == expected(epochs)
    assert read(text, top='date_order = "dmy"', date_order="mdy")[0] == expected(epochs)


def test_the_file_overrules_the_setting_and_says_so(read):
    epochs = [FEBRUARY_1, FEBRUARY_1 + 20 * 86400]
    rows, notes = read(wide(epochs, "%m/%d/%Y %H:%M"), top='date_order = "dmy"')
    assert rows == expected(epochs) and "read as mdy, not dmy" in notes


def test_dates_that_cannot_be_trusted_are_refused(read):
    with pytest.raises(InputError, match="line 3 has day and month the other way"):
        read("Time,LT1,Pump 1\n13/01/2024,1,1\n01/14/2024,1,1\n")
    with pytest.raises(InputError, match="year may stand first"):
        read(wide(range(FEBRUARY_1, FEBRUARY_1 + 90000, 3600), "%y/%m/%d %H:%M"))


def test_rows_in_any_order_are_sorted(read):
    epochs = random.Random(2).sample(range(FEBRUARY_1, FEBRUARY_1 + 9000), 300)
    assert read(wide(epochs))[0] == expected(epochs)


def test_milliseconds_in_a_column_of_their_own(read):
    rows, _ = read(f"Time,Millitm,LT1,Pump 1\n{local(FEBRUARY_1)},0,1,1\n{local(FEBRUARY_1)},250,2,1\n")
    assert [epoch for epoch, _ in rows] == [FEBRUARY_1, FEBRUARY_1 + 0.25]


@pytest.mark.parametrize(("heading", "step"), [("time_s", 1), ("Elapsed (min)", 60)])
def test_a_log_with_no_dates_is_counted_from_1970(read, heading, step):
    rows, notes = read(f"{heading},LT1,Pump 1\n0,1,1\n1.5,2,1\n")
    assert [epoch for epoch, _ in rows] == [0, 1.5 * step] and "1970" in notes
