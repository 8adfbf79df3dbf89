"""A station in motion: give it commands, advance it, and read it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydraulics.compiled import Floats, Records
from hydraulics.network import known
from hydraulics.plant import Plant
from hydraulics.surge.estimates import run_up_time
from hydraulics.surge.march import march
from hydraulics.surge.model import Model
from hydraulics.surge.records import PUMP_SAMPLE, SAMPLE, UNREACHED

_LEAST_RINGING = 10.0  # s


@dataclass(frozen=True, slots=True)
class PumpReading:
    """`head` is across the pump and `power` at its shaft. `run_up`: powered, and its run-up is over."""

    powered: bool
    run_up: bool
    speed: float
    valve: float
    flow: float
    head: float
    power: float | None
    npsha: float | None
    npshr: float | None


class Transient:
    """Starts steady. Speeds are fractions of rated, 0 for a stopped pump; openings are percent.

    Without `level` the well rests; without `inflow` it is in balance with the level (a fed well) or
    the pumps. Once nothing has moved for `ringing` crossings of the main by a wave, the main is
    stepped as a rigid column, `calm_step` seconds at a time, until the next command.
    `recording` keeps every step in `samples` and `pump_samples`.
    """

    def __init__(
        self,
        plant: Plant | Model,
        speeds: Sequence[float],
        openings: Sequence[float],
        level: float | None = None,
        inflow: float | None = None,
        *,
        ringing: float = 60.0,
        calm_step: float = 1.0,
        recording: bool = False,
    ) -> None:
        self.model = plant if isinstance(plant, Model) else Model(plant)
        self.units, self._states, self._lines = self.model.steady(speeds, openings, level, inflow)
        self.state, self.line = self._states[0], self._lines[0]
        self._index = {name: i for i, name in enumerate(self.model.plant.names)}
        self.state["calm_step"] = max(calm_step, self.model.grid.step)
        waves = ringing * self.model.grid.travel_time
        self.state["ringing_time"] = _LEAST_RINGING + max(waves, 2 * self._vessel_period())
        self.time, self._recording = 0.0, recording
        self._samples, self._pump_samples = np.empty(0, SAMPLE), np.empty((len(speeds), 0), PUMP_SAMPLE)

    def start(self, pump: str) -> None:
        self._disturb(pump)["powered"] = 1

    def stop(self, pump: str) -> None:
        """Power off; the rotor coasts."""
        unit = self._disturb(pump)
        unit["powered"] = unit["run_up"] = 0

    def set_valve(self, pump: str, percent: float, over: float = 0.0) -> None:
        """Travel linearly, no faster than the stroke. A pump without a valve ignores this."""
        if valve := self.model.plant.pumps[self._index[pump]].valve:
            unit, percent = self._disturb(pump), min(max(percent, 0.0), 100.0)
            unit["valve_target"] = percent
            unit["valve_rate"] = _rate(percent - unit["opening"], over, 100 / valve.stroke_time)

    def set_speed(self, pump: str, speed: float, over: float = 0.0) -> None:
        """Ramp linearly, no faster than the drive. A stopped pump will run up to this speed."""
        unit, fastest = self._disturb(pump), 1 / run_up_time(self.model.plant.pumps[self._index[pump]])
        unit["speed_target"], unit["speed_rate"] = speed, _rate(speed - unit["speed"], over, fastest)

    def set_head_factor(self, pump: str, factor: float) -> None:
        """Scale a pump's head, as when cavitation breaks it down."""
        self.units[self._index[pump]]["head_factor"] = factor

    def set_inflow(self, inflow: float) -> None:
        self.state["inflow"] = inflow

    def set_level(self, level: float) -> None:
        self.state["level"] = level

    def set_plant(self, plant: Plant) -> None:
        """Take on other levels, losses, well area or pump curves. Valves, rotors and the grid stay."""
        before, self.model = self.model.plant.intake, Model(plant, self.model.grid.reaches)
        source = plant.intake.source_level if plant.intake else None
        if not self.model.stores and before and before.source_level is not None and source is not None:
            self.state["level"] += source - before.source_level

    def advance(self, seconds: float) -> None:
        self.time += seconds
        if self._recording:
            self._make_room()
        model, records = (
            self.model,
            (self.units, self._states, self._lines, self._samples, self._pump_samples),
        )
        march(model.network.pumps, model.network.system, model.levels, model.volumes, *records, self.time)

    @property
    def level(self) -> float:
        return float(self.state["level"])

    @property
    def inflow(self) -> float:
        """Through the feed pipe, or into an inflow well."""
        return float(self.state["inflow" if self.model.stores else "pumped"])

    @property
    def main_flow(self) -> float:
        return float(self.state["main_flow"])

    @property
    def main_head(self) -> float:
        """Piezometric, at the station's end."""
        return float(self.state["main_head"])

    @property
    def calm(self) -> bool:
        """Whether nothing has moved for so long that the waves are left out."""
        return self.until_calm < 0

    @property
    def until_calm(self) -> float:
        """Seconds, if nothing more moves."""
        return float(self.state["disturbed_at"] + self.state["ringing_time"] - self.state["time"])

    def resting_point(self) -> tuple[float, float]:
        """The level and flow at which a fed well or a reservoir ends, with the pumps as they are set."""
        speeds, level = (
            self.units["speed_target"] * self.units["powered"],
            None if self.model.fed else self.level,
        )
        state = self.model.steady(speeds, self.units["valve_target"], level, None)[1][0]
        return float(state["level"]), float(state["pumped"])

    def pump(self, name: str) -> PumpReading:
        index = self._index[name]
        unit, curve = self.units[index], self.model.plant.pumps[index].curve
        assert curve is not None
        flow, speed, powered = float(unit["flow"]), float(unit["speed"]), bool(unit["powered"])
        head = float(unit["head_factor"]) * (curve.head(flow, speed) or 0.0)
        power = curve.power(flow, speed if powered else 0.0)
        state = powered, bool(unit["run_up"]), speed, float(unit["opening"])
        return PumpReading(*state, flow, head, power, known(unit["npsha"]), curve.npshr(flow, speed))

    def envelope(self) -> tuple[Floats, Floats]:
        """The lowest and the highest head so far at each node of `model.grid`."""
        nodes = self.model.grid.reaches + 1
        return self.line["lowest"][:nodes], self.line["highest"][:nodes]

    def reset_envelope(self) -> None:
        """Forget the past: the next step begins a new envelope."""
        lowest, highest = self.envelope()
        lowest[:], highest[:] = UNREACHED, -UNREACHED

    def recorded(self) -> tuple[Records, Records]:
        """The SAMPLE of each step, and for each pump a row of PUMP_SAMPLE that may be longer."""
        return self._samples[: self.state["samples"]], self._pump_samples

    def _disturb(self, pump: str) -> Records:
        self.state["moved_at"] = self.state["disturbed_at"] = self.state["time"]
        return self.units[self._index[pump]]

    def _vessel_period(self) -> float:
        state = self.state
        if state["gas_volume"] == 0:
            return 0.0
        softness = state["gas_volume"] ** (1 + state["gas_exponent"]) / state["gas_constant"]
        return 2 * math.pi * math.sqrt(self.line["inertance"] * softness)

    def _make_room(self) -> None:
        step, used = self.state["calm_step" if self.calm else "fine_step"], self.state["samples"]
        needed = used + int((self.time - self.state["time"]) / step) + 4
        if needed > len(self._samples):
            size = max(2 * needed, 4096)
            samples, pump_samples = np.empty(size, SAMPLE), np.empty((len(self.units), size), PUMP_SAMPLE)
            for new, old in ((samples, self._samples), (pump_samples, self._pump_samples)):
                new[..., :used].view(np.uint8)[:] = old[..., :used].view(np.uint8)
            self._samples, self._pump_samples = samples, pump_samples


def _rate(travel: float, over: float, fastest: float) -> float:
    return min(abs(travel) / over, fastest) if over > 0 and travel else fastest
