"""From a datasheet's points to curves that hold from zero flow to beyond the last point."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import Polynomial

from hydraulics.compiled import Floats
from hydraulics.curves import CURVE_POINTS, PumpCurve

# Points read off a chart scatter by about this share of the largest value.
_READING_NOISE = 0.01
# NPSHr is a limit, so it is only smoothed where that changes next to nothing.
_NPSHR_NOISE = 0.002
_DATASHEET_WEIGHT = 998.2 * 9.80665  # Datasheets are drawn for water at 20 °C.

Shape = Callable[[Floats], Floats]


def fit_curve(
    flows: Sequence[float],
    heads: Sequence[float] | None,
    npshrs: Sequence[float] | None = None,
    powers: Sequence[float] | None = None,
    efficiencies: Sequence[float] | None = None,
    estimated: bool = False,
) -> PumpCurve:
    """Fit columns in SI units against rising flows; efficiencies are fractions.

    >>> curve = fit_curve([0.05, 0.1, 0.15], [47.5, 40.0, 27.5])
    >>> round(curve.head(0.0), 1), round(curve.head(0.05, speed=0.5), 1)
    (50.0, 10.0)
    """
    q = np.asarray(flows, dtype=float)
    grid = np.linspace(0.0, q[-1], CURVE_POINTS)
    power_table = None if powers is None else _power_table(q, np.asarray(powers, dtype=float), grid)
    if power_table is None and efficiencies is not None and heads is not None:
        useful, efficiency = _DATASHEET_WEIGHT * q * np.asarray(heads), np.asarray(efficiencies)
        known = (useful > 0) & (efficiency > 0)
        if known.sum() >= 2:
            power_table = _power_table(q[known], useful[known] / efficiency[known], grid)
    return PumpCurve(
        first_flow=float(q[0]),
        last_flow=float(q[-1]),
        heads=None if heads is None else _head_table(q, np.asarray(heads, dtype=float), grid),
        npshrs=None if npshrs is None else _npshr_table(q, np.asarray(npshrs, dtype=float), grid),
        powers=power_table,
        estimated=estimated,
    )


def _shape(flows: Floats, values: Floats, noise: float, smooth_wiggles: bool) -> Shape:
    """The plainest polynomial that meets the points within `noise`, else a line through each one."""
    highest = min(2, len(flows) - 1) if len(flows) < 6 else 3 if len(flows) < 9 else 4
    for degree in range(min(2, highest), highest + 1):
        polynomial = Polynomial.fit(flows, values, degree)
        if np.abs(polynomial(flows) - values).max() <= noise * np.abs(values).max():
            return polynomial
    steps = np.diff(values)
    turns = np.count_nonzero(np.diff(np.sign(steps[steps != 0])))
    if smooth_wiggles and turns > 2:
        return polynomial
    from scipy.interpolate import PchipInterpolator  # Heavy, and most curves do without it.

    through_points: Shape = PchipInterpolator(flows, values)
    return through_points


def _end(shape: Shape, at: float, step: float) -> tuple[float, float, float]:
    """Value, slope and half the second derivative at an end; `step` points into the data."""
    value, near, far = shape(at + step * np.arange(3.0))
    return value, (4 * near - 3 * value - far) / (2 * step), (value - 2 * near + far) / (2 * step**2)


def _ends(shape: Shape, flows: Floats) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    step = (flows[-1] - flows[0]) / 20
    return _end(shape, flows[0], step), _end(shape, flows[-1], -step)


def _head_table(flows: Floats, heads: Floats, grid: Floats) -> Floats:
    shape = _shape(flows, heads, _READING_NOISE, smooth_wiggles=True)
    (first, first_slope, _), (_, slope, curvature) = _ends(shape, flows)
    values = shape(np.maximum(grid, flows[0]))
    below = grid < flows[0]
    # A parabola that is level at shut-off and meets the first point without a kink.
    values[below] = first + min(first_slope, 0.0) * (grid[below] ** 2 - flows[0] ** 2) / (2 * flows[0])
    # The tail must bend down: its curvature is also the loss through the pump at rest.
    least_bend = -0.05 * heads.max() / flows[-1] ** 2
    return np.append(values, [min(slope, 0.0), min(curvature, least_bend)])


def _npshr_table(flows: Floats, npshrs: Floats, grid: Floats) -> Floats:
    shape = _shape(flows, npshrs, _NPSHR_NOISE, smooth_wiggles=False)
    (_, first_slope, _), (_, slope, curvature) = _ends(shape, flows)
    # Outside the data NPSHr never falls: a U keeps climbing, anything else stays level.
    values = shape(np.maximum(grid, flows[0])) + min(first_slope, 0.0) * np.minimum(grid - flows[0], 0.0)
    return np.append(np.maximum(values, 0.0), [max(slope, 0.0), max(curvature, 0.0)])


def _power_table(flows: Floats, powers: Floats, grid: Floats) -> Floats:
    shape = _shape(flows, powers, _READING_NOISE, smooth_wiggles=True)
    (_, first_slope, _), (_, slope, _) = _ends(shape, flows)
    values = shape(np.clip(grid, flows[0], flows[-1]))
    values += first_slope * np.minimum(grid - flows[0], 0.0) + slope * np.maximum(grid - flows[-1], 0.0)
    return np.append(np.maximum(values, 0.3 * powers.min()), [slope, 0.0])
