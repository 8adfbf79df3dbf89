"""What a setting costs in electricity."""

from rules.planning.settings import Setting, Steady

_USUAL_PUMP_EFFICIENCY, _USUAL_MOTOR_EFFICIENCY = 0.78, 0.95


def _watts_per_metre(
    steady: Steady, name: str, flow: float, speed: float, weight: float
) -> tuple[float, float]:
    """The electrical power that each metre of this pump's head takes, and its head."""
    pump = steady.pumps[name]
    head = max((pump.curve.head(flow, speed) if pump.curve else None) or 0.0, 0.1)
    shaft = (
        pump.curve.power(flow, speed) if pump.curve else None
    ) or weight * flow * head / _USUAL_PUMP_EFFICIENCY
    return shaft / head / (pump.type.motor_efficiency or _USUAL_MOTOR_EFFICIENCY), head


def throttle_kwh_per_day(steady: Steady, setting: Setting, weight: float) -> float:
    """The electricity that goes into the head which the valves take, beyond what they take open."""
    watts = 0.0
    for name, flow in steady.point(setting, steady.resting_level).flows.items():
        pump, position = steady.pumps[name], setting[name]
        wasted = (pump.valve_resistance(position.valve) - pump.valve_resistance(100)) * flow**2
        watts += wasted * _watts_per_metre(steady, name, flow, position.speed / 100, weight)[0]
    return 24 * watts / 1000


def kwh_per_m3(steady: Steady, setting: Setting, weight: float) -> float:
    point, watts = steady.point(setting, steady.resting_level), 0.0
    for name, flow in point.flows.items():
        per_metre, head = _watts_per_metre(steady, name, flow, setting[name].speed / 100, weight)
        watts += per_metre * head
    return watts / 3.6e6 / max(point.flow, 1e-9)
