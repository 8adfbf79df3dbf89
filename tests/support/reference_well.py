"""The paper's well and pumps written out by hand and integrated by scipy: independent of the product."""

import math
from dataclasses import dataclass

from scipy.integrate import solve_ivp

G = 9.80665


def _resistance(length, diameter, friction, minor_loss):
    return (friction * length / diameter + minor_loss) / (2 * G * (math.pi / 4 * diameter**2) ** 2)


@dataclass
class ReferenceWell:
    """paper-well.toml, with factors that move it off that file."""

    feed: float = 1.0
    area: float = 10.0
    head: float = 1.0
    basin: float = 100.0
    level: float = 97.1
    inflow: float = 0.17

    def draw(self, level, count):
        if count == 0:
            return 0.0
        own = self.head * 1746.7 + _resistance(6, 0.25, 0.02, 1.2) + 3600**2 * 100 / G / 1500**2
        main = _resistance(600, 0.35, 0.018, 0)
        return math.sqrt((self.head * 51.113 + level - 130) / (own / count**2 + main))

    def course(self, count, seconds):
        resistance = self.feed * _resistance(100, 0.3, 0.025, 1.5)
        inertance = 100 / (G * math.pi / 4 * 0.3**2)

        def rates(_, state):
            level, inflow = state
            push = self.basin - level - resistance * inflow * abs(inflow)
            return (inflow - self.draw(level, count)) / self.area, push / inertance

        return solve_ivp(
            rates, (0, seconds), (self.level, self.inflow), rtol=1e-9, atol=1e-11, dense_output=True
        ).sol

    def run(self, count, seconds, every=1):
        """Yields the level every so many seconds, and ends where the run does."""
        course = self.course(count, seconds)
        for time in range(every, seconds + 1, every):
            self.level, self.inflow = map(float, course(time))
            yield self.level
