import pytest

from agent.station_file.loading import EXAMPLES
from tests.support.command_line import pumpwatch
from tests.support.stations import edited, example_path

PAPER_WELL = example_path("paper-well")


def test_the_starter_works_and_is_never_overwritten(tmp_path):
    path = tmp_path / "new.toml"
    assert pumpwatch("init", path).status == 0
    report = pumpwatch("check", path, "--json").json()
    assert [row["violations"] for row in report["envelope"]] == [[], []]
    assert report["missing"] == []
    path.write_text("mine")
    assert pumpwatch("init", path).status == 2
    assert path.read_text() == "mine"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_checks(path):
    result = pumpwatch("check", path)
    assert result.status == 0
    assert "is valid" in result.out


def test_check_gives_each_count_of_pumps():
    one, two = pumpwatch("check", PAPER_WELL, "--json").json()["envelope"]
    assert (one["flow_m3s"], one["level_m"]) == pytest.approx((0.1, 99.0), abs=0.004)
    assert (two["flow_m3s"], two["npsh_margin_m"], two["minimum_level_m"]) == pytest.approx(
        (0.17, 1.13, 96.57), abs=0.005
    )
    alone = pumpwatch("check", example_path("irrigation"), "--json").json()["envelope"][0]
    assert alone["violations"] == ["npsh", "motor_power"]


def test_check_says_what_is_missing_and_what_is_odd():
    report = pumpwatch("check", example_path("tunnel"), "--json").json()
    assert "main.outlet_level" in [each["input"] for each in report["missing"]]
    assert any("outside the storage table" in warning for warning in report["warnings"])
    assert "ends at zero head" in pumpwatch("check", example_path("single-main")).out


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('\nelevation = "102 m"', '\nelevation = "2 m"', "P2 is 98.00 m under the water"),
        ('\nelevation = "102 m"', '\nelevation = "120 m"', "P1 is too high above the water"),
        ('"95.5 m"', '"0.5 m"', "intake.minimum_level is 99.50 m from the water"),
        (
            'start_elevation = "102 m"',
            'start_elevation = "0 m"',
            "start_elevation is 102.00 m from the pumps",
        ),
        ('"122 m"', '"151 m"', "ends 21.00 m above main.outlet_level"),
        ('"122 m"', '"22 m"', "ends 108.00 m under main.outlet_level"),
        ('"130 m"', '"170 m"', "main.outlet_level is 70.00 m above the water"),
        ('unit = "l/s"', 'unit = "m3/h"', "implies an efficiency of 2"),
    ],
)
def test_check_warns_of_another_datum_or_unit(tmp_path, old, new, warning):
    assert warning not in str(pumpwatch("check", PAPER_WELL, "--json").json()["warnings"])
    report = pumpwatch("check", edited(tmp_path, "paper-well", (old, new)), "--json").json()
    assert warning in str(report["warnings"])


def test_check_holds_the_steady_pressure_to_the_main_s_limits(tmp_path):
    def violations(*change):
        report = pumpwatch("check", edited(tmp_path, "paper-well", change), "--json").json()
        return [row["violations"] for row in report["envelope"]]

    # The lift is 28 m, and the main loses 1.7 m with one pump and 4.9 m with two; 3.1 bar is 31.6 m.
    assert violations('"10 bar"', '"3.1 bar"') == [[], ["pressure_high"]]
    crest = (
        'end_elevation = "140 m"\n[[main.pipes]]\nlength = "50 m"\ndiameter = "350 mm"\nfriction = 0.018\n'
    )
    assert violations('end_elevation = "122 m"', f'{crest}end_elevation = "122 m"') == [["pressure_low"]] * 2


def test_solve_rests_by_default_and_forecasts_from_a_given_level():
    rest = pumpwatch("solve", PAPER_WELL, "--running", "P1,P2", "--json").json()
    assert (rest["well"]["level_m"], rest["well"]["settling_s"]) == pytest.approx((97.1, 0), abs=0.001)
    moving = pumpwatch("solve", PAPER_WELL, "--running", "p1", "--level", "318.57 ft", "--json").json()
    assert moving["well"]["settling_s"] == pytest.approx(916, abs=3)
    assert (
        "settles at 99.00 m in 15 min"
        in pumpwatch("solve", PAPER_WELL, "--running", "P1", "--level", "97.1 m").out
    )


def test_solve_honours_valves_and_speeds():
    state = pumpwatch(
        "solve", PAPER_WELL, "--running", "P1,P2", "--valve", "P1=0", "--speed", "P2=90", "--json"
    ).json()
    assert state["pumps"]["P1"]["flow_m3s"] == 0
    assert state["pumps"]["P2"]["flow_m3s"] == pytest.approx(((51.113 * 0.81 - 30) / 2112) ** 0.5, abs=2e-4)


def test_solve_says_what_a_partial_file_cannot_give():
    assert "--level" in pumpwatch("solve", example_path("tunnel"), "--running", "P11").err
    state = pumpwatch("solve", example_path("tunnel"), "--running", "P11", "--level", "2 m", "--json").json()
    assert state["pumps"]["P11"]["flow_m3s"] is None
    assert state["well"]["forecast"][0]["level_m"] is None


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--running", "P9"], "this station has P1, P2"),
        (["--level", "97"], "needs a number and its unit"),
        (["--level", "97 bar"], "not a unit of length"),
        (["--valve", "P1=140"], "from 0 to 100"),
        (["--speed", "P1=nan"], "from 1 to 150"),
    ],
)
def test_bad_options_exit_with_2_and_the_mend(words, said):
    result = pumpwatch("solve", PAPER_WELL, *words, "--json")
    assert (result.status, result.out) == (2, "")
    assert said in result.err


def test_tables_use_the_stations_units(tmp_path):
    path = edited(tmp_path, "paper-well", ("format = 1", 'format = 1\nunits = "US"'))
    assert "level 318.57 ft, flow 2695 gpm" in pumpwatch("solve", path, "--running", "P1,P2").out
