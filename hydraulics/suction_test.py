"""Reducing a suction test to NPSH3, the NPSH at which the head has fallen by 3% (Fecser et al.)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median

import numpy as np

from hydraulics.compiled import Floats
from hydraulics.npsh import npsh_from_gauge
from hydraulics.water import G, Water

HEAD_DROP = 0.03
_CLEAR_OF_KNEE = 1.5  # Times NPSH3. Nearer than this the head may already sag.
_FEWEST_FOR_FIT = 4


@dataclass(frozen=True)
class Point:
    """One reading of a test, in SI units. `power` is at the shaft."""

    npsh: float
    head: float
    flow: float | None = None
    power: float | None = None
    speed: float | None = None
    efficiency: float | None = None

    def at_speed(self, speed: float) -> "Point":
        """By the affinity laws.

        >>> round(Point(23.4, 44.5, speed=1491).at_speed(1485).head, 2)
        44.14
        """
        ratio = speed / (self.speed or speed)
        flow, power = self.flow and self.flow * ratio, self.power and self.power * ratio**3
        npsh, head = self.npsh * ratio**2, self.head * ratio**2
        return replace(self, npsh=npsh, head=head, flow=flow, power=power, speed=speed)


@dataclass(frozen=True)
class Flange:
    pressure: float  # Pa gauge
    velocity: float


def npsh_and_head(
    suction: Flange,
    discharge: Flange,
    water: Water,
    air_pressure: float,
    height: float = 0.0,
    rise: float = 0.0,
) -> tuple[float, float]:
    """`height` is the suction gauge's above the pump's axis, and `rise` the discharge gauge's above that."""
    npsh = npsh_from_gauge(suction.pressure, air_pressure, suction.velocity, water) + height
    kinetic = (discharge.velocity**2 - suction.velocity**2) / (2 * G)
    return npsh, (discharge.pressure - suction.pressure) / water.weight + kinetic + rise


@dataclass(frozen=True)
class Exponential:
    """head = plateau (1 - exp(-rate (NPSH - origin)))"""

    plateau: float
    rate: float
    origin: float
    rms_error: float

    @property
    def npsh3(self) -> float:
        return self.origin - math.log(HEAD_DROP) / self.rate

    def heads(self, npsh: Floats) -> Floats:
        return np.asarray(self.plateau * (1 - np.exp(-self.rate * (npsh - self.origin))))


@dataclass(frozen=True)
class Reduction:
    points: tuple[Point, ...]  # From the highest NPSH down.
    plateau_points: int
    plateau_head: float
    interpolated: float
    fit: Exponential | None

    @property
    def npsh3(self) -> float:
        """The higher of the two figures, since too low an NPSHr is the unsafe error."""
        return max(self.interpolated, self.fit.npsh3) if self.fit else self.interpolated


def reduce_test(readings: Sequence[Point], plateau_points: int | None = None) -> Reduction | None:
    """None if the head never falls by 3%. The plateau is found unless its number of points is given."""
    points = tuple(sorted(readings, key=lambda point: (-point.npsh, -point.head)))
    if plateau_points is None:
        first_heads = [point.head for point in points[:3] if point.head >= (1 - HEAD_DROP) * points[0].head]
        rough = _crossing(points, median(first_heads))
        if rough is None:
            return None
        plateau_points = max(1, sum(point.npsh >= _CLEAR_OF_KNEE * rough for point in points))
    heads = [point.head for point in points[:plateau_points]]
    head = fmean(each for each in heads if each >= (1 - HEAD_DROP) * median(heads))  # Without strays.
    crossing = _crossing(points, head)
    return (
        None
        if crossing is None
        else Reduction(points, plateau_points, head, crossing, _fit(points, crossing))
    )


def _crossing(points: Sequence[Point], plateau_head: float) -> float | None:
    """Where the head first falls through 97%. A lone low reading between sound ones is passed over."""
    limit = (1 - HEAD_DROP) * plateau_head
    for i in range(1, len(points)):
        above, below, later = points[i - 1], points[i], points[i + 1 : i + 3]
        stray = len(later) == 2 and all(point.head > limit for point in later)
        if above.head > limit >= below.head and not stray:
            return below.npsh + (above.npsh - below.npsh) * (limit - below.head) / (above.head - below.head)
    return None


def _fit(points: Sequence[Point], near: float) -> Exponential | None:
    """By least squares. Only the rate is searched: for a given rate the rest is linear."""
    from scipy.optimize import minimize_scalar

    npsh, heads = np.array([(point.npsh, point.head) for point in points]).T
    if len(set(npsh)) < _FEWEST_FOR_FIT:
        return None

    def solve(log_rate: float) -> tuple[float, float, float]:
        basis = np.column_stack([np.ones_like(npsh), -np.exp(-math.exp(log_rate) * (npsh - npsh[-1]))])
        plateau, depth = np.linalg.lstsq(basis, heads)[0]
        return float(np.sqrt(np.mean((basis @ (plateau, depth) - heads) ** 2))), plateau, depth

    grid = np.linspace(-3.0, 6.0, 46) - math.log(max(near, 0.01))
    best = int(np.argmin([solve(each)[0] for each in grid]))
    if best in (0, len(grid) - 1):
        return None
    log_rate = minimize_scalar(lambda each: solve(each)[0], bounds=(grid[best - 1], grid[best + 1])).x
    (error, plateau, depth), rate = solve(log_rate), math.exp(log_rate)
    if plateau <= 0 or depth <= 0:
        return None
    fit = Exponential(float(plateau), rate, float(npsh[-1] + math.log(depth / plateau) / rate), error)
    return fit if fit.npsh3 <= npsh[0] else None
