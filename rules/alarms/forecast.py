"""`level_forecast`: the next limit that the level is heading for, and the time left."""

import math
from collections import deque
from typing import Any

from rules.alarms.condition import Condition, Finding, Priority, figures
from rules.alarms.level_limits import level_remedy
from rules.display import duration, iso_time
from rules.snapshot import Crossing, Snapshot
from rules.station import Station

_KIND = "level_forecast"
_EVERY = 5.0
_ON_DELAY, _OFF_DELAY = 15.0, 60.0
_HORIZON_BAND = 1.5  # A crossing within this many horizons keeps the alarm.
_SWITCHINGS_KEPT = 20
_LAST_RESORT = 0.1  # Of the span between the limits: so near one, no switching is waited for.


class LevelForecast:
    def __init__(self, station: Station, memory: dict[str, Any]) -> None:
        self._station, self._settings = station, station.alarms
        self._cycles = station.plant.intake is not None and station.plant.intake.kind == "inflow_well"
        self._levels = {side: deque(memory.get(side, ()), _SWITCHINGS_KEPT) for side in ("starts", "stops")}
        self._running: dict[str, bool] = {}
        self._condition = Condition(_KIND, _KIND, None)
        self._at = self._disturbed_at = -math.inf
        self._read_at: float | None = None

    def assess(self, snapshot: Snapshot) -> Condition:
        if self._cycles:
            self._note_switching(snapshot)
        now, unknown = snapshot.now.steady, snapshot.level is None or self._condition.present is None
        # Between readings the outlook only runs on from the last one, which is no ground to clear.
        due = now - self._at >= _EVERY and snapshot.signals.newest_time != self._read_at
        if unknown or due or snapshot.disturbed_at != self._disturbed_at:
            self._read_at = snapshot.signals.newest_time
            self._at, self._disturbed_at, self._condition = now, snapshot.disturbed_at, self._judge(snapshot)
        return self._condition

    def memory(self) -> dict[str, Any]:
        return {side: list(levels) for side, levels in self._levels.items()}

    def _judge(self, snapshot: Snapshot) -> Condition:
        if not snapshot.outlook.points:
            return Condition(_KIND, _KIND, None if self._station.plant.intake else False)
        crossing = next(
            (each for each in snapshot.outlook.crossings if not self._is_handled(each, snapshot)), None
        )
        left, horizon = crossing.in_s if crossing else math.inf, self._settings.forecast_horizon
        if crossing and left <= horizon:
            return Condition(_KIND, _KIND, True, self._word(crossing, snapshot), on_delay=_ON_DELAY)
        off_delay = max(_OFF_DELAY, self._settings.off_delay)
        return Condition(
            _KIND, _KIND, False, off_delay=off_delay, in_dead_band=left <= _HORIZON_BAND * horizon
        )

    def _note_switching(self, snapshot: Snapshot) -> None:
        for name, pump in snapshot.pumps.items():
            if pump.running is not None:
                if self._running.get(name, pump.running) != pump.running and snapshot.level is not None:
                    self._levels["starts" if pump.running else "stops"].append(round(snapshot.level, 3))
                self._running[name] = pump.running

    def _is_handled(self, crossing: Crossing, snapshot: Snapshot) -> bool:
        """An inflow well is always heading for a limit. That is no news before its usual switching level."""
        intake, level = self._station.plant.intake, snapshot.level
        if not self._cycles or intake is None or level is None:
            return False
        rising = crossing.code == "level_high"
        sign, signals = 1 if rising else -1, snapshot.signals
        switchable = [
            name
            for name, pump in snapshot.pumps.items()
            if pump.running is not rising
            and signals.value_or(f"{name}.auto", 1)
            and (
                not rising
                or (signals.value_or(f"{name}.available", 1) and not signals.value(f"{name}.tripped"))
            )
        ]
        if not switchable:
            return False
        ends = intake.minimum_level, intake.overflow_level
        last_resort = 0.0 if ends[0] is None or ends[1] is None else _LAST_RESORT * (ends[1] - ends[0])
        latest = sign * crossing.level - last_resort
        if seen := self._levels["starts" if rising else "stops"]:
            usual = max(sign * each for each in seen) + self._settings.level_dead_band
            return sign * level < min(usual, latest)
        return (
            any(signals.value(f"{name}.auto") for name in switchable) and sign * level < latest - last_resort
        )

    def _word(self, crossing: Crossing, snapshot: Snapshot) -> Finding:
        level, action = self._station.units.length(crossing.level), level_remedy(crossing.code, snapshot)
        left = duration(max(10 * round(crossing.in_s / 10), 10))
        if crossing.code == "npsh":
            text = f"{crossing.pump} will be short of suction head in about {left}, at a level of {level}."
            action = (
                f"Throttle or slow {crossing.pump}, raise the supply, or ask for advice on stopping a pump."
            )
        else:
            limit = "fall to its minimum" if crossing.code == "level_low" else "rise to the overflow level"
            text = f"The level will {limit} of {level} in about {left}, if the pumps stay as they are."
        evidence = figures(time_left_s=round(crossing.in_s), limit_m=crossing.level, level_m=snapshot.level)
        evidence |= {
            "limit": crossing.code,
            "expected_at": iso_time(round(snapshot.now.wall + crossing.in_s)),
        }
        evidence |= {"pump": crossing.pump} if crossing.pump else {}
        priority: Priority = "high" if crossing.in_s <= self._settings.forecast_urgent else "medium"
        direction = "rising" if crossing.code == "level_high" else "falling"
        return Finding(priority, text, action, evidence, causes=(direction,), ages=True)
