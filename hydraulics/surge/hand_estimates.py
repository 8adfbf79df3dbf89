"""Quick estimates of surge (Abdulkhaev et al.), to show beside the method of characteristics."""

import math
from collections.abc import Callable

from hydraulics.water import G


def joukowsky(wave_speed: float, velocity: float) -> float:
    """Change of head in m when a flow of this velocity in m/s ends within one round trip of a wave.

    >>> round(joukowsky(1000, 1.0), 1)
    102.0
    """
    return wave_speed * velocity / G


def stop_peak(static_head: float, wave_speed: float, velocity: float, head_loss: float) -> float:
    """Highest head in m after a sudden stop behind a check valve, if the column does not part.

    Their equation 13, at the time 2 L / a when the wave returns; the length cancels.

    >>> round(stop_peak(140, 1000, 1.0, 0.0), 1), round(stop_peak(140, 1000, 1.0, 4.0), 1)
    (242.0, 238.0)
    """
    rise = joukowsky(wave_speed, velocity)
    damping = math.exp(-head_loss / rise) if rise > 0 else 1.0
    return static_head + rise * (2 * damping - 1) + head_loss / 2 * (1 + damping)


def start_peak(head: float, flow: float, impedance: float, delivered: Callable[[float], float]) -> float:
    """Head in m after a sudden start, where the pumps' curve meets Joukowsky's line.

    The line runs through the main's `head` and `flow` before the start, with the slope a / (g A).
    `delivered` gives the pumps' flow against a head.

    >>> round(start_peak(20.0, 0.0, 100.0, lambda head: math.sqrt(max(40 - head, 0) / 1000)), 2)
    30.0
    """
    low, high = head, head + impedance * max(delivered(head) - flow, 0.0)
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if delivered(middle) > flow + (middle - head) / impedance else (low, middle)
        )
    return high
