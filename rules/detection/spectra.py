"""What a short vibration or sound record holds: band levels, impulsiveness and what modulates it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydraulics.compiled import Floats

# Rotor faults sound in the low band, and collapsing bubbles in the high one.
BANDS = {"low_db": (8.0, 300.0), "mid_db": (300.0, 1000.0), "high_db": (1000.0, math.inf)}
FRAME_TIME = 0.25
_LOWEST_CARRIER = 500.0
_NARROWEST_BAND = 400.0
_LOWEST_MODULATION = 8.0
_SPEED_TOLERANCE = 0.03  # A motor's slip is seldom known better.
_PARTS = 5
_TINY = 1e-30


def band_levels(samples: Floats, rate: float) -> dict[str, float]:
    """Mean squares in dB re 1 unit, as the median over frames so that one knock does not count.

    >>> tone = np.sin(2 * np.pi * 100 * np.arange(6400) / 6400)
    >>> round(band_levels(tone, 6400)["low_db"], 1)
    -3.0
    """
    size = min(len(samples), round(FRAME_TIME * rate))
    window = np.hanning(size)
    frames = sliding_window_view(samples - samples.mean(), size)[:: size // 2]
    power = np.abs(np.fft.rfft(frames * window)) ** 2 * 2 / (size * np.sum(window**2))
    hertz = np.fft.rfftfreq(size, 1 / rate)
    return {
        name: _decibels(np.median(power[:, (hertz >= low) & (hertz < high)].sum(axis=1)))
        for name, (low, high) in BANDS.items()
    }


def spectral_kurtosis(envelope_squared: Floats) -> float:
    """0 for steady noise and more for impulses: the median of a few parts, as impulses must recur."""
    parts = np.array_split(envelope_squared, _PARTS)
    return float(np.median([np.mean(part**2) / (np.mean(part) ** 2 + _TINY) for part in parts])) - 2


def features(samples: Floats, rate: float, blade_pass: float | None = None) -> dict[str, float]:
    """Every figure of one record. `blade_pass` is in Hz, where it is known."""
    centred = samples - samples.mean()
    rms, seconds = float(centred.std()), len(samples) / rate
    found = {"rate_hz": rate, "rms": rms, **band_levels(samples, rate)}
    bands = _envelopes(np.fft.rfft(centred / (rms or 1.0)), seconds, 3 * (blade_pass or 0.0))
    low, high, envelope = max(bands, key=lambda band: spectral_kurtosis(band[2]))
    found |= {"kurtosis": spectral_kurtosis(envelope), "band_from_hz": low, "band_to_hz": high}
    hertz, prominence = _modulation(envelope, seconds, (high - low) / 2)
    strongest = int(np.argmax(prominence))
    found |= {"envelope_hz": float(hertz[strongest]), "envelope_db": _decibels(prominence[strongest])}
    if blade_pass:
        near = np.abs(hertz - blade_pass) <= _SPEED_TOLERANCE * blade_pass + 1 / seconds
        if near.any():
            found |= {"blade_pass_hz": blade_pass, "blade_pass_db": _decibels(prominence[near].max())}
    return found


def _envelopes(spectrum: Any, seconds: float, narrowest: float) -> Iterator[tuple[float, float, Floats]]:
    """The squared envelope of each band of a kurtogram, its bands overlapping by half."""
    first = round(_LOWEST_CARRIER * seconds)
    whole = len(spectrum) - first
    for width in (whole, whole // 2, whole // 4, whole // 8):
        if width < whole and width / seconds < max(narrowest, _NARROWEST_BAND):
            return
        for start in range(first, len(spectrum) - width + 1, width // 2):
            analytic = np.fft.ifft(spectrum[start : start + width], 2 * width)
            yield start / seconds, (start + width) / seconds, np.abs(analytic) ** 2


def _modulation(envelope: Floats, seconds: float, highest: float) -> tuple[Floats, Floats]:
    """The envelope spectrum, each line as a multiple of the floor around it."""
    power = np.abs(np.fft.rfft((envelope - envelope.mean()) * np.hanning(len(envelope)))) ** 2
    first = math.ceil(_LOWEST_MODULATION * seconds)
    lines = np.arange(first, min(round(highest * seconds), len(power)))
    blocks = np.array_split(lines, max(1, len(lines) // 100))
    floor = np.interp(lines, [block.mean() for block in blocks], [np.median(power[b]) for b in blocks])
    return lines / seconds, power[lines] / (floor + _TINY)


def _decibels(power: float) -> float:
    return 10 * math.log10(power + _TINY)
