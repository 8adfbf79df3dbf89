"""Valves, drives and rotors in motion, and the flow of the pumps against the main."""

import math

from hydraulics.compiled import Record, Records, kernel
from hydraulics.curves import homologous
from hydraulics.network import resistance_at
from hydraulics.surge.records import KV_POINTS
from hydraulics.valves import KV_HEAD, SHUT_KV

# Below this speed the bearings, not the water, bring a rotor to rest, at this rate each second.
_CREEPING, _BEARING_DRAG = 0.05, 0.005
_TOLERANCE = 1e-4  # As a share of a pump's flow; the last correction leaves about its square.
_LEAST_SLOPE = 0.01  # Keeps the flat or drooping part of a curve solvable.


@kernel
def _towards(value: float, target: float, most: float) -> float:
    return min(value + most, target) if value < target else max(value - most, target)


@kernel
def valve_resistance(unit: Record) -> float:
    position = unit.opening * (KV_POINTS - 1) / 100
    cell = min(int(position), KV_POINTS - 2)
    kv = max(unit.kv[cell] + (unit.kv[cell + 1] - unit.kv[cell]) * (position - cell), SHUT_KV)
    return float(KV_HEAD / (kv * kv))


@kernel
def _coast(pump: Record, unit: Record, step: float) -> None:
    speed = unit.speed
    torque = homologous(pump.powers, pump.last_flow, unit.flow, speed)[0]
    if math.isnan(torque):
        torque = speed * (unit.shutoff_power * speed + unit.power_slope * unit.flow)
    # Exact while torque follows the square of the speed, and stable however light the rotor.
    speed = speed * speed / (speed + step * max(torque, 0.0) / unit.rotor_energy)
    unit.speed = speed if speed > _CREEPING else max(speed - _BEARING_DRAG * step, 0.0)


@kernel
def move(pump: Record, unit: Record, step: float) -> bool:
    """Move the valve and the rotor on by one step. True if that disturbs the water."""
    disturbing = False
    if unit.opening != unit.valve_target:
        unit.opening = _towards(unit.opening, unit.valve_target, unit.valve_rate * step)
        unit.valve_resistance = valve_resistance(unit)
        disturbing = True
    if unit.powered:
        if unit.speed != unit.speed_target:
            rate = unit.speed_rate if unit.run_up else unit.run_up_rate
            unit.speed = _towards(unit.speed, unit.speed_target, rate * step)
            disturbing = True
        if unit.speed == unit.speed_target:
            unit.run_up = 1
    elif unit.speed > 0:
        _coast(pump, unit, step)
        disturbing = disturbing or (unit.flow > 0 and unit.speed > 4 * _CREEPING)
    unit.earlier_flow = unit.flow
    return disturbing


@kernel
def linearise(pump: Record, unit: Record, per_step: float) -> None:
    """Near its present flow q, the pump lifts by drive - drag q - loss q^2."""
    flow = unit.linearised_at = unit.flow
    head, slope = homologous(pump.heads, pump.last_flow, flow, unit.speed)
    slope = slope * unit.head_factor
    if slope * pump.last_flow > -_LEAST_SLOPE * pump.heads[0]:
        slope = -_LEAST_SLOPE * pump.heads[0] / pump.last_flow
    inertia = pump.suction_inertance * per_step
    unit.drive = head * unit.head_factor - slope * flow + inertia * unit.earlier_flow
    unit.drag = inertia - slope
    unit.loss = unit.valve_resistance + resistance_at(pump.suction, flow)


@kernel
def share_flow(units: Records, lift: float, slope: float, bend: float, scale: float) -> float:
    """Set each pump's flow against a lift of lift + slope Q + bend Q^2, and return their sum Q."""
    total, low, high = 0.0, 0.0, math.inf
    for i in range(len(units)):
        total += units[i].flow
    for _ in range(60):
        needed, delivered, give = lift + total * (slope + bend * total), 0.0, 0.0
        for i in range(len(units)):
            unit = units[i]
            spare = unit.drive - needed
            unit.flow, unit.give = 0.0, 0.0  # Its check valve is shut, unless it has head to spare.
            if spare > 0:
                root = math.sqrt(unit.drag * unit.drag + 4 * unit.loss * spare)
                unit.flow, unit.give = 2 * spare / (unit.drag + root), 1 / root
                delivered, give = delivered + unit.flow, give + unit.give
        stiffness = slope + 2 * bend * total
        change = (delivered - total) / (1 + stiffness * give)
        if abs(delivered - total) <= _TOLERANCE * scale:
            break
        low, high = (total, high) if delivered > total else (low, total)
        total = total + change if low <= total + change < high else (low + high) / 2
    total = 0.0
    for i in range(len(units)):
        units[i].flow = max(units[i].flow - units[i].give * stiffness * change, 0.0)
        total += units[i].flow
    return total
