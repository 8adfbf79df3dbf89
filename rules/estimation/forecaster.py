"""The level forecast for each kind of intake. It assumes that pumps and valves stay as they are."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydraulics.storage import Storage
from hydraulics.well import Course, Draw, level_course
from rules.estimation.band import HORIZONS, Band
from rules.estimation.crossings import crossings
from rules.estimation.drawdown import Drawdown
from rules.estimation.fed_well import FedWell
from rules.estimation.flows import Flows
from rules.estimation.inflow_well import InflowWell
from rules.estimation.level_series import Noise, Trend
from rules.estimation.model import Model
from rules.snapshot import ForecastPoint, Outlook, Snapshot
from rules.station import Station

_NINETY_PERCENT = 1.645  # Standard deviations either side.
_CHANGE_ERROR = 0.06  # A standard deviation, as a share of the forecast change.
_HORIZONS = np.array(HORIZONS, dtype=float)
_HOUR = np.array([0.0, HORIZONS[-1]])
_MOMENT, _FLOW_NOISE = 0.2, 0.03  # s, and a share of the flow

_Values = tuple[float | None, ...]


class _Tracked(NamedTuple):
    at: float
    levels: _Values
    flows: _Values
    inflow: float | None


def _alike(these: _Values, those: _Values, share: float, amount: float) -> bool:
    for this, that in zip(these, those, strict=True):
        if this != that and (this is None or that is None or abs(this - that) > amount + share * abs(that)):
            return False
    return True


class Forecaster:
    def __init__(self, station: Station, model: Model, flows: Flows, band: Band) -> None:
        self._limits, self._model, self._flows, self._band = station.limits, model, flows, band
        self._intake = intake = station.plant.intake
        self._noise, self._trend = Noise(), Trend()
        self._fed: FedWell | None = None
        self._filling = (
            InflowWell(intake.storage) if intake and intake.kind == "inflow_well" and intake.storage else None
        )
        self._drawdown = Drawdown(flows.usual)
        self._draw: Draw | None = None
        self._readings = self._basin_readings = 0
        self._moved_at = -math.inf
        self._tracked: _Tracked | None = None
        self._outlook: Outlook | None = None

    def track(self, snapshot: Snapshot) -> None:
        """Follow the well up to this instant, and give the snapshot its inflow."""
        draw, last = self._flows.draw, self._tracked
        flows = (snapshot.inflow, snapshot.flow, draw and draw.fixed)
        levels = (snapshot.level, snapshot.signals.value("basin.level"))
        if last and self._says_nothing_new(snapshot, last, levels, flows):
            snapshot.inflow = last.inflow
            return
        self._outlook = None
        self._follow(snapshot)
        self._tracked = _Tracked(snapshot.now.steady, levels, flows, snapshot.inflow)

    def outlook(self, snapshot: Snapshot) -> Outlook:
        if self._outlook is None:
            self._outlook = self._forecast(snapshot)
        return self._outlook

    def _says_nothing_new(self, snapshot: Snapshot, last: _Tracked, levels: _Values, flows: _Values) -> bool:
        """Readings moments apart that differ only by noise would give the same forecast."""
        if snapshot.now.steady - last.at >= _MOMENT or snapshot.disturbed_at != self._moved_at:
            return False
        reservoir = self._intake is not None and self._intake.kind == "reservoir"
        noise = 0.0 if reservoir else 4 * self._noise.deviation  # A reservoir's forecast is its reading.
        return _alike(levels, last.levels, 0.0, noise) and _alike(flows, last.flows, _FLOW_NOISE, 0.0)

    def _follow(self, snapshot: Snapshot) -> None:
        level, signals, now = snapshot.level, snapshot.signals, snapshot.now.steady
        self._draw, is_new = None, False
        if level is not None and signals.readings["well.level"].count != self._readings:
            self._readings, is_new = signals.readings["well.level"].count, True
            self._noise.add(now, level)
            self._band.judge(now, level)
        if self._filling:
            self._track_inflow_well(self._filling, snapshot, is_new)
        elif self._intake and self._intake.kind == "fed_well":
            self._track_fed_well(snapshot, is_new)
        elif level is not None and is_new:
            self._trend.add(now, level)
        # Switching is how an inflow well is held between its limits, so its band must allow for it.
        if snapshot.disturbed_at != self._moved_at and not self._filling:
            self._band.withdraw()
        self._moved_at = snapshot.disturbed_at
        if level is not None and is_new and self._band.wants_forecast(now):
            self._band.promise(now, level, snapshot.outlook.points)

    def _forecast(self, snapshot: Snapshot) -> Outlook:
        if snapshot.level is None or self._intake is None:
            return Outlook()
        if self._intake.kind == "reservoir":
            course = Course(_HOUR, snapshot.level + self._trend.rate * _HOUR, snapshot.level, 0.0)
            return self._open_water(snapshot, course, 0.0)
        if self._draw is None:
            return Outlook()
        if self._fed:
            start = snapshot.network, self._draw, self._fed.level, self._fed.inflow
            course = level_course(*start)
            if self._trend.rate:
                drifting = level_course(*start, self._trend.rate)
                course = replace(course, times=drifting.times, levels=drifting.levels)
            return self._open_water(snapshot, course, self._fed.resting_doubt())
        if self._filling and self._intake.storage:
            return self._inflow_outlook(snapshot, self._filling, self._intake.storage, self._draw)
        return Outlook()

    def _track_fed_well(self, snapshot: Snapshot, is_new: bool) -> None:
        intake, signals, draw = self._intake, snapshot.signals, self._flows.draw
        basin = signals.readings.get("basin.level")
        if not (intake and intake.storage and intake.feed):
            return
        if self._fed is None or self._fed.basin_measured != (basin is not None):
            self._fed = FedWell(self._model, intake.storage, basin is not None)
        if basin and basin.value is not None and basin.count != self._basin_readings:
            self._basin_readings = basin.count
            self._trend.add(basin.at, basin.value)
        if snapshot.level is None or draw is None or not self._model.knows_basin:
            self._fed.forget()
            return
        flow = draw.fixed if snapshot.flow is None else snapshot.flow
        self._fed.update(
            snapshot.now.steady,
            flow,
            snapshot.level,
            is_new,
            self._noise.deviation,
            snapshot.inflow,
            snapshot.disturbed_at,
        )
        snapshot.inflow, self._draw = self._fed.inflow, draw

    def _track_inflow_well(self, well: InflowWell, snapshot: Snapshot, is_new: bool) -> None:
        metered, draw, flow = snapshot.inflow, self._flows.draw, snapshot.flow
        unmetered = self._drawdown.applies(snapshot)
        if unmetered:
            draw = self._drawdown.draw(snapshot, well)
        if snapshot.level is None or draw is None:
            well.forget()
            return
        flow = draw.fixed if flow is None else flow
        well.update(snapshot.now.steady, flow, metered, snapshot.level, is_new, self._noise.deviation)
        if well.knows_inflow:
            self._draw = draw
            if metered is None and (not unmetered or self._drawdown.knows(snapshot)):
                snapshot.inflow = max(well.unexplained, 0.0)

    def _open_water(self, snapshot: Snapshot, course: Course, resting_doubt: float) -> Outlook:
        """A reservoir or a fed well: both follow a body of water that may itself be drifting."""
        rate, start = self._trend.rate, float(course.levels[0])
        levels = np.interp(_HORIZONS, course.times, course.levels).tolist()
        points, slowness = [], (course.settling or 0.0) / 4 + HORIZONS[0]
        for seconds, level, width in zip(HORIZONS, levels, self._band.widths, strict=True):
            modelled = math.hypot(
                resting_doubt * (1 - math.exp(-seconds / slowness)), _CHANGE_ERROR * (level - start)
            )
            drifting = 0.3 * rate * seconds
            # A calm spell says nothing of the model's error, so it narrows that share only so far.
            half = _NINETY_PERCENT * math.hypot(
                1.4 * width * self._noise.deviation, max(width, 0.6) * modelled, drifting
            )
            points.append(ForecastPoint(seconds, level, level - half, level + half))
        return self._finish(snapshot, course, points)

    def _inflow_outlook(self, snapshot: Snapshot, well: InflowWell, storage: Storage, draw: Draw) -> Outlook:
        inflow = (snapshot.signals.value("well.inflow") or 0.0) + well.unexplained
        course = level_course(snapshot.network, draw, well.level, inflow)
        start = storage.volume(well.level)
        # A table's first row is the well's floor; an area alone does not say where that is.
        floor = -math.inf if storage.prismatic else min(storage.volumes[0], start)
        levels, points = np.interp(_HORIZONS, course.times, course.levels).tolist(), []
        for seconds, level, width, reach in zip(
            HORIZONS, levels, self._band.widths, self._band.reaches, strict=True
        ):
            volume = max(start + reach * (storage.volume(level) - start), floor)
            noise = self._noise.deviation * storage.area(level)
            half = (
                _NINETY_PERCENT
                * width
                * math.hypot(noise, well.volume_doubt(seconds), 0.15 * (volume - start))
            )
            edges = (volume, max(volume - half, min(floor, 0.0)), volume + half)
            points.append(ForecastPoint(seconds, *map(storage.level, edges)))
        final, intake = course.final_level, self._intake
        low = intake.minimum_level if intake and intake.minimum_level is not None else -math.inf
        high = intake.overflow_level if intake and intake.overflow_level is not None else math.inf
        if draw.share == 0 or course.settling is None or final is None or not low <= final <= high:
            course = replace(course, final_level=None, settling=None)
        return self._finish(snapshot, course, points)

    def _finish(self, snapshot: Snapshot, course: Course, points: Sequence[ForecastPoint]) -> Outlook:
        storage = self._intake.storage if self._intake else None
        levels = (float(course.levels[0]), *(point.level for point in points))
        outside = storage is not None and not (storage.covers(min(levels)) and storage.covers(max(levels)))
        passed = crossings(snapshot, self._limits, course, self._draw or self._flows.draw)
        return Outlook(tuple(points), course.final_level, course.settling, passed, outside)
