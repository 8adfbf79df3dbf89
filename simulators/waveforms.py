"""Accelerometer bursts of a pump that is healthy, cavitating, out of balance or has a worn bearing."""

import json
import math

import numpy as np

from hydraulics.compiled import Floats

RATE = 6400.0
_CASING_RESONANCE, _RING_TIME = 2200.0, 0.0006
_COLLAPSES_PER_SECOND = 900.0
_BEARING_ORDER = 3.58  # A usual outer-race frequency, in turns of the shaft.


def burst(
    rng: np.random.Generator,
    speed_rpm: float,
    blades: int = 6,
    cavitation: float = 0.0,
    imbalance: float = 0.0,
    bearing: float = 0.0,
    seconds: float = 1.0,
) -> Floats:
    """Acceleration in m/s2 at `RATE`. Each fault runs from 0 (none) to about 1 (severe)."""
    time = np.arange(round(seconds * RATE)) / RATE
    angle = math.tau * speed_rpm / 60 * time + rng.uniform(0, math.tau)
    tones = 0.3 * (1 + 8 * imbalance) * np.sin(angle) + 0.4 * np.sin(blades * angle)
    # Bubbles collapse at random, but mostly as a blade passes the cutwater.
    chance = _COLLAPSES_PER_SECOND / RATE * ((1 + np.cos(blades * angle)) / 2) ** 3
    knocks = 8 * cavitation * rng.normal(size=len(time)) * (rng.random(len(time)) < chance)
    knocks[1:] += 5 * bearing * np.diff(np.floor(_BEARING_ORDER * angle / math.tau))
    ringing = np.exp(-time[:32] / _RING_TIME) * np.sin(math.tau * _CASING_RESONANCE * time[:32])
    noise = 0.2 * rng.normal(size=len(time)) + np.convolve(knocks, ringing)[: len(time)]
    return np.asarray((speed_rpm / 1480) ** 2 * (tones + noise) + 0.01 * rng.normal(size=len(time)))


def burst_payload(samples: Floats, speed_rpm: float) -> bytes:
    """The message for `waveform/<pump>/<sensor>`."""
    body = {"rate_hz": RATE, "unit": "m/s2", "speed_rpm": speed_rpm, "samples": samples.round(3).tolist()}
    return json.dumps(body, separators=(",", ":")).encode()
