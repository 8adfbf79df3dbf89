"""Steady flow of unlike pumps in parallel behind check valves."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydraulics.compiled import Floats, Record, Records, kernel
from hydraulics.curves import homologous, required_npsh
from hydraulics.network import Network, known, or_nan, resistance_at

_TOLERANCE = 1e-9  # As a share of the flow.
_DROOP_PROBES = 32


@kernel
def _surplus(pump: Record, speed: float, valve: float, lift: float, flow: float) -> tuple[float, float]:
    """Head left over at this flow after the pump's own losses and the lift, and its slope."""
    head, slope = homologous(pump.heads, pump.last_flow, flow, speed)
    losses = valve + resistance_at(pump.suction, flow)
    return head - losses * flow * flow - lift, slope - 2 * losses * flow


@kernel
def pump_flow(pump: Record, speed: float, valve: float, lift: float, guess: float) -> tuple[float, float]:
    """Flow against `lift`, and its slope against lift. Of a drooping curve's two, the stable one.

    `guess` is a flow to start from, or 0.
    """
    low, high = speed * pump.stable_flow, math.inf
    probe = low / _DROOP_PROBES
    while _surplus(pump, speed, valve, lift, low)[0] <= 0:
        if low <= 0:
            return 0.0, 0.0
        low, high = max(low - probe, 0.0), low
    if guess <= 0:
        through_valve = math.sqrt(max(speed * speed * pump.heads[0] - lift, 1e-3) / (valve + 1e-9))
        guess = min(speed * pump.last_flow, through_valve)
    flow = min(max(guess, low), high)
    slope = -1.0
    for _ in range(80):
        surplus, slope = _surplus(pump, speed, valve, lift, flow)
        low, high = (flow, high) if surplus > 0 else (low, flow)
        better = flow - surplus / slope if slope < 0 else math.inf
        if (better - flow) ** 2 <= _TOLERANCE * flow * flow:  # Newton's next error is this one's square.
            flow = better
            break
        flow = better if low < better < high else min((low + high) / 2, 2 * low + pump.last_flow)
    return flow, 1 / min(slope, -1e-9)


@kernel
def solve_flows(
    pumps: Records, system: Record, speeds: Floats, valves: Floats, level: float, flows: Floats
) -> float:
    """Fill `flows` and return their sum. A NaN `level` means the level at which the well rests."""
    resting = math.isnan(level)
    static = system.outlet_level - (system.source_level if resting else level)
    total, low, high = 0.0, 0.0, math.inf
    for _ in range(100):
        shared = resistance_at(system.main, total) + resistance_at(system.header, total)
        shared += resistance_at(system.feed, total) if resting else 0.0
        lift, delivered, slope = static + shared * total * total, 0.0, 0.0
        for i in range(len(pumps)):
            flows[i], change = (
                pump_flow(pumps[i], speeds[i], valves[i], lift, flows[i] if total > 0 else 0.0)
                if speeds[i] > 0
                else (0.0, 0.0)
            )
            delivered, slope = delivered + flows[i], slope + change
        if abs(delivered - total) <= 100 * _TOLERANCE * total:
            return delivered
        if delivered > total and high - total <= 1e-7 * total:
            # No stable point: a drooping pump sits at its peak, and continuity sets its flow.
            _trim_drooping(pumps, speeds, flows, delivered - total)
            return total
        low, high = (total, high) if delivered > total else (low, total)
        better = total + (delivered - total) / (1 - 2 * shared * total * slope)
        total = better if low < better < high and high - low > 1e-7 * total else low + (high - low) / 2
        total = low if high - low <= 1e-7 * low else total
    return total


@kernel
def _trim_drooping(pumps: Records, speeds: Floats, flows: Floats, excess: float) -> None:
    at_peak = 1e-12
    for i in range(len(pumps)):
        at_peak += flows[i] if flows[i] <= 1.02 * speeds[i] * pumps[i].stable_flow else 0.0
    for i in range(len(pumps)):
        if flows[i] <= 1.02 * speeds[i] * pumps[i].stable_flow:
            flows[i] *= max(0.0, 1 - excess / at_peak)


@kernel
def available_npsh(pump: Record, system: Record, level: float, flow: float, total: float) -> float:
    """Steady NPSHa in m from the level and the losses on the way to the pump."""
    losses = resistance_at(system.header, total) * total**2 + resistance_at(pump.suction, flow) * flow**2
    return float(system.barometric_head + level - pump.elevation - losses)


@kernel
def duty_at(
    pumps: Records, systems: Records, index: int, speed: float, level: float, flow: float, total: float
) -> tuple[float, float, float, float]:
    """One pump's head, shaft power, NPSHa and NPSHr at a given flow."""
    pump = pumps[index]
    return (
        homologous(pump.heads, pump.last_flow, flow, speed)[0],
        homologous(pump.powers, pump.last_flow, flow, speed)[0] * speed,
        available_npsh(pump, systems[0], level, flow, total),
        required_npsh(pump.npshrs, pump.last_flow, flow, speed),
    )


@kernel
def balance(
    pumps: Records, systems: Records, speeds: Floats, valves: Floats, level: float, flows: Floats
) -> tuple[float, float, float]:
    """`solve_flows` for Python: the total flow, the level, and the head at the start of the main."""
    system = systems[0]
    total = solve_flows(pumps, system, speeds, valves, level, flows)
    if math.isnan(level):
        level = system.source_level - resistance_at(system.feed, total) * total**2
    return total, level, system.outlet_level + resistance_at(system.main, total) * total**2


@kernel
def _survey(
    pumps: Records, systems: Records, speeds: Floats, valves: Floats, level: float, duties: Floats
) -> tuple[float, float, float]:
    """`balance`, also filling a row of `duties` for each pump in the order of `Duty`'s fields."""
    flows = np.empty(len(pumps))
    total, level, head = balance(pumps, systems, speeds, valves, level, flows)
    for i in range(len(pumps)):
        values = (flows[i], *duty_at(pumps, systems, i, speeds[i], level, flows[i], total))
        for field in range(len(values)):
            duties[i, field] = values[field]
    return total, level, head


class Duty(NamedTuple):
    """What one running pump does. `power` is at the shaft, in W."""

    flow: float
    head: float | None
    power: float | None
    npsha: float | None
    npshr: float | None


class OperatingPoint(NamedTuple):
    level: float
    flow: float
    main_head: float
    duties: dict[str, Duty]  # Running pumps only.


def duty(network: Network, index: int, speed: float, level: float | None, flow: float, total: float) -> Duty:
    """One pump at a given flow, where `total` passes through the header."""
    return Duty(
        flow, *map(known, duty_at(network.pumps, network.system, index, speed, or_nan(level), flow, total))
    )


def operating_point(
    network: Network, speeds: Sequence[float], openings: Sequence[float], level: float | None = None
) -> OperatingPoint:
    """Solve a `solvable` plant. Speeds are fractions, 0 for a stopped pump; openings are percent.

    Without `level`, a fed well or a reservoir stands where it rests.
    """
    plant = network.plant
    if not plant.solvable or (level is None and (plant.intake is None or plant.intake.source_level is None)):
        raise ValueError("the operating point needs every head curve, the outlet level and a well level")
    rows, valves = np.empty((len(speeds), len(Duty._fields))), network.valve_resistances(openings)
    start = math.nan if level is None else float(level)
    total, level, head = _survey(network.pumps, network.system, np.array(speeds, float), valves, start, rows)
    duties = {
        pump.name: Duty(row[0], *[None if math.isnan(value) else value for value in row[1:]])
        for pump, speed, row in zip(plant.pumps, speeds, rows.tolist(), strict=True)
        if speed > 0
    }
    return OperatingPoint(level, total, head, duties)
