"""Net positive suction head from a gauge, and the levels that keep enough of it."""

import math

from hydraulics.water import G, Water


def npsh_from_gauge(gauge_pressure: float, air_pressure: float, velocity: float, water: Water) -> float:
    """NPSHa in m from a suction pressure in Pa gauge at the pump's axis, and the velocity there.

    >>> round(npsh_from_gauge(-50e3, 101325, 2.0, Water.at(15)), 2)
    5.27
    """
    return (gauge_pressure + air_pressure - water.vapour_pressure) / water.weight + velocity**2 / (2 * G)


def lowest_safe_level(elevation: float, npsh_needed: float, barometric_head: float, losses: float) -> float:
    """The level in m at which NPSHa equals `npsh_needed` (Vataj and Berisha).

    >>> round(lowest_safe_level(0.0, 11.2, 10.03, 1.03), 2)
    2.2
    """
    return elevation + npsh_needed - barometric_head + losses


def submergence(flow: float, diameter: float) -> float:
    """Depth in m over an inlet that keeps vortices from drawing air: D (1 + 2.3 Fr).

    >>> round(submergence(0.1, 0.25), 2)
    1.0
    """
    froude = flow / (math.pi / 4 * diameter**2) / math.sqrt(G * diameter)
    return diameter * (1 + 2.3 * froude)
