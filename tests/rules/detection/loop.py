"""A small pump loop with a flow meter, two accelerometers and an ammeter, and no model."""

import math
import random

from tests.rules.detection.playback import Playback
from tests.support.stations import example

FLOW = 0.002


def surging(second):
    return 0.02 + 0.5 * max(0.0, math.sin(math.tau * second / 5.3))


class Loop(Playback):
    def __init__(self, seed=0, noise=1.0, station=None, **options):
        super().__init__(station or example("skab"), **options)
        self._random, self._noise = random.Random(seed), noise

    def run(self, seconds, flow=1.0, shaking=1.0, without=(), **others):
        """`flow` and `shaking` are factors, or functions of the seconds into this stretch."""
        for step in range(round(seconds / self.gap)):
            second = step * self.gap
            flow_now, shaking_now = (each(second) if callable(each) else each for each in (flow, shaking))
            values = {
                "P1.flow": FLOW * flow_now * self._scatter(0.004),
                "P1.acceleration.a": 0.2 * shaking_now * self._scatter(0.01),
                "P1.acceleration.b": 0.3 * shaking_now * self._scatter(0.01),
                "P1.current": self._random.uniform(1.0, 3.0),
            }
            for name, value in others.items():
                values[f"P1.{name}"] = value(second) if callable(value) else value
            self.see({name: value for name, value in values.items() if name not in without})
        return self

    def _scatter(self, share):
        return self._random.gauss(1, share * self._noise)
