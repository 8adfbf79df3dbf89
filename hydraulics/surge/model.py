"""A plant made ready for transient runs, and the steady state that each run starts from."""

import math
from collections.abc import Sequence

import numpy as np

from hydraulics.compiled import Floats, Records, kernel
from hydraulics.network import Network, resistance_at
from hydraulics.operating_point import available_npsh, balance
from hydraulics.plant import Plant
from hydraulics.surge.estimates import rotor, run_up_time
from hydraulics.surge.grid import USUAL_STEP, cut_main, new_line, start_elevation
from hydraulics.surge.line import lay_column
from hydraulics.surge.machines import valve_resistance
from hydraulics.surge.march import main_resistance
from hydraulics.surge.records import KV_POINTS, STATE, UNIT

_LOSSLESS_KV = 1e12
_AT_REST = 1e-9  # A speed that gives no head, yet lets water run through by gravity.
_OPENINGS = np.linspace(0.0, 100.0, KV_POINTS)


@kernel
def _settle(pumps: Records, systems: Records, units: Records, states: Records, lines: Records) -> None:
    """Bring everything into balance with the units' speeds and openings. A NaN level is found too."""
    system, state, count = systems[0], states[0], len(units)
    speeds, valves, flows = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        speeds[i] = max(units[i].speed, _AT_REST)
        valves[i] = units[i].valve_resistance = valve_resistance(units[i])
    state.pumped, state.level, state.main_head = balance(pumps, systems, speeds, valves, state.level, flows)
    state.main_flow = state.pumped
    for i in range(count):
        units[i].flow = flows[i]
        units[i].npsha = available_npsh(pumps[i], system, state.level, flows[i], state.pumped)
    lines[0].resistance = main_resistance(system, state, state.pumped)
    lay_column(lines[0], state.main_head, system.outlet_level, state.pumped)


class Model:
    """Built once for a `solvable` plant, and shared by any number of runs."""

    def __init__(self, plant: Plant, reaches: int | None = None, step: float = USUAL_STEP) -> None:
        if not plant.solvable:
            raise ValueError("a transient needs every head curve and the outlet level")
        self.plant, self.network, self.grid = plant, Network(plant), cut_main(plant, reaches, step)
        intake = plant.intake
        has_source = intake is not None and intake.source_level is not None
        self.fed = bool(intake and intake.kind == "fed_well" and has_source and intake.feed)
        self.stores = bool(intake and intake.storage and (self.fed or intake.kind == "inflow_well"))
        self.volumes: Floats = self.network.storage_volumes if self.stores else np.array([0.0, math.inf])
        self.levels: Floats = self.network.storage_levels if self.stores else np.array([0.0, 1.0])
        self._line = new_line(self.grid, plant.barometric_head)
        self._units = np.zeros(len(plant.pumps), UNIT)
        self._units["head_factor"] = 1.0
        for unit, pump in zip(self._units, plant.pumps, strict=True):
            valve, turning = pump.valve, rotor(pump)
            unit["kv"] = np.interp(_OPENINGS, valve.openings, valve.kv) if valve else _LOSSLESS_KV
            unit["run_up_rate"] = unit["speed_rate"] = 1 / run_up_time(pump)
            unit["rotor_energy"] = turning.energy
            unit["shutoff_power"], unit["power_slope"] = turning.shutoff_power, turning.power_slope

    def steady(
        self, speeds: Sequence[float], openings: Sequence[float], level: float | None, inflow: float | None
    ) -> tuple[Records, Records, Records]:
        """New UNIT, STATE and LINE records, with the pumps in balance with the level."""
        network = self.network
        if level is None and math.isnan(network.system["source_level"][0]):
            raise ValueError("this intake has no level at which it rests, so a transient needs one")
        units, lines, states = _copy(self._units), _copy(self._line), np.zeros(1, STATE)
        units["speed"] = speeds
        units["powered"] = units["run_up"] = running = units["speed"] > 0
        units["speed_target"] = np.where(running, speeds, 1.0)
        units["opening"] = units["valve_target"] = openings
        state = states[0]
        state["fine_step"], state["too_short"] = self.grid.step, self.grid.too_short
        state["flow_scale"], state["disturbed_at"] = network.pumps["last_flow"].min(), -math.inf
        state["level"], state["fed"] = math.nan if level is None else level, self.fed and self.stores
        _settle(network.pumps, network.system, units, states, lines)
        if inflow is None:
            inflow = self.feed_flow(level) if self.fed and level is not None else state["pumped"]
        state["inflow"] = inflow
        self._charge_vessel(states)
        return units, states, lines

    def feed_flow(self, level: float) -> float:
        """The steady flow from the basin into a fed well at this level."""
        system = self.network.system[0]
        depth, flow = system["source_level"] - level, 1.0
        for _ in range(6):
            flow = math.sqrt(abs(depth) / resistance_at(system["feed"], flow))
        return math.copysign(flow, depth)

    def _charge_vessel(self, states: Records) -> None:
        plant, state = self.plant, states[0]
        if plant.main is None or (vessel := plant.main.vessel) is None:
            return
        elevation = start_elevation(plant)
        air = plant.air_pressure / plant.water.weight
        state["vacuum_head"] = (state["level"] if elevation is None else elevation) - air
        absolute = max(state["main_head"] - state["vacuum_head"], 0.1)
        state["gas_volume"] = state["most_gas"] = vessel.gas_volume
        state["gas_exponent"] = vessel.exponent
        state["gas_constant"] = absolute * vessel.gas_volume**vessel.exponent
        state["vessel_in_resistance"] = vessel.inflow_resistance
        state["vessel_out_resistance"] = vessel.outflow_resistance


def _copy(records: Records) -> Records:
    """As bytes, which is many times faster than numpy's copy field by field."""
    return records.view(np.uint8).copy().view(records.dtype)
