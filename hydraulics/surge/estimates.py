"""What stands in for the figures that a station file seldom has."""

import math
from dataclasses import dataclass

from hydraulics.plant import Plant, Pump

WAVE_SPEED = 1100.0  # m/s: a steel or iron main, on the stiff and therefore careful side.
START_TIME = 3.0  # s: a motor started direct on line.
RAMP_TIME = 10.0  # s: a usual setting of a soft starter or a variable drive.
RATED_SPEED = 1480 * math.pi / 30
_EFFICIENCY, _DUTY_SHARE, _SHUTOFF_SHARE = 0.78, 0.7, 0.5
_WATER_WEIGHT = 9790.0


def rotor_inertia(power: float, speed: float) -> float:
    """Pump and motor in kg m2, from shaft power in W and speed in rad/s, by Thorley's correlations.

    >>> round(rotor_inertia(250e3, 1480 * math.pi / 30), 1)
    10.9
    """
    kilowatts, rpm = power / 1000, speed * 30 / math.pi
    return 1.5e7 * math.pow(kilowatts / rpm**3, 0.9556) + 118 * math.pow(kilowatts / rpm, 1.48)


@dataclass(frozen=True)
class Rotor:
    """`shutoff_power` and `power_slope` draw a straight power curve for a pump that has none."""

    energy: float
    shutoff_power: float
    power_slope: float


def rotor(pump: Pump) -> Rotor:
    curve, speed = pump.curve, pump.type.speed or RATED_SPEED
    if curve is None:
        raise ValueError(f"{pump.name} has no curve")
    flow = curve.best_flow or _DUTY_SHARE * curve.last_flow
    power = curve.power(flow) or _WATER_WEIGHT * flow * max(curve.head(flow) or 0.0, 0.1) / _EFFICIENCY
    inertia = pump.type.inertia or rotor_inertia(power, speed)
    return Rotor(inertia * speed**2, _SHUTOFF_SHARE * power, (1 - _SHUTOFF_SHARE) * power / flow)


def run_up_time(pump: Pump) -> float:
    """Seconds from rest to rated speed. A variable drive changes speed no faster than this."""
    if pump.drive == "fixed":
        return pump.type.start_time or START_TIME
    return pump.ramp_time or pump.type.start_time or RAMP_TIME


def estimated(plant: Plant) -> list[str]:
    """A sentence for each figure of the transient model that is an estimate."""
    gaps: dict[str, list[str]] = {}
    for pump in plant.pumps:
        kind, curve = pump.type, pump.curve
        timed = kind.start_time or (pump.drive != "fixed" and pump.ramp_time)
        for missing, sentence in (
            (kind.inertia is None, "The inertia of {} is estimated from power and speed."),
            (kind.speed is None, "The rated speed of {} is taken as 1480 rpm."),
            (not timed, f"The run-up of {{}} is taken as {run_up_time(pump):g} s."),
            (curve and curve.powers is None, "The coasting of {} rests on an estimated power curve."),
            (curve and curve.estimated, "The curve of {} is an estimate."),
            (pump.valve and pump.valve.estimated, "The valve curve of {} is a typical one, not the maker's."),
        ):
            if missing:
                gaps.setdefault(sentence, []).append(pump.name)
    sentences = [sentence.format(", ".join(names)) for sentence, names in gaps.items()]
    if plant.main and any(pipe.wave_speed is None for pipe in plant.main.pipes):
        sentences.append(f"The wave speed in the main is taken as {WAVE_SPEED:g} m/s.")
    return sentences
