"""The station file's pump types, pumps and valves."""

import math
import operator
import re
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from agent.station_file.curve_schema import CurveTable
from agent.station_file.fields import (
    AnyCase,
    Count,
    Diameter,
    Duration,
    Flag,
    Flow,
    KeyProblem,
    Level,
    Number,
    Share,
    Table,
    measured,
    one_of,
    require_order,
)
from agent.station_file.pipe_schema import Pipes, build_pipes
from hydraulics.plant import Drive, Pump, PumpType, StartRule
from hydraulics.valves import TYPICAL_VALVES, Valve

_USUAL_VELOCITY = 3.0  # m/s through a discharge valve at the curve's last flow
TravelTime = Annotated[float, measured("time", 0.001, 3600)]


class PumpTypeTable(Table):
    speed: Annotated[float, measured("rotation", 5, 3000)] | None = None
    motor_power: Annotated[float, measured("power", 10, 1e8)] | None = None
    motor_efficiency: Share | None = None
    inertia: Annotated[float, measured("inertia", 1e-5, 1e7)] | None = None
    start_time: TravelTime | None = None
    minimum_flow: Flow | None = None
    start: Annotated[StartRule, AnyCase] = "either"
    blades: Annotated[Count, Field(le=50)] | None = None
    starts_per_hour: Annotated[Count, Field(le=1000)] = PumpType.starts_per_hour
    minimum_rest: Duration = 0.0
    curve: CurveTable | None = None

    @field_validator("speed", mode="before")
    @classmethod
    def _no_mains_frequency(cls, speed: Any) -> Any:
        if isinstance(speed, str) and re.fullmatch(r"[56]0([.,]0*)?\s*hz", speed.strip().lower()):
            raise ValueError(
                f'"{speed}" is the supply\'s frequency; give the shaft\'s speed, as in "1480 rpm"'
            )
        return speed

    def build(self, name: str) -> PumpType:
        curve = self.curve.build(name, self.speed, self.blades) if self.curve else None
        if curve and self.minimum_flow is not None and self.minimum_flow >= curve.last_flow:
            raise KeyProblem(
                f"pump_types.{name}.minimum_flow", "is past the curve's last flow; check its unit"
            )
        return PumpType(name, curve, **{key: value for key, value in self if key != "curve"})


class ValveTable(Table):
    stroke_time: TravelTime
    opening: tuple[Annotated[Number, Field(ge=0, le=100)], ...] | None = None
    kv: tuple[Annotated[Number, Field(ge=0, le=1e9)], ...] | None = None
    kind: Annotated[str, one_of(TYPICAL_VALVES)] | None = None
    diameter: Diameter | None = None
    throttle: Flag = True

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.opening is None and self.kv is None:
            return self
        if not self.opening or not self.kv or len(self.opening) != len(self.kv):
            raise KeyProblem("kv", "needs one value for each opening; give both lists, equally long")
        require_order("opening", self.opening, operator.lt, "list the openings from shut to open")
        require_order("kv", self.kv, operator.le, "Kv cannot fall as the valve opens")
        if self.opening[-1] != 100 or self.kv[-1] == 0:
            raise KeyProblem("opening", "must end at 100 (percent), with a Kv above zero")
        return self

    def build(self, name: str, pump_type: PumpType) -> Valve:
        if self.opening and self.kv:
            shut = (0.0,) if self.opening[0] > 0 else ()
            return Valve(self.stroke_time, shut + self.opening, shut + self.kv, self.throttle)
        diameter = self.diameter
        if diameter is None and pump_type.curve:
            diameter = math.sqrt(4 * pump_type.curve.last_flow / (math.pi * _USUAL_VELOCITY))
        if diameter is None:
            raise KeyProblem(f"pumps.{name}.valve", "give opening and kv, or kind and diameter")
        return Valve.typical(self.kind or "butterfly", diameter, self.stroke_time, self.throttle)


class PumpTable(Table):
    type: str | None = None
    elevation: Level | None = None
    suction: Pipes = ()
    valve: ValveTable | None = None
    drive: Annotated[Drive, AnyCase] = "fixed"
    ramp_time: TravelTime | None = None
    minimum_speed: Share = Pump.minimum_speed
    head_factor: Annotated[Number, Field(ge=0.3, le=1.5)] = 1.0

    def build(self, name: str, types: dict[str, PumpType]) -> Pump:
        pump_type = PumpType()
        if self.type is not None:
            alike = [kind for key, kind in types.items() if key.lower() == self.type.lower()]
            if not alike:
                mend = f"use one of {', '.join(types)}, or add it" if types else "add it"
                raise KeyProblem(f"pumps.{name}.type", f"there is no [pump_types.{self.type}]; {mend}")
            pump_type = types.get(self.type, alike[0])
        if pump_type.curve and self.head_factor != 1:
            pump_type = replace(pump_type, curve=pump_type.curve.worn(self.head_factor))
        valve = self.valve.build(name, pump_type) if self.valve else None
        suction = build_pipes(self.suction)
        return Pump(
            name, pump_type, self.elevation, suction, valve, self.drive, self.ramp_time, self.minimum_speed
        )
