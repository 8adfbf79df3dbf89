"""The pressures along the main after one event, with the hand estimates beside them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydraulics.operating_point import pump_flow
from hydraulics.pipes import altshul
from hydraulics.surge import hand_estimates
from hydraulics.surge.estimates import estimated
from hydraulics.surge.model import Model
from hydraulics.surge.transient import Transient
from rules.planning import wording
from rules.planning.coverage import NEVER_CHECKED, gaps
from rules.planning.outcome import Outcome, Trace, rounded, thinned
from rules.planning.rehearsal import carry_out, transient_from
from rules.planning.rooms import PressureWatch
from rules.planning.situation import Situation
from rules.planning.steps import Steps
from rules.station import Station

_FINE_STEP = 0.01
_RINGING = 24  # Crossings of the main that are followed after the last rotor has stopped delivering.
_SHORTEST, _LONGEST = 60.0, 3600.0  # s


@dataclass(frozen=True)
class HandEstimates:
    wave_speed_m_s: float
    round_trip_s: float
    velocity_m_s: float  # What the switched pumps' flow amounts to in the first pipe.
    joukowsky_m: float
    altshul_friction: float | None  # Needs a roughness.
    start_peak_m: float
    stop_peak_m: float


class SurgeStudy:
    """`event` is carried out at once, on a plant with the main's pipes."""

    def __init__(
        self, station: Station, situation: Situation, event: Steps, reaches: int | None = None
    ) -> None:
        self._station, self._situation, self._event = station, situation, event
        model = Model(situation.plant, reaches, _FINE_STEP)
        run = transient_from(model, situation, max(_RINGING, _SHORTEST / model.grid.travel_time))
        pressure = PressureWatch(run, station.limits)
        self.grid, self.steady, self._level = model.grid, run.envelope()[0].copy(), run.level
        self.estimates = self._by_hand(model) if event else None
        run.advance(model.grid.step)
        for step in event:
            carry_out(run, step)
        while run.until_calm > 1.0 and run.time < _LONGEST:
            since = run.time
            run.advance(min(max(0.25, 0.05 * since), run.until_calm - 0.5))
            pressure.note_time(since)
        self.lowest, self.highest = run.envelope()
        self.vapour = model.grid.crest - situation.plant.barometric_head
        self.largest_cavity, self.most_gas = float(run.line["largest_cavity"]), float(run.state["most_gas"])
        samples = run.recorded()[0]
        self.trace = Trace(
            samples["time"], samples["level"], np.full(len(samples), np.inf), samples["main_head"]
        )
        self.outcome = Outcome(pressure.rooms())
        self.reasons = wording.reasons(self.outcome.broken, self.outcome, station.units)
        self.assumed = estimated(situation.plant)
        unknown = [
            f"Pressure limits: {why}." for what, why in gaps(situation.plant, set()) if what == "surge"
        ]
        self.not_checked = [*unknown, NEVER_CHECKED[0], "Reverse flow through a pump without a check valve."]

    def _by_hand(self, model: Model) -> HandEstimates:
        plant, states, switched = model.plant, self._situation.pumps, {step.pump for step in self._event}
        assert plant.main is not None and plant.main.outlet_level is not None
        openings = [states[name].valve for name in plant.names]

        def steady(with_switched: bool) -> tuple[list[float], Transient]:
            on = [with_switched if name in switched else states[name].running for name in plant.names]
            speeds = [states[name].speed * running for name, running in zip(plant.names, on, strict=True)]
            return speeds, Transient(model, speeds, openings, self._level)

        (speeds, full), (_, rest) = steady(True), steady(False)

        def delivered(head: float) -> float:
            units = zip(model.network.pumps, speeds, full.units["valve_resistance"], strict=True)
            return sum(
                pump_flow(pump, speed, valve, head - self._level, 0.0)[0]
                for pump, speed, valve in units
                if speed
            )

        pipe, impedance = plant.main.pipes[0], float(self.grid.impedance[0])
        wave_speed = float(self.grid.distance[1]) / (self.grid.travel_time / self.grid.reaches)
        velocity = sum(full.pump(name).flow for name in switched) / pipe.area
        reynolds = max(full.main_flow / pipe.area * pipe.diameter / plant.water.kinematic_viscosity, 4000.0)
        loss = full.main_head - rest.main_head
        return HandEstimates(
            wave_speed_m_s=wave_speed,
            round_trip_s=2 * self.grid.travel_time,
            velocity_m_s=velocity,
            joukowsky_m=hand_estimates.joukowsky(wave_speed, velocity),
            altshul_friction=altshul(reynolds, pipe.roughness / pipe.diameter)
            if pipe.friction is None
            else None,
            start_peak_m=hand_estimates.start_peak(rest.main_head, rest.main_flow, impedance, delivered),
            stop_peak_m=hand_estimates.stop_peak(rest.main_head, wave_speed, velocity, loss),
        )

    def payload(self) -> dict[str, Any]:
        """Heads are piezometric."""
        columns = {
            "distance_m": self.grid.distance,
            "elevation_m": self.grid.crest,
            "head_steady_m": self.steady,
            "head_max_m": self.highest,
            "head_min_m": self.lowest,
            "head_rated_m": self.grid.rated_head,
            "head_vapour_m": self.vapour,
        }
        trace, by_hand = thinned(self.trace, 400), self.estimates
        return {
            "station": self._station.name,
            "head_steady_m": rounded(self.steady[0]),
            "head_max_m": rounded(self.highest[0]),
            "head_min_m": rounded(self.lowest[0]),
            "violations": self.outcome.payload()["violations"],
            "reasons": [reason.payload() for reason in self.reasons],
            "largest_cavity_m3": rounded(self.largest_cavity, 6),
            "most_gas_m3": rounded(self.most_gas) or None,
            "envelope": [
                {name: rounded(column[node]) for name, column in columns.items()}
                for node in range(self.grid.reaches + 1)
            ],
            "trace": {name: trace[name] for name in ("time_s", "head_m")},
            "estimates": by_hand and {name: rounded(value, 4) for name, value in vars(by_hand).items()},
            "assumed": self.assumed,
            "not_checked": self.not_checked,
        }
