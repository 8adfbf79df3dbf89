import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from hydraulics.curve_fitting import fit_curve
from hydraulics.network import Network
from hydraulics.operating_point import operating_point
from hydraulics.pipes import MainPipe
from hydraulics.plant import Intake, Main, Plant, Pump, PumpType
from hydraulics.water import Water
from tests.support.stations import example

WATER, MAIN = Water.at(15), MainPipe(1500, 0.5, 0.02)
MAIN_RESISTANCE = MAIN.resistance(1, WATER)


def network_of(heads, lift, last_flow=0.3):
    flows = np.linspace(0, last_flow, 9)
    pumps = tuple(
        Pump(f"P{i}", PumpType(curve=fit_curve(flows, head(flows)))) for i, head in enumerate(heads)
    )
    return Network(Plant(WATER, 101325, pumps, Intake("reservoir", 0.0), Main(lift, 0, (MAIN,))))


@given(
    st.lists(st.tuples(st.floats(30, 80), st.floats(100, 300), st.floats(0.5, 1.1)), min_size=1, max_size=5),
    st.floats(0, 60),
)
def test_unlike_pumps_match_a_separate_root_finder(pumps, lift):
    network = network_of([lambda q, a=a, b=b: a - b * q**2 for a, b, _ in pumps], lift)

    def flows(total):
        return [math.sqrt(max(a * n**2 - lift - MAIN_RESISTANCE * total**2, 0) / b) for a, b, n in pumps]

    total = brentq(lambda total: sum(flows(total)) - total, 0, 10)
    point = operating_point(network, [n for *_, n in pumps], [100] * len(pumps))
    assert [duty.flow for duty in point.duties.values()] == pytest.approx(flows(total), abs=1e-3)
    assert point.flow == pytest.approx(total, abs=2e-4)


def test_a_weak_pump_stays_behind_its_check_valve():
    point = operating_point(
        network_of([lambda q: 70 - 200 * q**2, lambda q: 40 - 200 * q**2], 38), [1, 1], [100, 100]
    )
    assert point.duties["P1"].flow == 0
    assert point.flow == pytest.approx(math.sqrt(32 / (200 + MAIN_RESISTANCE)), rel=1e-4)


@given(st.floats(30, 45), st.integers(1, 3))
def test_drooping_pumps_share_alike_and_conserve_flow(lift, count):
    point = operating_point(
        network_of([lambda q: 40 + 60 * q - 400 * q**2] * count, lift), [1] * count, [100] * count
    )
    flows = [duty.flow for duty in point.duties.values()]
    assert sum(flows) == pytest.approx(point.flow, abs=1e-6)
    assert max(flows) - min(flows) < 1e-6
    if lift < 37:
        bend = 400 + MAIN_RESISTANCE * count**2
        assert flows[0] == pytest.approx(
            (60 + math.sqrt(3600 + 4 * bend * (40 - lift))) / (2 * bend), rel=1e-3
        )
    assert lift < 42.3 or point.flow == 0


def test_the_papers_two_draws():
    network = Network(example("paper-well").plant)
    assert operating_point(network, [1, 1], [100, 100]).flow == pytest.approx(0.170, abs=1e-4)
    assert operating_point(network, [1, 0], [100, 100]).flow == pytest.approx(0.100, abs=1e-4)


@given(st.floats(0, 99))
def test_closing_a_valve_never_adds_flow(opening):
    network = Network(example("batlava").plant)
    tighter, wider = (operating_point(network, [1, 1, 0], [to, 100, 100]) for to in (opening, opening + 1))
    assert 0 <= tighter.duties["P1"].flow < wider.duties["P1"].flow
    assert tighter.duties["P2"].flow >= wider.duties["P2"].flow
