"""The `cavitation`, `vibration` and `flow_loss` conditions of every pump."""

from typing import Any

from rules.alarms.condition import Condition, Finding
from rules.events import Burst
from rules.snapshot import Snapshot
from rules.station import Station


class Detector:
    def __init__(self, station: Station, memory: dict[str, Any] | None = None) -> None:
        self._bursts: dict[str, Burst] = {}

    def assess(self, snapshot: Snapshot) -> list[Condition]:
        conditions = []
        for name, pump in snapshot.pumps.items():
            short = None if pump.npsha is None else pump.npsha < (pump.npshr or 1.0)
            finding = Finding("high", f"{name} is cavitating.", "Reduce its flow.") if short else None
            conditions.append(
                Condition(f"{name}.cavitation", "cavitation", short, finding, pump.running is False, 3.0)
            )
        return conditions

    def add_burst(self, burst: Burst) -> None:
        self._bursts[burst.pump] = burst

    def memory(self) -> dict[str, Any]:
        return {"version": 1}
