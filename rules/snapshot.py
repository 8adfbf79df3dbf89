"""What the core knows at one instant, in SI units. What cannot be known is None."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from hydraulics.network import Network
from rules.events import Instant
from rules.signals import SignalTable

Source = Literal["measured", "model"]


@dataclass(slots=True)
class PumpSnapshot:
    name: str
    running: bool | None = None
    speed: float | None = None  # A fraction of rated; 1 for a running pump that has no speed signal.
    valve: float | None = None  # Percent; 100 where there has never been a signal.
    switched_at: float | None = None  # Steady time of the last start or stop that was seen.
    # The best figures for a running pump: measured where they are, else from the corrected model.
    flow: float | None = None
    flow_source: Source | None = None
    head: float | None = None
    power: float | None = None  # At the shaft; a measured one is less the motor's losses.
    npsha: float | None = None
    npsh_source: Source | None = None
    npshr: float | None = None
    minimum_level: float | None = None  # The level at which the `npsh` limit would be met exactly.
    extrapolated: bool = False
    # For comparisons with the station file as written, free of anything learned.
    file_flow: float | None = None  # The file's flow at this level, speed and valve.
    file_npsha: float | None = None  # The file's NPSHa at this level and `flow`.
    measured_head: float | None = None  # Across the pump, from its discharge gauge.

    @property
    def npsh_margin(self) -> float | None:
        return None if self.npsha is None or self.npshr is None else self.npsha - self.npshr


@dataclass(frozen=True, slots=True)
class ForecastPoint:
    in_s: int
    level: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Crossing:
    """A limit that the level is forecast to pass. `pump` is set for `npsh`."""

    code: Literal["level_low", "level_high", "npsh"]
    in_s: float
    level: float
    pump: str | None = None


@dataclass(frozen=True, slots=True)
class Outlook:
    points: tuple[ForecastPoint, ...] = ()  # Empty when there is no forecast.
    final_level: float | None = None
    settling: float | None = None
    crossings: tuple[Crossing, ...] = ()  # Soonest first; only limits not yet passed.
    extrapolated: bool = False  # The level is, or will be, outside the storage table.


@dataclass(slots=True)
class Snapshot:
    now: Instant
    signals: SignalTable
    network: Network  # The corrected model, with the measured basin, outlet, air and temperature.
    pumps: dict[str, PumpSnapshot]
    level: float | None
    inflow: float | None  # Into the well: through the feed pipe, or an inflow well's inflow.
    flow: float | None  # Through the main.
    disturbed_at: float  # Steady time of the last switching, or of a valve or speed on the move.
    forecast: Callable[["Snapshot"], Outlook]  # Computes once, and only if asked.

    @property
    def outlook(self) -> Outlook:
        return self.forecast(self)
