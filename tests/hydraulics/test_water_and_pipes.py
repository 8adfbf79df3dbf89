import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydraulics.network import Network, resistance_at
from hydraulics.npsh import lowest_safe_level
from hydraulics.pipes import MainPipe, Pipe, colebrook, resistance
from hydraulics.plant import Main
from hydraulics.valves import Valve
from hydraulics.water import G, Water, air_pressure
from tests.support.stations import example


@pytest.mark.parametrize(
    ("celsius", "density", "vapour", "viscosity"),
    [(5, 999.97, 872.6, 1.518e-3), (25, 997.05, 3169.9, 0.890e-3), (80, 971.79, 47414, 0.354e-3)],
)
def test_water_matches_the_steam_tables(celsius, density, vapour, viscosity):
    water = Water.at(celsius)
    assert water.density == pytest.approx(density, abs=0.03)
    assert water.vapour_pressure == pytest.approx(vapour, rel=3e-4)
    assert water.kinematic_viscosity * water.density == pytest.approx(viscosity, rel=0.01)


@given(st.floats(4e3, 1e8), st.floats(0, 0.05))
def test_colebrook_satisfies_its_equation(reynolds, roughness):
    root = math.sqrt(colebrook(reynolds, roughness))
    assert 1 / root == pytest.approx(-2 * math.log10(roughness / 3.7 + 2.51 / (reynolds * root)))


def test_slow_flow_loses_what_poiseuille_says():
    water, flow = Water.at(20), 1e-5
    expected = 128 * water.kinematic_viscosity * 50 * flow / (G * math.pi * 0.05**4)
    assert Pipe(50, 0.05, roughness=1e-4).resistance(flow, water) * flow**2 == pytest.approx(expected)


@given(st.floats(0.005, 2), st.sampled_from(["colebrook", "altshul"]))
def test_the_kernels_table_follows_a_rough_pipe(flow, formula):
    pipe = MainPipe(500, 0.3, roughness=2e-4, formula=formula)
    plant = replace(example("paper-well").plant, main=Main(130, 102, (pipe,)))
    tabulated = resistance_at(Network(plant).system["main"][0], flow)
    assert tabulated == pytest.approx(pipe.resistance(flow, plant.water), rel=1e-3)


def test_a_typical_valve_loses_its_coefficient_when_open():
    velocity = 0.1 / (math.pi / 4 * 0.2**2)
    assert Valve.typical("globe", 0.2, 20).resistance(100) * 0.1**2 == pytest.approx(
        6 * velocity**2 / (2 * G)
    )


@pytest.mark.parametrize(("count", "losses", "height"), [(1, 1.03, 2.20), (2, 1.58, 2.75)])
def test_batlavas_lowest_levels(count, losses, height):
    plant = example("batlava").plant

    def loss(pipes, flow):
        # The paper takes its friction factor from the Reynolds number, anew for each flow.
        reynolds = [flow / pipe.area * pipe.diameter / 1.13e-6 for pipe in pipes]
        smooth = [
            replace(pipe, friction=0.309 / math.log10(re / 7) ** 2)
            for pipe, re in zip(pipes, reynolds, strict=True)
        ]
        return resistance(smooth, flow, plant.water) * flow**2

    computed = loss(plant.intake.header, 0.5 * count) + loss(plant.pumps[0].suction, 0.5)
    assert computed == pytest.approx(losses, abs=0.01)
    assert lowest_safe_level(0, 11.2, (1e5 - 1600) / (1000 * G), computed) == pytest.approx(height, abs=0.01)


def test_batlavas_altitude_costs_more_than_their_reserve():
    assert (1e5 - air_pressure(614)) / (1000 * G) == pytest.approx(0.59, abs=0.01)
