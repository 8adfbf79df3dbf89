import pytest

from simulators.judge import Judge
from simulators.truth import Breach, Moment, PumpTruth
from tests.support.stations import example

SOUND = PumpTruth(True, True, 1.0, 100.0, 0.085, 38.0, 40e3, 5.0, 3.9)
CALM = Moment(97.1, 0.17, 0.17, 135.0, {"P1": SOUND, "P2": SOUND}, 8.0, 60.0)


def with_p1(**changes):
    return CALM._replace(pumps=CALM.pumps | {"P1": SOUND._replace(**changes)})


def judged(moment, seconds):
    """The breaches when `moment` is seen from time 1 to 1 + `seconds`, and calm follows."""
    judge = Judge(example("paper-well"))
    for time, seen in ((0, CALM), (1, moment), (1 + seconds, moment), (1000, CALM)):
        judge.watch(time, seen)
    return judge.breaches


@pytest.mark.parametrize(
    ("code", "changes", "allowed", "too_long"),
    [
        ("npsh", {"npsha": 4.49}, 0.4, 0.5),  # NPSHr + 0.6 m governs.
        ("npsh", {"npsha": 8.7, "npshr": 8.0}, 0.4, 0.5),  # 1.1 NPSHr governs.
        ("motor_power", {"power": 55.1e3}, 10, 10.1),
        ("runout", {"flow": 0.131}, 10, 10.1),
        ("low_flow", {"flow": 0.024}, 120, 120.1),
    ],
)
def test_a_pump_limit_breaks_only_after_its_time(code, changes, allowed, too_long):
    assert judged(with_p1(**changes), allowed) == ()
    assert judged(with_p1(**changes), too_long) == (Breach(code, "P1", 1, 1000),)


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("level_low", {"level": 95.49}),
        ("level_high", {"level": 101.01}),
        ("pressure_low", {"least_pressure": -2.01}),
        ("pressure_high", {"below_rating": -0.01}),
    ],
)
def test_level_and_pressure_limits_break_at_once(code, changes):
    assert judged(CALM._replace(**changes), 0) == (Breach(code, None, 1, 1000),)


@pytest.mark.parametrize(
    "changes",
    [{"npsha": 4.51}, {"npsha": 0.0, "run_up": False}, {"running": False, "flow": 0.0, "npsha": 0.0}],
)
def test_enough_npsh_a_run_up_and_a_stopped_pump_break_nothing(changes):
    assert judged(with_p1(**changes), 500) == ()
