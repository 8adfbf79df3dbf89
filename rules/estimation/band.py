"""Keeping the forecast's band honest: it widens when the level leaves it, and narrows when not."""

import math
from collections import deque
from typing import NamedTuple

from rules.snapshot import ForecastPoint

HORIZONS = (60, 300, 900, 3600)
COVERAGE = 0.9
_STEP = 0.15  # Of the logarithm of the width, for each forecast that is judged.
_WIDTHS = (0.25, 50.0)
_FORECASTS_PER_HORIZON = 4


class _Promise(NamedTuple):
    due: float
    low: float
    high: float


class Band:
    """`widths` multiply the model's own doubt at each horizon, so that COVERAGE of forecasts hold."""

    def __init__(self, widths: list[float] | None = None) -> None:
        self.widths = list(widths or [1.0] * len(HORIZONS))
        self._open: list[deque[_Promise]] = [deque() for _ in HORIZONS]
        self._promised_at = [-math.inf] * len(HORIZONS)
        self._last: tuple[float, float] | None = None

    def wants_forecast(self, now: float) -> bool:
        return now - self._promised_at[0] >= HORIZONS[0] / _FORECASTS_PER_HORIZON

    def promise(self, now: float, points: tuple[ForecastPoint, ...]) -> None:
        self._promised_at[0] = now
        for i, point in enumerate(points):
            if i == 0 or now - self._promised_at[i] >= point.in_s / _FORECASTS_PER_HORIZON:
                self._open[i].append(_Promise(now + point.in_s, point.low, point.high))
                self._promised_at[i] = now

    def withdraw(self) -> None:
        for promises in self._open:
            promises.clear()

    def judge(self, now: float, level: float) -> None:
        (before, level_before), self._last = self._last or (-math.inf, level), (now, level)
        for i, promises in enumerate(self._open):
            while promises and promises[0].due <= now:
                due, low, high = promises.popleft()
                if 0 < now - before <= HORIZONS[i]:
                    missed = not low <= level + (level_before - level) * (now - due) / (now - before) <= high
                    width = self.widths[i] * math.exp(_STEP * (missed - (1 - COVERAGE)))
                    self.widths[i] = min(max(width, _WIDTHS[0]), _WIDTHS[1])
