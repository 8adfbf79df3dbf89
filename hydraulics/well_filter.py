"""The arithmetic of an extended Kalman filter for a fed well.

Besides the level and the feed flow, it carries what the file may have wrong: the logarithms of
factors on the feed resistance and the area, and an offset of the basin's level.
"""

import math

import numpy as np

from hydraulics.compiled import Floats, kernel

LEVEL, FEED, RESISTANCE, AREA, BASIN = range(5)
STATES = 5
_MOST_SUBSTEPS = 2000


@kernel
def predict(
    state: Floats,
    covariance: Floats,
    drift: Floats,
    seconds: float,
    draw: float,
    basin: float,
    resistance: float,
    inertance: float,
    area: float,
) -> None:
    """Advance in place. `drift` is the variance that each state gains in a second."""
    resistance, area = resistance * math.exp(state[RESISTANCE]), area * math.exp(state[AREA])
    inertance = max(inertance, 1e-3)
    substeps = min(int(seconds / max(0.05 * math.sqrt(inertance * area), 0.2)) + 1, _MOST_SUBSTEPS)
    step, jacobian = seconds / substeps, np.zeros((STATES, STATES))
    for _ in range(substeps):
        # Half a step of level, a whole one of feed flow, then the other half: it keeps a swing's size.
        feed, half = state[FEED], step / 2 / area
        level = state[LEVEL] + half * (feed - draw)
        drag = resistance * abs(feed)
        gain = step / (inertance + step * drag + step * half / 2)
        new_feed = feed + gain * (basin + state[BASIN] - level - drag * feed)
        rise = half * (feed + new_feed - 2 * draw)
        state[LEVEL], state[FEED] = state[LEVEL] + rise, new_feed
        for i in range(STATES):
            jacobian[i, i] = 1.0
        jacobian[FEED, LEVEL], jacobian[FEED, BASIN] = -gain, gain
        jacobian[FEED, FEED] = 1 - gain * (2 * drag + half)
        jacobian[FEED, RESISTANCE] = -gain * drag * feed
        for j in range(STATES):
            jacobian[LEVEL, j] = half * jacobian[FEED, j]
        jacobian[LEVEL, LEVEL] += 1
        jacobian[LEVEL, FEED] += half
        jacobian[LEVEL, AREA] -= rise
        _transform(covariance, jacobian)
        for i in range(STATES):
            covariance[i, i] += drift[i] * step


@kernel
def _transform(covariance: Floats, jacobian: Floats) -> None:
    """covariance = J covariance J', where only J's rows for level and feed differ from identity."""
    for _ in range(2):
        for j in range(STATES):
            level, feed = 0.0, 0.0
            for k in range(STATES):
                level += jacobian[LEVEL, k] * covariance[k, j]
                feed += jacobian[FEED, k] * covariance[k, j]
            covariance[LEVEL, j], covariance[FEED, j] = level, feed
        for i in range(STATES):
            for j in range(i):
                covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]


@kernel
def correct(
    state: Floats, covariance: Floats, index: int, measured: float, variance: float, learn: bool
) -> None:
    """Take a measurement of one state. Without `learn`, the file's errors are allowed for but not moved."""
    total, surprise = covariance[index, index] + variance, measured - state[index]
    shared, gain = np.empty(STATES), np.empty(STATES)
    for i in range(STATES):
        shared[i] = covariance[i, index]
        gain[i] = shared[i] / total if learn or i <= FEED else 0.0
        state[i] += gain[i] * surprise
    for i in range(STATES):
        for j in range(STATES):
            covariance[i, j] += gain[i] * gain[j] * total - gain[i] * shared[j] - shared[i] * gain[j]
