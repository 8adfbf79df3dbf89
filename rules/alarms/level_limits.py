"""The well's limits: `level_low` and `level_high`."""

from hydraulics.plant import Intake
from rules.alarms.condition import Condition, Finding, figures
from rules.alarms.limits import against, over, under
from rules.snapshot import Snapshot
from rules.station import Station


def level_limits(station: Station, snapshot: Snapshot) -> list[Condition]:
    intake, level, length = station.plant.intake or Intake("reservoir"), snapshot.level, station.units.length
    low, high, settings = intake.minimum_level, intake.overflow_level, station.alarms

    def word(code: str, where: str, limit: float | None) -> Finding:
        text = f"The level is {length(level or 0.0)}, {where} of {length(limit or 0.0)}."
        return Finding("high", text, level_remedy(code, snapshot), figures(level_m=level, limit_m=limit))

    timing = settings.level_dead_band, settings.on_delay
    return [
        against("level_low", under(level, low), *timing, lambda: word("level_low", "under its minimum", low)),
        against(
            "level_high",
            over(level, high),
            *timing,
            lambda: word("level_high", "over the overflow level", high),
        ),
    ]


def level_remedy(code: str, snapshot: Snapshot) -> str:
    running = [pump.running for pump in snapshot.pumps.values()]
    if code == "level_high":
        if all(running):
            return "Every pump is running: check that each delivers in full, and hold back the inflow."
        return "Start a pump, or hold back the inflow."
    if all(each is False for each in running):
        return "Keep the pumps stopped, and check the supply, the screens and the level sensor."
    return "Stop or throttle a pump before it draws air, and check the supply and the screens."
