"""A plant packed into structured arrays for the kernels. What is not known is NaN."""

import copy
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from hydraulics.compiled import Floats, Records, kernel
from hydraulics.curves import CURVE_SIZE
from hydraulics.pipes import Pipe, inertance, resistance
from hydraulics.plant import Intake, Main, Plant
from hydraulics.storage import Storage
from hydraulics.water import Water

# Resistances are tabulated against the logarithm of flow, as rough pipes' factors vary with it.
_LOWEST_EXPONENT, _PER_DECADE, _RESISTANCE_POINTS = -4, 8, 49
_RESISTANCE = (np.float64, (_RESISTANCE_POINTS,))
_CURVE = (np.float64, (CURVE_SIZE,))

PUMP = np.dtype(
    [
        ("heads", *_CURVE),
        ("npshrs", *_CURVE),
        ("powers", *_CURVE),
        ("suction", *_RESISTANCE),
        ("suction_inertance", np.float64),
        ("last_flow", np.float64),
        ("stable_flow", np.float64),
        ("elevation", np.float64),
    ]
)
SYSTEM = np.dtype(
    [
        ("feed", *_RESISTANCE),
        ("header", *_RESISTANCE),
        ("main", *_RESISTANCE),
        ("feed_inertance", np.float64),
        ("header_inertance", np.float64),
        ("source_level", np.float64),
        ("outlet_level", np.float64),
        ("barometric_head", np.float64),
    ]
)


@kernel
def resistance_at(table: Floats, flow: float) -> float:
    """Resistance in s2/m5 from one of the network's tables."""
    if table[0] == table[_RESISTANCE_POINTS - 1]:
        return float(table[0])
    position = (math.log10(abs(flow) + 1e-12) - _LOWEST_EXPONENT) * _PER_DECADE
    if not position > 0:
        return float(table[0])
    cell = min(int(position), _RESISTANCE_POINTS - 2)
    return float(table[cell] + (table[cell + 1] - table[cell]) * min(position - cell, 1.0))


@lru_cache(maxsize=256)
def _resistance_table(pipes: Sequence[Pipe], water: Water) -> Floats:
    if all(pipe.friction is not None for pipe in pipes):
        return np.full(_RESISTANCE_POINTS, resistance(pipes, 1.0, water))
    flows = 10.0 ** (_LOWEST_EXPONENT + np.arange(_RESISTANCE_POINTS) / _PER_DECADE)
    return np.array([resistance(pipes, float(flow), water) for flow in flows])


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def known(value: float) -> float | None:
    """A kernel's result as a plain float, or None for NaN."""
    return float(value) if math.isfinite(value) else None


class Network:
    """`pumps` has one PUMP record for each of the plant's pumps, and `system` one SYSTEM record."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.pumps: Records = np.zeros(len(plant.pumps), PUMP)
        self.system: Records = np.zeros(1, SYSTEM)
        for record, pump in zip(self.pumps, plant.pumps, strict=True):
            curve = pump.curve
            for column in ("heads", "npshrs", "powers"):
                values = getattr(curve, column, None)
                record[column] = math.nan if values is None else values
            record["last_flow"] = curve.last_flow if curve else 1.0
            record["stable_flow"] = curve.stable_flow if curve else 0.0
            record["suction"] = _resistance_table(pump.suction, plant.water)
            record["suction_inertance"] = inertance(pump.suction)
            record["elevation"] = or_nan(pump.elevation)
        intake, main, system = plant.intake or Intake("reservoir"), plant.main or Main(), self.system[0]
        for name, pipes in (("feed", intake.feed), ("header", intake.header), ("main", main.pipes)):
            system[name] = _resistance_table(pipes, plant.water)
        system["feed_inertance"] = inertance(intake.feed)
        system["header_inertance"] = inertance(intake.header)
        system["source_level"] = or_nan(intake.source_level)
        system["outlet_level"] = or_nan(main.outlet_level)
        system["barometric_head"] = plant.barometric_head
        storage = intake.storage or Storage.of_area(math.inf)
        self.storage_levels: Floats = np.array(storage.levels)
        self.storage_volumes: Floats = np.array(storage.volumes)

    def with_levels(self, source: float | None, outlet: float | None) -> "Network":
        """As `Plant.with_levels`, without packing the pumps again."""
        moved = copy.copy(self)
        moved.plant, moved.system = self.plant.with_levels(source, outlet), self.system.copy()
        for field, level in (("source_level", source), ("outlet_level", outlet)):
            if level is not None:
                moved.system[field] = level
        return moved

    def valve_resistances(self, openings: Sequence[float]) -> Floats:
        pairs = zip(self.plant.pumps, openings, strict=True)
        return np.array([pump.valve_resistance(opening) for pump, opening in pairs])
