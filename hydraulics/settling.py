"""How long a fed well takes to settle, in closed form (Margaryan et al., equation 6).

The draw is constant and the feed pipe has no inertia. `hydraulics.well` does without both.
"""

import math

SETTLED_SHARE, SETTLED_LEAST = 0.02, 0.01  # Of the final depth below the basin, and in m.


def time_between_depths(area: float, resistance: float, draw: float, start: float, end: float) -> float:
    """Seconds to go from one depth below the basin to another; infinite if it is never reached.

    >>> round(time_between_depths(10, 100.34, 0.0, 2.9, 0.0))  # A refill with every pump off.
    341
    """
    conductance = 1 / math.sqrt(resistance)
    feed_at_start, feed_at_end = conductance * math.sqrt(start), conductance * math.sqrt(end)
    if start == end:
        return 0.0
    if (draw - feed_at_start) * (end - start) <= 0:
        return math.inf
    approach = 0.0
    if draw > 0:
        if (draw - feed_at_start) * (draw - feed_at_end) <= 0:
            return math.inf
        approach = draw * math.log((draw - feed_at_start) / (draw - feed_at_end))
    return 2 * area * resistance * (approach + feed_at_start - feed_at_end)


def settling_time(area: float, resistance: float, draw_before: float, draw_after: float) -> float:
    """Seconds after a change of draw until the level is within 2% of its final depth, or 1 cm.

    >>> round(settling_time(10, 100.34, 0.17, 0.1))
    992
    """
    start, final = resistance * draw_before**2, resistance * draw_after**2
    band = max(SETTLED_SHARE * final, SETTLED_LEAST)
    if abs(start - final) <= band:
        return 0.0
    return time_between_depths(
        area, resistance, draw_after, start, final + math.copysign(band, start - final)
    )
