"""Tracking an inflow well: a Kalman filter on its volume and on the inflow that nothing explains."""

import math

from hydraulics.storage import Storage

# How far an inflow wanders in an hour, as a share of the station's usual flow.
_HOURLY_WANDER, _METERED_WANDER = 0.3, 0.02
_FLOW_ERROR = 0.01  # Of the usual flow, from one second to the next.
_USABLE_DOUBT = 0.5  # Of the usual flow.
_SCALE_TIME = 6 * 3600.0
_JUMP = 0.3  # m beyond all doubt.


class InflowWell:
    """`unexplained` is the inflow less its meter's reading, if it has one."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._at: float | None = None  # Of the last level reading.
        self._metered = False
        self._scale = 0.0
        self._volume = self.unexplained = 0.0
        self._volume_variance = self._shared = self._inflow_variance = 0.0
        self._counted_to = self._net = self._gained = 0.0

    @property
    def level(self) -> float:
        since_reading = self._counted_to - (self._counted_to if self._at is None else self._at)
        return self._storage.level(self._volume + self._gained + self.unexplained * since_reading)

    @property
    def knows_inflow(self) -> bool:
        return self._at is not None and self._inflow_variance < (_USABLE_DOUBT * self._scale) ** 2

    def forget(self) -> None:
        self._at = None

    def doubt_inflow(self) -> None:
        """The outflow changed by an unknown amount, which the filter will see as inflow."""
        self._inflow_variance += (10 * self._scale) ** 2

    def volume_doubt(self, seconds: float) -> float:
        """The standard deviation in m3 of the volume this far ahead."""
        wander = (_HOURLY_WANDER * self._scale) ** 2 / 3600
        return math.sqrt(self._inflow_variance * seconds**2 + wander * seconds**3 / 3)

    def update(
        self, now: float, draw: float, metered: float | None, level: float, is_new: bool, noise: float
    ) -> None:
        net, area = (metered or 0.0) - draw, self._storage.area(level)
        if self._at is None or self._metered != (metered is not None):
            self._start(now, draw, metered, level, noise * area)
            return
        # Between two readings the flows are taken to change evenly.
        self._gained += (self._net + net) / 2 * (now - self._counted_to)
        self._counted_to, self._net = now, net
        if is_new and now > self._at:
            seconds = now - self._at
            usual = max(draw, metered or 0.0, abs(self.unexplained) if self.knows_inflow else 0.0)
            fading = 1 - math.exp(-seconds / _SCALE_TIME)
            self._scale = max(
                self._scale + fading * (usual - self._scale), usual / 2, self._least_scale(area)
            )
            self._predict(seconds)
            surprise, variance = self._storage.volume(level) - self._volume, (noise * area) ** 2
            if abs(surprise) > _JUMP * area + 8 * math.sqrt(self._volume_variance + variance):
                self._volume, self._volume_variance, self._shared = self._volume + surprise, variance, 0.0
            else:
                self._correct(surprise, variance)
            self._at, self._gained = now, 0.0

    @staticmethod
    def _least_scale(area: float) -> float:
        return area * 0.1 / 3600  # A flow that moves the level by a decimetre in an hour.

    def _start(self, now: float, draw: float, metered: float | None, level: float, noise: float) -> None:
        self._at = self._counted_to = now
        self._metered, self._net, self._gained = metered is not None, (metered or 0.0) - draw, 0.0
        self._scale = max(self._scale, draw, metered or 0.0, self._least_scale(self._storage.area(level)))
        self._volume, self._volume_variance, self._shared = self._storage.volume(level), noise**2, 0.0
        self.unexplained = 0.0 if self._metered else draw
        self._inflow_variance = ((0.03 if self._metered else 100.0) * self._scale) ** 2

    def _predict(self, seconds: float) -> None:
        wander = ((_METERED_WANDER if self._metered else _HOURLY_WANDER) * self._scale) ** 2 / 3600
        self._volume += self._gained + self.unexplained * seconds
        self._volume_variance += seconds * (2 * self._shared + seconds * self._inflow_variance)
        self._volume_variance += wander * seconds**3 / 3 + (_FLOW_ERROR * self._scale) ** 2 * seconds
        self._shared += seconds * self._inflow_variance + wander * seconds**2 / 2
        self._inflow_variance += wander * seconds

    def _correct(self, surprise: float, variance: float) -> None:
        total = self._volume_variance + variance
        self._volume += self._volume_variance / total * surprise
        self.unexplained += self._shared / total * surprise
        self._inflow_variance = max(self._inflow_variance - self._shared**2 / total, 0.0)
        self._shared *= variance / total
        self._volume_variance *= variance / total
