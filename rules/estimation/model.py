"""The station's model as it stands now: the file, the measured surroundings, and what was learned."""

import math
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from hydraulics.network import Network
from hydraulics.plant import Plant
from hydraulics.water import Water
from rules.signals import SignalTable

_REBUILD_EVERY = 5.0  # Packing a plant costs far more than solving it.
_TEMPERATURE_STEP, _AIR_STEP = 0.3, 100.0  # °C and Pa that are worth packing it again for


@dataclass
class Corrections:
    """Factors on the station file, as `Plant.scaled` takes them, and the basin's offset in m."""

    feed: float = 1.0
    area: float = 1.0
    main: float = 1.0
    basin: float = 0.0
    suction: dict[str, float] = field(default_factory=dict)
    head: dict[str, float] = field(default_factory=dict)

    def in_steps(self) -> list[float]:
        """Each factor, counted in the least change of it that moves a result noticeably."""
        pumps = [factor / 0.02 for factor in self.suction.values()] + [
            factor / 0.0004 for factor in self.head.values()
        ]
        return [self.feed / 0.001, self.area / 0.005, self.main / 0.003, *pumps]


class Model:
    """`file` has the measured surroundings; `corrected` has the corrections too."""

    def __init__(self, plant: Plant) -> None:
        self.corrections = Corrections()
        self.file = self.corrected = self._packed_file = self._packed = Network(plant)
        # False while a signal that the file once stood in for is lost.
        self.knows_vapour = self.knows_basin = self.knows_outlet = True
        self.filed_air_pressure = plant.air_pressure
        self._plant = plant
        self._kind = plant.intake.kind if plant.intake else None
        self._factors = self.corrections.in_steps()
        self._packed_at = -math.inf
        self._levels: tuple[object, ...] = ()

    def refresh(self, signals: SignalTable, level: float | None) -> None:
        self._follow_surroundings(signals)
        if signals.now - self._packed_at >= _REBUILD_EVERY:
            self._packed_at, pairs = (
                signals.now,
                zip_longest(self._factors, self.corrections.in_steps(), fillvalue=0.0),
            )
            if any(abs(packed - learned) > 1 for packed, learned in pairs):
                self._pack(signals.now)
        outlet, source, offset = signals.value("outlet.level"), None, 0.0
        self.knows_outlet = outlet is not None or "outlet.level" not in signals.readings
        if self._kind == "reservoir":
            source = level
        elif self._kind == "fed_well" and self._plant.intake:
            source, offset = (
                signals.value_or("basin.level", self._plant.intake.source_level),
                round(self.corrections.basin, 3),
            )
            self.knows_basin = source is not None
        levels = (source, offset, outlet, self._packed)
        if levels != self._levels:
            if levels[::2] != self._levels[::2] or self.file.pumps is not self._packed_file.pumps:
                self.file = self._packed_file.with_levels(source, outlet)
            self.corrected = self._packed.with_levels(None if source is None else source + offset, outlet)
            self._levels = levels

    def _follow_surroundings(self, signals: SignalTable) -> None:
        plant = self._packed_file.plant
        celsius = signals.value_or("water.temperature", plant.water.celsius)
        air = signals.value_or("air.pressure", plant.air_pressure / 1000)
        self.knows_vapour = celsius is not None and air is not None
        if celsius is None or air is None:
            return
        if (
            abs(celsius - plant.water.celsius) > _TEMPERATURE_STEP
            or abs(air * 1000 - plant.air_pressure) > _AIR_STEP
        ):
            self._packed_file = Network(replace(plant, water=Water.at(celsius), air_pressure=air * 1000))
            self._pack(signals.now)

    def _pack(self, now: float) -> None:
        learned = self.corrections
        plant = self._packed_file.plant.scaled(
            feed=learned.feed,
            area=learned.area,
            main=learned.main,
            suction=learned.suction,
            head=learned.head,
        )
        self._packed, self._packed_at, self._factors = Network(plant), now, learned.in_steps()
