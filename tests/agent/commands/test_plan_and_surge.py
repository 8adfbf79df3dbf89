import pytest

from tests.support.command_line import pumpwatch
from tests.support.stations import edited, example_path

WELL, MAIN = example_path("paper-well"), example_path("single-main")


def test_plan_prints_the_contracts_keys():
    advice = pumpwatch("plan", WELL, "--running", "P1,P2", "--stop", "p2", "--json").json()
    assert {"id", "verdict", "summary", "reasons", "steps", "direct", "advised"} <= set(advice)
    figures = {"level_final_m", "level_min_m", "level_max_m", "settling_s", "npsh_margin_min_m"}
    assert (
        figures | {"head_max_m", "head_min_m", "violations"}
        <= set(advice["direct"])
        == set(advice["advised"])
    )
    assert {"at_s", "action", "pump", "to_percent", "over_s", "text"} <= set(advice["steps"][0])


def test_plan_speaks_the_stations_units(tmp_path):
    path = edited(tmp_path, "paper-well", ('name = "paper-well"', 'name = "paper-well"\nunits = "us"'))
    result = pumpwatch("plan", path, "--running", "P1,P2", "--stop", "P2")
    assert result.out.startswith("SEQUENCE: Do not just stop P2")
    assert " ft, open P1's valve" in result.out
    assert " m " not in result.out


@pytest.mark.parametrize("name", ["tunnel", "rig", "skab"])
def test_any_verdict_is_an_answer(name):
    pump = "P11" if name == "tunnel" else "P1"
    result = pumpwatch("plan", example_path(name), "--start", pump)
    assert (result.status, result.out[:8]) == (0, "UNKNOWN:")


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        (("plan", WELL, "--running", "P1"), "--start P2 or --stop P2"),
        (("plan", WELL, "--start", "P1", "--stop", "P2"), "name one pump"),
        (("plan", WELL, "--start", "P1", "--start", "P2"), "name one pump"),
        (("plan", WELL, "--start", "P7"), "has P1, P2"),
        (("surge", WELL, "--trip"), "--running P1"),
        (("surge", WELL, "--running", "P1", "--trip", "--stop", "P1"), "only one"),
        (("surge", WELL, "--running", "P1", "--start", "P1"), "already running"),
        (("surge", WELL, "--stop", "P1"), "not running"),
        (("surge", WELL, "--running", "P1", "--trip", "--plot", "a.txt"), ".png"),
        (("surge", WELL, "--running", "P1", "--trip", "--plot", "no/such/a.png"), "folder"),
        (("surge", example_path("tunnel"), "--running", "P11", "--trip"), "head curve"),
    ],
)
def test_bad_input_names_the_mend(words, mend):
    result = pumpwatch(*words)
    assert (result.status, result.out) == (2, "")
    assert mend in result.err


def test_a_trip_gives_the_peaks_and_the_hand_estimates():
    study = pumpwatch("surge", MAIN, "--running", "P1", "--trip", "--json").json()
    assert (study["head_max_m"], study["head_min_m"]) == pytest.approx((170.5, 109.1), abs=0.4)
    assert study["violations"] == []
    assert study["estimates"]["joukowsky_m"] == pytest.approx(155.8, abs=0.1)
    assert study["estimates"]["start_peak_m"] == pytest.approx(164.4, abs=0.1)
    outlet = study["envelope"][-1]
    assert (outlet["distance_m"], outlet["head_max_m"], outlet["head_min_m"]) == (2000, 140, 140)


def test_a_start_and_no_event():
    assert pumpwatch("surge", MAIN, "--start", "P1", "--json").json()["head_max_m"] == pytest.approx(
        164.4, abs=0.1
    )
    flat = pumpwatch("surge", MAIN, "--running", "P1", "--json").json()
    assert flat["head_max_m"] == flat["head_min_m"] == flat["head_steady_m"]


def test_surge_tells_of_a_parted_column_and_saves_a_plot(tmp_path):
    plot = tmp_path / "trip.PNG"
    result = pumpwatch("surge", example_path("batlava"), "--running", "P1,P2,P3", "--trip", "--plot", plot)
    assert "would fall too low" in result.out
    assert "column parts" in result.out
    assert plot.read_bytes().startswith(b"\x89PNG")
