"""The plant's hydraulics: the transient model, worked by commands and read as moments."""

import math

import numpy as np

from hydraulics.plant import Plant
from hydraulics.surge.transient import Transient
from simulators.scenario import Command
from simulators.truth import Moment, PumpTruth

_SPILL_DEPTH = 0.1  # Water stands this far over an overflow weir.


class Works:
    def __init__(self, transient: Transient) -> None:
        self._transient = transient
        self.plant = transient.model.plant
        self._names = self.plant.names
        self._factors = [1.0] * len(self._names)
        self._restrictions: dict[str, float] = {}
        intake = self.plant.intake
        spills = transient.model.stores and intake and intake.overflow_level is not None
        self._highest = (intake.overflow_level or 0.0) + _SPILL_DEPTH if intake and spills else math.inf
        transient.reset_envelope()

    @property
    def surging(self) -> bool:
        return not self._transient.calm

    def command(self, command: Command) -> None:
        match command.action:
            case "start":
                self._transient.start(command.pump)
            case "stop":
                self._transient.stop(command.pump)
            case "set_valve":
                self._transient.set_valve(command.pump, command.to_percent, command.over)
            case "set_speed":
                self._transient.set_speed(command.pump, command.to_percent / 100, command.over)

    def change_plant(self, plant: Plant, restrictions: dict[str, float]) -> None:
        """`restrictions` are the resistances, downstream of the pumps, that their curves now include."""
        self.plant, self._restrictions = plant, restrictions
        self._transient.set_plant(plant)

    def advance(self, seconds: float, head_factors: list[float], inflow: float | None) -> Moment:
        transient = self._transient
        if head_factors != self._factors:
            self._factors = head_factors
            for name, factor in zip(self._names, head_factors, strict=True):
                transient.set_head_factor(name, factor)
        if inflow is not None:
            transient.set_inflow(inflow)
        transient.advance(seconds)
        if transient.level > self._highest:
            transient.set_level(self._highest)
        return self.moment()

    def moment(self) -> Moment:
        transient, pumps = self._transient, {}
        for name, factor in zip(self._names, self._factors, strict=True):
            pump = transient.pump(name)
            head = pump.head + factor * self._restrictions.get(name, 0.0) * pump.flow**2
            pumps[name] = PumpTruth(
                pump.powered, pump.run_up, pump.speed, pump.valve, pump.flow, head,
                pump.power, pump.npsha, pump.npshr,
            )  # fmt: skip
        grid, (lowest, highest) = transient.model.grid, transient.envelope()
        # NaN, where the file gives no profile or rating, then passes no limit.
        reserves = (
            float(np.fmin.reduce(lowest - grid.crest)),
            float(np.fmin.reduce(grid.rated_head - highest)),
        )
        transient.reset_envelope()
        return Moment(
            transient.level, transient.inflow, transient.main_flow, transient.main_head, pumps, *reserves
        )
