"""A station whose gateway sends raw values, and whose historian keeps finished ones."""

import pytest

from agent.errors import InputError
from agent.historian.history import open_history
from agent.historian.recorded import as_recorded
from agent.station_file import load_station
from tests.support.stations import edited

GATEWAY = """
[signals]
"well.level" = { topic = "io/level", range = ["0 m", "5 m"], floor = "95 m" }
"P1.running" = { topic = "io/status", bit = 2 }
"""
HISTORIAN = """
[historian]
"well.level" = { column = "LT", unit = "m", floor = "95 m" }
"P1.running" = { column = "Run" }
"P1.flow" = { column = "FT", unit = "l/s", stale_after = "5 min" }
"""


def read(folder, toml, rows=("2.1,1,85",) * 10):
    file = load_station(edited(folder, "paper-well", append=toml))
    lines = (f"{1_700_000_000 + second},{row}\n" for second, row in enumerate(rows))
    (path := folder / "history.csv").write_text("Time,LT,Run,FT\n" + "".join(lines))
    with open_history(file, path) as history:
        return file, next(history.rows())[1], " ".join(history.notes), as_recorded(file.station, history)


def test_the_historian_has_its_own_mappings_and_the_live_agent_awaits_none_of_them(tmp_path):
    file, readings, notes, recorded = read(tmp_path, GATEWAY + HISTORIAN)
    assert readings == pytest.approx({"well.level": 97.1, "P1.running": 1, "P1.flow": 0.085})
    assert (notes, file.warnings) == ("", [])
    assert list(file.station.signals) == ["well.level", "P1.running"]
    assert recorded.signals["P1.flow"].stale_after == 300


def test_a_gateways_raw_conversion_on_a_column_is_noted(tmp_path):
    notes = read(tmp_path, GATEWAY.replace("bit = 2", 'bit = 2, column = "Run"'))[2]
    assert "P1.running is converted like the gateway's raw value, by bit" in notes


def test_a_column_with_no_topic_among_topics_is_warned_of(tmp_path):
    file = read(tmp_path, GATEWAY + '"P1.flow" = { column = "FT", unit = "l/s" }')[0]
    assert "There is no topic for P1.flow" in file.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (', floor = "95 m"', "", "well.level reads 2.10 m, which is far from the station file's 95.50 m"),
        ('"l/s"', '"m3/s"', "P1.flow reads 85000 l/s, which is far past the curve's end"),
        ('"Run"', '"Run", invert = true', "P1.flow reads 85.0 l/s, which is high for a stopped pump"),
    ],
)
def test_a_wrong_unit_or_datum_is_noted(tmp_path, old, new, said):
    assert said in read(tmp_path, HISTORIAN.replace(old, new))[2]


def test_the_whole_file_is_sampled_and_a_short_spell_is_no_doubt(tmp_path):
    sound, odd = ["2.1,1,85"], ["2.1,1,0"]
    assert read(tmp_path, HISTORIAN, odd * 200 + sound * 1800)[2] == ""
    assert "low for a running pump" in read(tmp_path, HISTORIAN, sound * 1400 + odd * 600)[2]


@pytest.mark.parametrize(
    ("new", "said"),
    [('topic = "a"', r"topic: is for the gateway"), ('unit = "m"', r"unit: is not for a signal")],
)
def test_errors_name_the_historians_table(tmp_path, new, said):
    with pytest.raises(InputError, match=rf'historian\."P1.running"\.{said}'):
        read(tmp_path, HISTORIAN.replace('column = "Run"', new))
