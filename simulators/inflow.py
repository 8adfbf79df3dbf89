"""The flow into an inflow well."""

import math

from simulators.scenario import Inflow

DAY = 86400.0


class InflowPattern:
    """A mean that a scenario may change, with a daily swing about it."""

    def __init__(self, mean: float, daily_swing: float) -> None:
        self._swing = daily_swing
        self._before, self._change, self._changed_at = mean, Inflow(mean), 0.0

    def change(self, change: Inflow, time: float) -> None:
        self._before, self._change, self._changed_at = self._mean(time), change, time

    def at(self, time: float) -> float:
        return self._mean(time) * (1 + self._swing * math.sin(2 * math.pi * time / DAY))

    def _mean(self, time: float) -> float:
        share = min((time - self._changed_at) / self._change.over, 1.0) if self._change.over else 1.0
        return self._before + share * (self._change.flow - self._before)
