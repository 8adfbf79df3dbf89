"""The main's limits, `pressure_high` and `pressure_low`, along the grade line from the station."""

import math
from itertools import accumulate
from typing import NamedTuple

from hydraulics.plant import Main
from rules.alarms.condition import Condition, Finding, figures
from rules.alarms.limits import against
from rules.signals import SignalTable
from rules.snapshot import Snapshot
from rules.station import Station

_LOW_BAND, _HIGH_BAND = 0.5, 2.0  # Dead bands, in m of water.
_GAUGE_ZERO = 0.1  # m. The gauge on a drained main reads a little either side of nothing.
_FLOW_STEP = 0.05  # The pipes' resistances are worked out again once the flow has moved by this share.


class Point(NamedTuple):
    joint: int  # 0 is the station.
    distance: float
    elevation: float
    rating: float  # As a head; infinite where none is given.


class PressureLimits:
    def __init__(self, station: Station) -> None:
        self._station, self._main = station, station.plant.main or Main()
        self._weight = station.plant.water.weight
        self._floor = station.limits.minimum_pressure - _GAUGE_ZERO
        self._points = _profile(self._main, self._weight)
        self._flow, self._resistances = -math.inf, [0.0]
        self._calm = -math.inf, math.inf  # Gauge readings in kPa that break neither limit.

    def newly_passed(self, signals: SignalTable) -> bool:
        """Whether the gauge has left the calm range since `assess`. A surge may not last until the next."""
        reading = signals.value("main.pressure")
        return reading is not None and not self._calm[0] <= reading <= self._calm[1]

    def assess(self, snapshot: Snapshot) -> list[Condition]:
        gauge, delay = snapshot.signals.value("main.pressure"), self._station.alarms.on_delay
        heads = self._pressure_heads(snapshot, gauge)
        self._calm = -math.inf, math.inf
        if not heads:
            verdict = None if self._points else False
            return [Condition(code, code, verdict) for code in ("pressure_low", "pressure_high")]
        (least, low), (most, high) = _extremes(heads)
        short, excess = self._floor - least, most - high.rating
        if gauge is not None and max(short, excess) <= 0:
            self._calm = gauge + short * self._weight / 1000, gauge - excess * self._weight / 1000
        measured = gauge is not None
        return [
            against("pressure_low", short, _LOW_BAND, delay, lambda: self._too_low(least, low, measured)),
            against("pressure_high", excess, _HIGH_BAND, delay, lambda: self._too_high(most, high, measured)),
        ]

    def broken(self, snapshot: Snapshot) -> list[str]:
        """The limits that the model's grade line passes."""
        if not (heads := self._pressure_heads(snapshot, None)):
            return []
        (least, _), (most, high) = _extremes(heads)
        passed = {"pressure_high": most > high.rating, "pressure_low": least < self._floor}
        return [code for code, is_passed in passed.items() if is_passed]

    def _pressure_heads(self, snapshot: Snapshot, gauge: float | None) -> list[tuple[float, Point]]:
        """At each point that can be known, from the gauge or else from the flow."""
        if not self._points:
            return []
        flow, start = snapshot.flow, self._points[0]
        outlet = snapshot.signals.value_or("outlet.level", self._main.outlet_level)
        measured = None if gauge is None else start.elevation + gauge * 1000 / self._weight
        if self._main.start_elevation is None or not self._main.pipes or (outlet is None and flow is None):
            return [] if measured is None else [(measured - start.elevation, start)]
        resistances = self._resistances_at(flow or 0.0)
        loss = None if flow is None else resistances[-1] * flow * abs(flow)
        if measured is not None:
            head, loss = measured, loss if outlet is None else measured - outlet
        elif outlet is not None and loss is not None:
            head = outlet + loss
        else:
            return []
        slope = (loss or 0.0) / (resistances[-1] or math.inf)
        return [(head - slope * resistances[each.joint] - each.elevation, each) for each in self._points]

    def _resistances_at(self, flow: float) -> list[float]:
        """From the station to each joint."""
        flow, water = max(abs(flow), 1e-3), self._station.plant.water
        if abs(flow - self._flow) > _FLOW_STEP * flow:
            each = (pipe.resistance(flow, water) for pipe in self._main.pipes)
            self._flow, self._resistances = flow, list(accumulate(each, initial=0.0))
        return self._resistances

    def _too_low(self, head: float, point: Point, measured: bool) -> Finding:
        action = (
            "Look for a tripped pump or a burst, and check the air valves. Ask for advice before a start."
        )
        limit = self._station.limits.minimum_pressure
        return self._finding(head, point, measured, "under its minimum", limit, action)

    def _too_high(self, head: float, point: Point, measured: bool) -> Finding:
        action = "Look for a closed valve or a blockage in the main, and move valves slowly."
        return self._finding(head, point, measured, "over its rating", point.rating, action)

    def _finding(
        self, head: float, point: Point, measured: bool, side: str, limit: float, action: str
    ) -> Finding:
        units, weight = self._station.units, self._weight
        where = "at the station"
        if point.joint:
            where = f"{point.distance / units.length.size:.0f} {units.length.label} from the station"
        how = "" if measured and not point.joint else "an estimated "
        return Finding(
            "high",
            f"The main's pressure {where} reached {how}{units.pressure(head * weight)},"
            f" {side} of {units.pressure(limit * weight)}.",
            action,
            figures(
                pressure_kpa=head * weight / 1000, limit_kpa=limit * weight / 1000, distance_m=point.distance
            )
            | {"source": "measured" if measured else "model"},
        )


def _extremes(heads: list[tuple[float, Point]]) -> tuple[tuple[float, Point], tuple[float, Point]]:
    """The lowest pressure, and the one nearest its rating."""
    return min(heads), max(heads, key=lambda each: each[0] - each[1].rating)


def _profile(main: Main, weight: float) -> list[Point]:
    """The station, and each joint whose elevation is known. A joint has its weaker pipe's rating."""
    if not main.pipes and main.start_elevation is None:
        return []
    ratings = [math.inf if pipe.rating is None else pipe.rating / weight for pipe in main.pipes] + [math.inf]
    points, distance = [Point(0, 0.0, main.start_elevation or 0.0, ratings[0])], 0.0
    for joint, pipe in enumerate(main.pipes, 1):
        distance += pipe.length
        # A free outfall is at the air's pressure whatever happens, and would hold an alarm in its dead band.
        free = joint == len(main.pipes) and (pipe.end_elevation or 0.0) + _LOW_BAND > (
            main.outlet_level or 0.0
        )
        if pipe.end_elevation is not None and not (free and main.outlet_level is not None):
            points.append(Point(joint, distance, pipe.end_elevation, min(ratings[joint - 1 : joint + 1])))
    return points
