"""The time loop: elastic while waves matter, and a rigid column through calm stretches."""

import math

from hydraulics.compiled import Floats, Record, Records, kernel
from hydraulics.network import resistance_at
from hydraulics.storage import area_at
from hydraulics.surge.junction import accept_flows, solve_junction
from hydraulics.surge.line import cavity_stands, flow_at, inlet_wave, lay_column, set_inlet, travel
from hydraulics.surge.machines import move

_CAVITY_PATIENCE = 10  # Ringing times after which a cavity that has not collapsed never will.
_AREA_HOLDS = 0.002  # m of level over which the well's area is not looked up again


@kernel
def main_resistance(system: Record, state: Record, flow: float) -> float:
    # A rough pipe's factor near zero flow would damp the waves far too well.
    return resistance_at(system.main, max(abs(flow), 0.1 * state.flow_scale))


@kernel
def _elastic_step(pumps: Records, units: Records, system: Record, state: Record, line: Record) -> None:
    step = state.fine_step
    base, impedance, vapour = inlet_wave(line), line.impedance[0], line.vapour_head[0]
    boiling, collapsed = line.cavity[0] > 0, False
    while True:
        pumped, vessel = solve_junction(
            pumps, units, system, state, vapour if boiling else base, 0.0 if boiling else impedance, step
        )
        if boiling:
            if cavity_stands(line, 0, pumped - vessel, step):
                break
            boiling, collapsed = False, True
        elif collapsed or not base + impedance * (pumped - vessel) < vapour:
            set_inlet(line, pumped - vessel)
            break
        else:
            boiling = True
    accept_flows(pumps, units, system, state, pumped, vessel, step)
    state.main_head, state.main_flow = line.inlet_head, line.inlet_flow
    outflow = travel(line, system.outlet_level, step)
    line.resistance = main_resistance(system, state, max(abs(state.main_flow), abs(outflow)))


@kernel
def _rigid_step(
    pumps: Records, units: Records, system: Record, state: Record, inertance: float, step: float
) -> None:
    flow = state.main_flow
    friction = main_resistance(system, state, flow) * abs(flow)
    base = system.outlet_level - (friction + inertance / step) * flow
    impedance = 2 * friction + inertance / step
    pumped, vessel = solve_junction(pumps, units, system, state, base, impedance, step)
    accept_flows(pumps, units, system, state, pumped, vessel, step)
    state.main_flow = pumped - vessel
    state.main_head = base + impedance * state.main_flow


@kernel
def _fill_well(system: Record, state: Record, per_area: float, step: float) -> None:
    if state.fed:
        # The floor keeps a tiny well on a stub of pipe stable.
        inertia = max(system.feed_inertance / step, step * per_area)
        push = system.source_level - state.level + inertia * state.inflow
        friction = resistance_at(system.feed, state.inflow)
        state.inflow = 2 * push / (inertia + math.sqrt(inertia * inertia + 4 * friction * abs(push)))
    state.level += step * (state.inflow - state.pumped) * per_area


@kernel
def _sample(units: Records, state: Record, samples: Records, pump_samples: Records) -> None:
    row = state.samples
    samples[row].time, samples[row].level, samples[row].main_head = state.time, state.level, state.main_head
    for i in range(len(units)):
        unit, sample = units[i], pump_samples[i, row]
        sample.flow, sample.speed, sample.npsha = unit.flow, unit.speed, unit.npsha
        sample.powered, sample.run_up = unit.powered, unit.run_up
    state.samples += 1


@kernel
def march(
    pumps: Records,
    systems: Records,
    levels: Floats,
    volumes: Floats,
    units: Records,
    states: Records,
    lines: Records,
    samples: Records,
    pump_samples: Records,
    until: float,
) -> None:
    """Step on to within half a fine step of `until`, sampling each step while there is room."""
    system, state, line = systems[0], states[0], lines[0]
    per_area, area_level = 0.0, math.inf
    while until - state.time > state.fine_step / 2:
        calm = state.time - state.disturbed_at > state.ringing_time
        if calm and state.elastic and state.gas_volume > 0:
            state.main_flow = flow_at(line, line.reaches // 2)
        state.elastic = not (calm or state.too_short)
        step = state.fine_step
        if calm:
            step = (until - state.time) / math.ceil((until - state.time) / state.calm_step)
        for i in range(len(units)):
            if move(pumps[i], units[i], step):
                state.moved_at = state.disturbed_at = state.time
        if state.elastic:
            _elastic_step(pumps, units, system, state, line)
            if line.cavities and state.time - state.moved_at < _CAVITY_PATIENCE * state.ringing_time:
                state.disturbed_at = state.time
        else:
            _rigid_step(pumps, units, system, state, line.inertance, step)
            if not calm or until - state.time - step <= state.fine_step / 2:
                line.resistance = main_resistance(system, state, state.main_flow)
                lay_column(line, state.main_head, system.outlet_level, state.main_flow)
        if abs(state.level - area_level) > _AREA_HOLDS:
            per_area, area_level = 1 / area_at(levels, volumes, state.level), state.level
        _fill_well(system, state, per_area, step)
        state.time += step
        if state.samples < len(samples):
            _sample(units, state, samples, pump_samples)
