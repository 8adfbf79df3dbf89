"""Each running pump's accelerometer burst, as often as the scenario asks."""

import math

import numpy as np

from hydraulics.surge.estimates import RATED_SPEED
from simulators.simulation import Simulation
from simulators.waveforms import burst, burst_payload

SENSOR = "casing"
_USUAL_BLADES = 6
_LEAST_REAL_GAP = 0.5  # A burst is large, so a fast run sends fewer.
_SEVERE_IMBALANCE = 2.0


class BurstSource:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        # Its own stream, so that the readings are the same with bursts and without.
        self._random = np.random.default_rng([simulation.seed, 1])
        self._due_at = 0.0

    def due(self, speed: float = 1.0) -> list[tuple[str, bytes]]:
        """Each burst that is due, as its topic under the station's prefix and its payload."""
        simulation, interval = self._simulation, self._simulation.scenario.sensors.waveform_interval
        if interval is None or simulation.time < self._due_at or simulation.faults.has("dead_gateway"):
            return []
        self._due_at = simulation.time + max(interval, _LEAST_REAL_GAP * speed) - 1e-6
        truth, bursts = simulation.truth, []
        for pump in simulation.plant.pumps:
            if truth.pumps[pump.name].run_up:
                rpm = truth.pumps[pump.name].speed * (pump.type.speed or RATED_SPEED) * 30 / math.pi
                imbalance = (
                    simulation.faults.size("imbalance", pump.name, simulation.time) / _SEVERE_IMBALANCE
                )
                blades = pump.type.blades or _USUAL_BLADES
                samples = burst(self._random, rpm, blades, truth.cavitation[pump.name], imbalance)
                bursts.append((f"waveform/{pump.name}/{SENSOR}", burst_payload(samples, round(rpm, 1))))
        return bursts
