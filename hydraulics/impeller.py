"""A radial pump's curve from its impeller, by Euler's equation less losses (Xalikov and Matmuradov)."""

import math
from dataclasses import dataclass

from hydraulics.water import G

_OPEN_SHARE = 0.9  # Of the circumference; the blades fill the rest.
_SHUT_OFF = 0.585  # A usual shut-off head, in units of (tip speed)^2 / g.
_RECIRCULATION = 0.35  # Of the design power, churned away at shut-off.
_WEIGHT = 998.2 * G
_POINTS, _LAST_SHARE = 15, 1.4  # The curve ends at this many times the design flow.


def shockless_flow(speed: float, diameter: float, width: float, angle: float) -> float:
    """The flow in m3/s that meets the blades' inlet at their own angle, in radians from the tangent."""
    return _OPEN_SHARE * math.pi * diameter * width * speed * diameter / 2 * math.tan(angle)


@dataclass(frozen=True)
class Impeller:
    """SI units. Diameter, width and angle are the outlet's; the efficiencies hold at `design_flow`."""

    speed: float
    diameter: float
    width: float
    angle: float
    blades: int
    design_flow: float
    hydraulic_efficiency: float = 0.88
    volumetric_efficiency: float = 0.96
    mechanical_efficiency: float = 0.94

    @property
    def tip_speed(self) -> float:
        return self.speed * self.diameter / 2

    @property
    def slip_factor(self) -> float:
        """Wiesner's: a few blades do not turn the water all the way."""
        return 1 - math.sqrt(math.sin(self.angle)) / math.pow(self.blades, 0.7)

    def euler_head(self, flow: float) -> float:
        """The work done on the water in m, with no swirl at the inlet: u (slip u - c cot(angle)) / g."""
        radial = self._through(flow) / (_OPEN_SHARE * math.pi * self.diameter * self.width)
        return self.tip_speed * (self.slip_factor * self.tip_speed - radial / math.tan(self.angle)) / G

    def head(self, flow: float) -> float:
        share = flow / self.design_flow
        friction = (1 - self.hydraulic_efficiency) * self.euler_head(self.design_flow) * share**2
        incidence = max(self.euler_head(0.0) - _SHUT_OFF * self.tip_speed**2 / G, 0.0) * (1 - share) ** 2
        return self.euler_head(flow) - friction - incidence

    def power(self, flow: float) -> float:
        """At the shaft, in W."""
        design = self._water_power(self.design_flow)
        churning = _RECIRCULATION * max(1 - flow / self.design_flow, 0.0) ** 2
        return self._water_power(flow) + design * (1 / self.mechanical_efficiency - 1 + churning)

    def flows(self) -> list[float]:
        """From shut-off to run-out, while there is a head."""
        grid = (self.design_flow * _LAST_SHARE * i / (_POINTS - 1) for i in range(_POINTS))
        return [flow for flow in grid if self.head(flow) > 0]

    def _through(self, flow: float) -> float:
        return flow + self.design_flow * (1 / self.volumetric_efficiency - 1)

    def _water_power(self, flow: float) -> float:
        return _WEIGHT * self._through(flow) * self.euler_head(flow)
