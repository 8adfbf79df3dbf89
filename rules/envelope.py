"""A station's operating envelope: how it rests with each number of pumps running."""

from dataclasses import dataclass
from itertools import combinations, islice

from hydraulics.npsh import submergence
from hydraulics.plant import Plant, Pump
from rules.alarms.pressure_limits import PressureLimits
from rules.planning.situation import PumpSituation, Situation
from rules.snapshot import PumpSnapshot, Snapshot
from rules.station import Station
from rules.steady import described_snapshot, resting_level

_MOST_COMBINATIONS = 35  # For each count; all of them up to seven pumps.
_PREFERRED = (0.7, 1.2)  # Of the best-efficiency flow.


@dataclass(frozen=True)
class EnvelopeRow:
    running: list[str]
    flow: float
    level: float
    npsh_margin: float | None
    lowest_safe_level: float | None
    submergence: float | None  # Over the suction inlet, against vortices.
    violations: list[str]
    notes: list[str]


def envelope(station: Station) -> list[EnvelopeRow]:
    """For each count, the choice of pumps with the least margin. An inflow well is taken at its lowest."""
    plant, rows = station.plant, []
    for count in range(1, len(plant.pumps) + 1 if plant.solvable else 0):
        choices = islice(combinations(plant.names, count), _MOST_COMBINATIONS)
        found = [row for running in choices if (row := _row(station, list(running)))]
        if found:
            rows.append(min(found, key=lambda row: round(row.npsh_margin or 0.0, 6)))
    return rows


def _row(station: Station, running: list[str]) -> EnvelopeRow | None:
    plant = station.plant
    situation = Situation(plant, {name: PumpSituation(name in running) for name in plant.names})
    level = resting_level(situation)
    if level is None and plant.intake:
        level = plant.intake.minimum_level
    if level is None:
        return None
    snapshot = described_snapshot(station, situation, level)
    pumps = [snapshot.pumps[name] for name in running]
    inlets = [(pump.flow or 0.0, plant.pump(pump.name).suction) for pump in pumps]
    return EnvelopeRow(
        running,
        snapshot.flow or 0.0,
        level,
        min((pump.npsh_margin for pump in pumps if pump.npsh_margin is not None), default=None),
        max((pump.minimum_level for pump in pumps if pump.minimum_level is not None), default=None),
        max((submergence(flow, pipes[0].diameter) for flow, pipes in inlets if pipes), default=None),
        steady_violations(station, snapshot),
        sorted({note for pump in pumps for note in _notes(plant.pump(pump.name), pump)}),
    )


def steady_violations(station: Station, snapshot: Snapshot) -> list[str]:
    """The limits that this state would break if it lasted."""
    plant: Plant = snapshot.network.plant
    level, intake, broken = snapshot.level, plant.intake, {}
    for equipment, pump in zip(plant.pumps, snapshot.pumps.values(), strict=True):
        if pump.running:
            kind = equipment.type
            last_flow = kind.curve.last_flow * (pump.speed or 1.0) if kind.curve else None
            pairs = {
                "npsh": (pump.minimum_level, level),
                "motor_power": (pump.power, kind.motor_power),
                "runout": (pump.flow, last_flow),
                "low_flow": (kind.minimum_flow, pump.flow),
            }
            broken.update({code: True for code, pair in pairs.items() if _above(*pair)})
    if intake:
        broken["level_low"] = _above(intake.minimum_level, level)
        broken["level_high"] = _above(level, intake.overflow_level)
    broken |= dict.fromkeys(PressureLimits(station).broken(snapshot), True)
    return [code for code, is_broken in broken.items() if is_broken]


def _above(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and first > second


def _notes(equipment: Pump, pump: PumpSnapshot) -> list[str]:
    curve, flow = equipment.curve, pump.flow or 0.0
    notes = {"extrapolated": pump.extrapolated}
    if curve:
        notes["on the curve's droop"] = flow < curve.stable_flow * 1.02
        best = curve.best_flow
        notes["outside 70-120% of best-efficiency flow"] = bool(
            best and not _PREFERRED[0] <= flow / best <= _PREFERRED[1]
        )
    return [note for note, applies in notes.items() if applies]
