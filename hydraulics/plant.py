"""A station's equipment, in SI units. What the station file leaves out is None."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeVar

from hydraulics.curves import PumpCurve
from hydraulics.pipes import MainPipe, Pipe
from hydraulics.storage import Storage
from hydraulics.valves import Valve
from hydraulics.water import Water

IntakeKind = Literal["fed_well", "inflow_well", "reservoir"]
Drive = Literal["fixed", "soft", "variable"]
StartRule = Literal["either", "closed", "open"]
_AnyPipe = TypeVar("_AnyPipe", bound=Pipe)


@dataclass(frozen=True)
class PumpType:
    name: str = ""
    curve: PumpCurve | None = None
    speed: float | None = None  # rad/s
    motor_power: float | None = None
    inertia: float | None = None
    start_time: float | None = None
    minimum_flow: float | None = None
    start: StartRule = "either"
    blades: int | None = None
    motor_efficiency: float | None = None
    starts_per_hour: int = 10  # A usual maker's limit; large motors allow fewer.
    minimum_rest: float = 0.0


@dataclass(frozen=True)
class Pump:
    name: str
    type: PumpType = field(default_factory=PumpType)
    elevation: float | None = None
    suction: tuple[Pipe, ...] = ()
    valve: Valve | None = None
    drive: Drive = "fixed"
    ramp_time: float | None = None  # A soft or variable drive's time between rest and rated speed.
    minimum_speed: float = 0.5

    @property
    def curve(self) -> PumpCurve | None:
        return self.type.curve

    def valve_resistance(self, opening: float) -> float:
        return self.valve.resistance(opening) if self.valve else 0.0


@dataclass(frozen=True)
class Intake:
    kind: IntakeKind
    source_level: float | None = None  # The basin of a fed well, or the reservoir's surface.
    feed: tuple[Pipe, ...] = ()
    storage: Storage | None = None
    header: tuple[Pipe, ...] = ()
    minimum_level: float | None = None
    overflow_level: float | None = None


@dataclass(frozen=True)
class AirVessel:
    """At the station's end of the main. `gas_volume` holds at the steady pressure before an event."""

    gas_volume: float
    total_volume: float | None = None
    exponent: float = 1.2
    inflow_resistance: float = 0.0
    outflow_resistance: float = 0.0


@dataclass(frozen=True)
class Main:
    outlet_level: float | None = None
    start_elevation: float | None = None
    pipes: tuple[MainPipe, ...] = ()
    vessel: AirVessel | None = None


@dataclass(frozen=True)
class Plant:
    water: Water
    air_pressure: float
    pumps: tuple[Pump, ...]
    intake: Intake | None = None
    main: Main | None = None

    @property
    def barometric_head(self) -> float:
        """Metres by which the air's pressure exceeds the vapour pressure."""
        return (self.air_pressure - self.water.vapour_pressure) / self.water.weight

    @property
    def names(self) -> list[str]:
        return [pump.name for pump in self.pumps]

    @cached_property
    def solvable(self) -> bool:
        """Whether flows can be computed from a level: every head curve and the outlet are known."""
        curves = all(pump.curve is not None and pump.curve.heads is not None for pump in self.pumps)
        return curves and self.main is not None and self.main.outlet_level is not None

    def pump(self, name: str) -> Pump:
        return self.pumps[self.names.index(name)]

    def with_levels(self, source: float | None = None, outlet: float | None = None) -> "Plant":
        """The plant with another basin or reservoir level, or another outlet level."""
        intake, main = self.intake, self.main
        if intake and source is not None:
            intake = replace(intake, source_level=source)
        if main and outlet is not None:
            main = replace(main, outlet_level=outlet)
        return replace(self, intake=intake, main=main)

    def scaled(
        self,
        *,
        feed: float = 1.0,
        header: float = 1.0,
        main: float = 1.0,
        area: float = 1.0,
        wave_speed: float = 1.0,
        suction: Mapping[str, float] | None = None,
        head: Mapping[str, float] | None = None,
    ) -> "Plant":
        """The plant moved off its file: factors on losses, well area, wave speed and pumps' heads."""
        intake, line = self.intake, self.main
        if intake:
            storage = intake.storage.scaled(area) if intake.storage else None
            feeds, headers = _lossier(intake.feed, feed), _lossier(intake.header, header)
            intake = replace(intake, feed=feeds, header=headers, storage=storage)
        if line:
            pipes = (
                replace(pipe, wave_speed=pipe.wave_speed and pipe.wave_speed * wave_speed)
                for pipe in _lossier(line.pipes, main)
            )
            line = replace(line, pipes=tuple(pipes))
        pumps = tuple(
            _aged(pump, (suction or {}).get(pump.name, 1.0), (head or {}).get(pump.name, 1.0))
            for pump in self.pumps
        )
        return replace(self, intake=intake, main=line, pumps=pumps)


def _lossier(pipes: Sequence[_AnyPipe], factor: float) -> tuple[_AnyPipe, ...]:
    return tuple(replace(pipe, loss_factor=pipe.loss_factor * factor) for pipe in pipes)


def _aged(pump: Pump, suction: float, head: float) -> Pump:
    curve = pump.curve.worn(head) if pump.curve else None
    return replace(pump, suction=_lossier(pump.suction, suction), type=replace(pump.type, curve=curve))
