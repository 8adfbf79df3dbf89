"""Thresholds of the detector."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DetectionSettings:
    learning_time: float = 60.0
