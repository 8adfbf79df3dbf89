"""Judging past forecasts against what happened, to keep the next ones honest."""

import math
from collections import deque

from rules.snapshot import ForecastPoint

HORIZONS = (60, 300, 900, 3600)
COVERAGE = 0.9
_STEP = 0.15  # Of the logarithm of the width, for each forecast that is judged.
_WIDTHS = (0.1, 50.0)
_REACH_PER_HOUR, _LEAST_REACH, _CLEAR_CHANGE = 0.016, 0.7, 0.03
_FORECASTS_PER_HORIZON = 4


class Band:
    """For each horizon, `widths` multiply the model's own doubt so that COVERAGE of forecasts hold.

    `reaches` are the share of a forecast change that comes true. It is under 1 where level control
    or operators answer a moving level.
    """

    def __init__(self, widths: list[float] | None = None, reaches: list[float] | None = None) -> None:
        self.widths = list(widths or [1.0] * len(HORIZONS))
        self.reaches = list(reaches or [1.0] * len(HORIZONS))
        self._open: list[deque[tuple[float, float, ForecastPoint]]] = [deque() for _ in HORIZONS]
        self._promised_at = [-math.inf] * len(HORIZONS)
        self._last: tuple[float, float] | None = None

    def wants_forecast(self, now: float) -> bool:
        return now - self._promised_at[0] >= HORIZONS[0] / _FORECASTS_PER_HORIZON

    def promise(self, now: float, level: float, points: tuple[ForecastPoint, ...]) -> None:
        self._promised_at[0] = now
        for i, point in enumerate(points):
            if i == 0 or now - self._promised_at[i] >= point.in_s / _FORECASTS_PER_HORIZON:
                self._open[i].append((now + point.in_s, level, point))
                self._promised_at[i] = now

    def withdraw(self) -> None:
        for promises in self._open:
            promises.clear()

    def judge(self, now: float, level: float) -> None:
        (before, level_before), self._last = self._last or (-math.inf, level), (now, level)
        for i, promises in enumerate(self._open):
            while promises and promises[0][0] <= now:
                due, start, point = promises.popleft()
                if 0 < now - before <= HORIZONS[i]:
                    self._learn(
                        i, start, point, level + (level_before - level) * (now - due) / (now - before)
                    )

    def _learn(self, i: int, start: float, point: ForecastPoint, truth: float) -> None:
        missed = not point.low <= truth <= point.high
        width = self.widths[i] * math.exp(_STEP * (missed - (1 - COVERAGE)))
        self.widths[i] = min(max(width, _WIDTHS[0]), _WIDTHS[1])
        if abs(point.level - start) > _CLEAR_CHANGE:
            step = _REACH_PER_HOUR * point.in_s / 3600 / _FORECASTS_PER_HORIZON
            went_further = (truth - point.level) * (point.level - start)
            self.reaches[i] = min(max(self.reaches[i] + math.copysign(step, went_further), _LEAST_REACH), 1.0)
