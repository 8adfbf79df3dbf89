"""The state of a station that is described, not measured: what `solve` and `check` show."""

import math

from hydraulics.network import Network
from hydraulics.operating_point import operating_point
from hydraulics.well import Draw, level_course
from rules.estimation.estimator import Estimator
from rules.events import Instant, Sample, Telemetry
from rules.planning.situation import Situation
from rules.signals import SignalTable
from rules.snapshot import Snapshot
from rules.station import Station


def resting_level(situation: Situation) -> float | None:
    """Where the well comes to rest with these pumps, if the station file is enough to say."""
    plant, intake = situation.plant, situation.plant.intake
    if intake is None or intake.kind == "reservoir":
        return intake.source_level if intake else None
    if not plant.solvable:
        return None
    network = Network(plant)
    speeds = [pump.speed if pump.running else 0.0 for pump in situation.pumps.values()]
    openings = [pump.valve for pump in situation.pumps.values()]
    if intake.kind == "fed_well":
        described = intake.source_level is not None and intake.feed
        return operating_point(network, speeds, openings).level if described else None
    if situation.inflow is None or intake.storage is None or not any(speeds):
        return None
    low = -math.inf if intake.minimum_level is None else intake.minimum_level
    high = math.inf if intake.overflow_level is None else intake.overflow_level
    draw = Draw.modelled(network, speeds, openings)
    level = level_course(network, draw, min(max(0.0, low), high), situation.inflow).final_level
    return level if level is not None and low <= level <= high else None


def described_snapshot(station: Station, situation: Situation, level: float) -> Snapshot:
    """What the live estimator makes of these settings, so that both give one answer."""
    samples = [Sample("well.level", level)]
    if situation.inflow is not None:
        samples.append(Sample("well.inflow", situation.inflow))
    for name, pump in situation.pumps.items():
        settings = {"running": float(pump.running), "valve": pump.valve, "speed": 100 * pump.speed}
        samples += [Sample(f"{name}.{quantity}", value) for quantity, value in settings.items()]
    unmapped, now = Station(station.name, situation.plant, station.limits), Instant.of(0.0)
    signals = SignalTable(unmapped)
    signals.advance(now)
    signals.take(Telemetry(now, samples))
    signals.newest_time = None
    return Estimator(unmapped).snapshot(signals, now)
