"""Properties of water and of the air above it."""

import math
from dataclasses import dataclass

G = 9.80665
STANDARD_AIR_PRESSURE = 101325.0
_CRITICAL_KELVIN, _CRITICAL_PRESSURE = 647.096, 22.064e6
_WAGNER_TERMS = (
    (-7.85951783, 1.0),
    (1.84408259, 1.5),
    (-11.7866497, 3.0),
    (22.6807411, 3.5),
    (-15.9618719, 4.0),
    (1.80122502, 7.5),
)


def density(celsius: float) -> float:
    """Density in kg/m3, by Kell's (1975) equation for 0 to 150 °C.

    >>> round(density(15), 1)
    999.1
    """
    t = celsius
    tail = -46.170461e-6 + t * (105.56302e-9 - t * 280.54253e-12)
    return (999.83952 + t * (16.945176 + t * (-7.9870401e-3 + t * tail))) / (1 + 16.879850e-3 * t)


def vapour_pressure(celsius: float) -> float:
    """Vapour pressure in Pa, by Wagner and Pruss (1993).

    >>> round(vapour_pressure(20))
    2339
    """
    kelvin = celsius + 273.15
    tau = 1 - kelvin / _CRITICAL_KELVIN
    series = sum(factor * math.pow(tau, power) for factor, power in _WAGNER_TERMS)
    return _CRITICAL_PRESSURE * math.exp(_CRITICAL_KELVIN / kelvin * series)


def viscosity(celsius: float) -> float:
    """Dynamic viscosity in Pa s, by Vogel's equation.

    >>> round(viscosity(20) * 1000, 2)
    1.0
    """
    return 2.939e-5 * math.exp(507.88 / (celsius + 273.15 - 149.3))


def sound_speed(celsius: float) -> float:
    """Speed of sound in m/s, by Marczak's (1997) polynomial for 0 to 95 °C.

    >>> round(sound_speed(20))
    1482
    """
    t = celsius
    tail = 3.287156e-4 + t * (-1.398845e-6 + t * 2.787860e-9)
    return 1402.385 + t * (5.038813 + t * (-5.799136e-2 + t * tail))


def air_pressure(altitude: float) -> float:
    """Pressure in Pa of the standard atmosphere at an altitude in m.

    >>> round(air_pressure(614) / 1000, 1)
    94.2
    """
    return STANDARD_AIR_PRESSURE * math.pow(1 - 2.25577e-5 * altitude, 5.25588)


@dataclass(frozen=True)
class Water:
    celsius: float
    density: float
    vapour_pressure: float
    kinematic_viscosity: float
    bulk_modulus: float

    @classmethod
    def at(cls, celsius: float) -> "Water":
        rho = density(celsius)
        modulus = rho * sound_speed(celsius) ** 2
        return cls(celsius, rho, vapour_pressure(celsius), viscosity(celsius) / rho, modulus)

    @property
    def weight(self) -> float:
        """Pa for each metre of head."""
        return self.density * G
