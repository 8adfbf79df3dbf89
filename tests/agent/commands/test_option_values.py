import os

import pytest

from tests.support.command_line import pumpwatch
from tests.support.stations import edited, example_path

WELL = example_path("paper-well")
CURVE = "Flow (l/s),Head (m)\n0,51\n60,45\n120,26\n"
WRITERS = {
    "simulate": ("simulate", "station.toml", "--duration", "2 s", "--out"),
    "replay": ("replay", "station.toml", "history.csv", "--report"),
    "calibrate": ("calibrate", "station.toml", "history.csv", "--out"),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    text = WELL.read_text()
    curve = text[text.index("[pump_types.A.curve]") : text.index("[pumps.P1]")]
    (tmp_path / "station.toml").write_text(text.replace(curve, 'curve = "curve.csv"\n'))
    (tmp_path / "curve.csv").write_text(CURVE)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    ("name", "said"),
    [("curve.csv", "overwrite an input"), ("no/such", "folder that exists"), ("-", "name a file")],
)
def test_an_output_is_refused_before_any_work(folder, command, name, said):
    result = pumpwatch(*WRITERS[command], name)
    assert result.status == 2 and said in result.err
    assert (folder / "curve.csv").read_text() == CURVE


def test_a_folder_that_may_not_be_written_is_refused(folder, monkeypatch):
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # Root may write anywhere.
    assert "may not write there" in pumpwatch(*WRITERS["replay"], "report.html").err


def test_the_simulator_writes_no_text_under_a_workbooks_name(folder):
    assert "writes CSV" in pumpwatch(*WRITERS["simulate"], "run.xlsx").err


def test_a_replay_too_short_to_judge_says_so(folder):
    pumpwatch(*WRITERS["simulate"], "history.csv")
    assert "the file is too short" in pumpwatch("replay", "station.toml", "history.csv").out


@pytest.mark.parametrize("command", [("solve",), ("plan", "--stop", "P2"), ("surge", "--trip")])
def test_a_depth_given_as_the_level_is_refused(command):
    result = pumpwatch(*command, WELL, "--running", "P1,P2", "--level", "2.1 m")
    assert result.status == 2 and "station file's datum" in result.err


def test_a_level_somewhat_outside_the_limits_is_answered():
    assert pumpwatch("solve", WELL, "--level", "90 m", "--json").json()["well"]["level_m"] == 90


@pytest.mark.parametrize("word", ["comma", ","])
def test_a_suction_test_takes_the_decimal_mark_as_replay_does(tmp_path, word):
    rows = "NPSH (m);Head (m)\n9,000;40,000\n8,000;40,000\n4,000;40,000\n3,000;36,000\n"
    (path := tmp_path / "test.csv").write_text(rows)
    assert pumpwatch("npsh-test", path, "--decimal", word, "--json").json()["npsh3_interpolated_m"] == 3.7


@pytest.mark.parametrize("command", [("solve",), ("plan", "--stop", "P2"), ("surge", "--trip")])
def test_an_inflow_well_asks_for_a_level_on_its_own_datum(tmp_path, command):
    edits = ('"fed_well"', '"inflow_well"'), ("basin_level =", "#"), ("feed =", "#")
    result = pumpwatch(*command, edited(tmp_path, "paper-well", *edits), "--running", "P1,P2")
    assert '--level "98.25 m"' in result.err
