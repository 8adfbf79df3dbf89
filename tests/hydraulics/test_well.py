import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from hydraulics.network import Network
from hydraulics.operating_point import operating_point
from hydraulics.pipes import Pipe
from hydraulics.plant import Intake, Plant, Pump
from hydraulics.settling import settling_time, time_between_depths
from hydraulics.storage import Storage
from hydraulics.water import Water
from hydraulics.well import Draw, feed_flow, level_course
from tests.support.reference_well import ReferenceWell
from tests.support.stations import example

PAPER_FEED = Pipe(100, 0.3, 0.025, minor_loss=1.5).resistance(0.1, Water.at(15))


def course_after_switching(name, before, after):
    network = Network(example(name).plant)
    start = operating_point(network, before, [100, 100])
    return level_course(network, Draw.modelled(network, after, [100, 100]), start.level, start.flow)


def network_of(intake):
    return Network(Plant(Water.at(15), 101325, (Pump("P1"),), intake))


def test_the_papers_depths():
    assert pytest.approx(2.900, abs=5e-4) == PAPER_FEED * 0.17**2
    assert pytest.approx(1.003, abs=5e-4) == PAPER_FEED * 0.10**2


def test_the_papers_settling_times():
    assert settling_time(10, PAPER_FEED, 0.17, 0.10) == pytest.approx(992.1, abs=0.05)
    assert settling_time(10, PAPER_FEED, 0.10, 0.17) == pytest.approx(1129.6, abs=0.05)
    assert time_between_depths(10, PAPER_FEED, 0, PAPER_FEED * 0.17**2, 0) == pytest.approx(341.2, abs=0.05)


def test_a_depth_beyond_the_final_one_is_never_reached():
    assert time_between_depths(10, PAPER_FEED, 0.1, 2.9, 0.9) == math.inf
    assert time_between_depths(10, PAPER_FEED, 0.1, 2.9, 3.0) == math.inf


@given(st.floats(0.02, 0.3), st.floats(0.05, 0.9))
def test_the_closed_form_is_the_integral_of_the_balance(draw, share):
    start, final = 12.0, PAPER_FEED * draw**2
    end = start + share * (final - start)
    integral = quad(lambda depth: 10 / (draw - math.sqrt(depth / PAPER_FEED)), start, end)[0]
    assert time_between_depths(10, PAPER_FEED, draw, start, end) == pytest.approx(integral, rel=1e-6)


def test_with_inertia_and_a_moving_draw_the_stop_settles_in_916_s():
    course = course_after_switching("paper-well", [1, 1], [1, 0])
    assert course.final_level == pytest.approx(99.0, abs=0.005)
    assert course.settling == pytest.approx(916, abs=2)


def test_a_long_feed_dips_below_its_final_level():
    course = course_after_switching("long-feed", [1, 0], [1, 1])
    assert course.final_level == pytest.approx(199.32, abs=0.005)
    assert course.levels.min() == pytest.approx(198.72, abs=0.01)


@pytest.mark.parametrize("count", [0, 1])
def test_the_course_matches_scipy(count):
    course = course_after_switching("paper-well", [1, 1], [count, 0])
    hour = course.times < 3600
    expected = ReferenceWell().course(count, 3600)(course.times[hour])[0]
    assert np.abs(course.levels[hour] - expected).max() < 0.004


def test_a_feed_without_inertia_gives_the_closed_form():
    feed = Pipe(0.0, 0.3, 0.0, minor_loss=0.025 * 100 / 0.3 + 1.5)
    network = network_of(Intake("fed_well", 100.0, (feed,), Storage.of_area(10)))
    level = 100 - PAPER_FEED * 0.17**2
    assert feed_flow(network, level) == pytest.approx(0.17)
    assert level_course(network, Draw.constant(0.1), level, 0.17).settling == pytest.approx(992.1, abs=1)


def test_an_inflow_well_with_sloping_walls_keeps_its_volume():
    levels = np.linspace(0, 6, 61)
    cone = Storage(tuple(levels), tuple(10 * levels + 5 * levels**2))
    course = level_course(network_of(Intake("inflow_well", storage=cone)), Draw.constant(0.02), 1.0, 0.05)
    assert course.final_level is None and course.settling is None
    assert course.time_to(4.0) == pytest.approx((120 - 15) / 0.03, rel=0.002)


@given(st.floats(-5, 20))
def test_storage_maps_both_ways_outside_its_table_too(level):
    storage = Storage((0.4, 1.0, 3.0), (350.0, 1250.0, 9000.0))
    assert storage.level(storage.volume(level)) == pytest.approx(level, abs=1e-9)
    assert storage.covers(level) == (0.4 <= level <= 3)
