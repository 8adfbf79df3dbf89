"""A simulated station: plant, faults and sensors, run by a scenario or by hand."""

import heapq
import math
from dataclasses import replace

import numpy as np

from hydraulics.plant import Plant
from rules.station import Station
from simulators.cavitation import Cavitation
from simulators.faults import Faults, afflicted
from simulators.inflow import InflowPattern
from simulators.instruments import pump_values, station_values
from simulators.judge import Judge
from simulators.outset import check_happening, check_station, first_state
from simulators.scenario import (
    Ask,
    Command,
    Fault,
    FaultKind,
    Happening,
    Inflow,
    Repair,
    Scenario,
    SimulationError,
)
from simulators.sensors import Readings, Sensors
from simulators.truth import Truth

_SURGE_STEP, _WATCHFUL_STEP, _CALM_STEP = 0.1, 0.5, 5.0
_INSTANT = 1e-9


class Simulation:
    """Time is in seconds from the start. Only `readings()` may go to the agent.

    Raises `SimulationError` for a station, scenario, command or fault that cannot be simulated.
    """

    def __init__(self, station: Station, scenario: Scenario | None = None, seed: int = 0) -> None:
        check_station(station.plant)
        self.station, self.scenario, self.seed = station, scenario or Scenario(), seed
        self.time = 0.0
        self.faults = Faults()
        self.asked: list[Ask] = []  # For an `Operator` to take.
        self._healthy = station.plant.scaled(**vars(self.scenario.deviation))
        self._fault_sizes = self.faults.hydraulic(0.0)
        self._works = first_state(replace(station, plant=self._healthy), self.scenario)
        self._moment = self._works.moment()
        intake = station.plant.intake
        assert intake is not None
        self._floor = -math.inf if intake.minimum_level is None else intake.minimum_level
        self._inflow = (
            InflowPattern(self._moment.inflow, self.scenario.daily_swing)
            if intake.kind == "inflow_well"
            else None
        )
        self._cavitation = {name: Cavitation() for name in station.plant.names}
        self._judge = Judge(station)
        self._judge.watch(0.0, self._moment)
        self._sensors = Sensors(self._exact(), self.scenario.sensors, np.random.default_rng(seed))
        for number, event in enumerate(self.scenario.events, 1):
            try:
                check_happening(event.happening, self._healthy, self.signals)
            except SimulationError as error:
                raise SimulationError(f"events[{number}]: {error}") from None
        self._agenda = sorted((event.at, order) for order, event in enumerate(self.scenario.events))
        self._run_agenda()

    @property
    def signals(self) -> list[str]:
        return self._sensors.signals

    @property
    def plant(self) -> Plant:
        """The true plant, with its deviations and faults."""
        return self._works.plant

    @property
    def truth(self) -> Truth:
        tripped = frozenset(name for name in self._cavitation if self.faults.has("trip", name))
        now = self._moment
        return Truth(
            self.time, now.level, now.inflow, now.flow, now.main_head, now.pumps,
            self._intensities(), tripped, self._judge.breaches,
        )  # fmt: skip

    def readings(self) -> Readings:
        """What the gateway sends now, in the telemetry topic's units. A dead sensor is left out."""
        return self._sensors.read(self._exact(), self._intensities(), self.faults, self.time)

    def advance(self, seconds: float) -> None:
        end = self.time + seconds
        while end - self.time > _INSTANT:
            until = min(end, self._agenda[0][0] if self._agenda else end, self.time + self._longest_step())
            self._step(until - self.time)
            self._run_agenda()
            self._run_controls()

    def start(self, pump: str) -> None:
        """A tripped pump stays off until its trip is repaired."""
        self.apply(Command("start", pump))

    def stop(self, pump: str) -> None:
        self.apply(Command("stop", pump))

    def set_valve(self, pump: str, to_percent: float, over: float = 0.0) -> None:
        self.apply(Command("set_valve", pump, to_percent, over))

    def set_speed(self, pump: str, to_percent: float, over: float = 0.0) -> None:
        self.apply(Command("set_speed", pump, to_percent, over))

    def inject(
        self, kind: FaultKind, target: str | None = None, size: float | None = None, over: float = 0.0
    ) -> None:
        self.apply(Fault(kind, target, size, over))

    def repair(self, kind: FaultKind, target: str | None = None) -> None:
        self.apply(Repair(kind, target))

    def apply(self, happening: Happening) -> None:
        check_happening(happening, self._healthy, self.signals)
        match happening:
            case Command(action, pump) if action != "start" or not self.faults.has("trip", pump):
                self._works.command(happening)
            case Fault(kind, target):
                self.faults.add(happening, self.time)
                if kind == "trip" and target:
                    self._works.command(Command("stop", target))
            case Repair(kind, target):
                self.faults.repair(kind, target)
            case Inflow() if self._inflow:
                self._inflow.change(happening, self.time)
            case Ask():
                self.asked.append(happening)
        if isinstance(happening, Command | Fault):
            self._step(0.0)

    def _longest_step(self) -> float:
        if self._works.surging:
            return _SURGE_STEP
        troubled = self._judge.beyond_since or any(each.intensity for each in self._cavitation.values())
        return _WATCHFUL_STEP if troubled or self.scenario.controls else _CALM_STEP

    def _step(self, seconds: float) -> None:
        if (sizes := self.faults.hydraulic(self.time)) != self._fault_sizes:
            self._fault_sizes = sizes
            self._works.change_plant(*afflicted(self._healthy, sizes))
        factors = [each.head_factor for each in self._cavitation.values()]
        inflow = self._inflow.at(self.time + seconds / 2) if self._inflow else None
        self._moment = moment = self._works.advance(seconds, factors, inflow)
        self.time += seconds
        self._judge.watch(self.time, moment)
        for name, cavitation in self._cavitation.items():
            cavitation.follow(moment.pumps[name], self._floor - moment.level, seconds)

    def _run_agenda(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.time + _INSTANT:
            at, order = heapq.heappop(self._agenda)
            event = self.scenario.events[order]
            if event.every:
                heapq.heappush(self._agenda, (at + event.every, order))
            self.apply(event.happening)

    def _run_controls(self) -> None:
        for control in self.scenario.controls:
            running, level = self._moment.pumps[control.pump].running, self._moment.level
            if running and level <= control.stop_level:
                self.stop(control.pump)
            elif not running and level >= control.start_level:
                self.start(control.pump)

    def _intensities(self) -> dict[str, float]:
        return {name: each.intensity for name, each in self._cavitation.items()}

    def _exact(self) -> Readings:
        exact: Readings = dict(station_values(self.plant, self._moment))
        controlled = [control.pump for control in self.scenario.controls]
        for pump in self.plant.pumps:
            name, state = pump.name, self._moment.pumps[pump.name]
            exact[f"{name}.running"] = state.running
            exact[f"{name}.tripped"] = self.faults.has("trip", name)
            if name in controlled:
                exact[f"{name}.auto"] = True
            symptoms = self._cavitation[name].intensity, self.faults.size("imbalance", name, self.time)
            for quantity, value in pump_values(self.plant, pump, state, *symptoms):
                exact[f"{name}.{quantity}"] = value
        return exact
