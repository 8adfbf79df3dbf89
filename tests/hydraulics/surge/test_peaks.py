import numpy as np
import pytest

from hydraulics.pipes import MainPipe
from hydraulics.water import G
from tests.support.surge_cases import PEAKS, RIG_PEAKS, rig_peak, run_case, tolerance, valve_closure


@pytest.mark.parametrize("name", PEAKS)
def test_peaks_agree_with_other_solvers(name):
    heads = run_case(name)[1]
    assert (heads.max(), heads.min()) == pytest.approx(PEAKS[name], abs=tolerance(name))


@pytest.mark.parametrize("reaches", [16, 128, 256])
@pytest.mark.parametrize("velocity", RIG_PEAKS)
def test_measured_peaks_hold_on_any_grid(velocity, reaches):
    assert rig_peak(velocity, reaches) == pytest.approx(RIG_PEAKS[velocity], rel=0.15)


def test_a_collapsing_cavity_exceeds_joukowsky():
    joukowsky_kpa = 9.8 * (22 - 2.03 + 1319 * 0.3 / G)
    assert rig_peak(0.3) > 1.3 * joukowsky_kpa


def test_without_friction_a_slam_is_joukowskys_square_wave():
    pipe = MainPipe(1000, 0.5, friction=0.0, end_elevation=0.0, wave_speed=1000)
    times, heads = valve_closure((pipe,), 0.0, 200.0, pipe.area, 0.0, 30, reaches=50)
    for time, sign in ((2, 1), (4, -1), (26, 1), (28, -1)):
        assert np.interp(time, times, heads) == pytest.approx(200 + sign * 1000 / G)


def test_a_joint_reflects_by_the_ratio_of_impedances():
    near = MainPipe(500, 0.3, friction=0.0, end_elevation=0.0, wave_speed=1000)
    far = MainPipe(1200, 0.5, friction=0.0, end_elevation=0.0, wave_speed=400)
    times, heads = valve_closure((near, far), 0.0, 300.0, 0.05, 0.0, 4, reaches=70)
    first, second = (pipe.wave_speed / (G * pipe.area) for pipe in (near, far))
    reflected = (second - first) / (second + first)
    assert np.interp(1.5, times, heads) == pytest.approx(300 + first * 0.05)
    assert np.interp(2.5, times, heads) == pytest.approx(300 + first * 0.05 * (1 + 2 * reflected))
