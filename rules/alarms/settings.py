"""Thresholds and timers of the alarms."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AlarmSettings:
    off_delay: float = 30.0
