"""The station file's pump curves."""

import operator
from typing import Annotated, Self

from pydantic import model_validator

from agent.station_file.fields import KeyProblem, Table, column, require_order
from hydraulics.curve_fitting import fit_curve
from hydraulics.curves import PumpCurve


class CurveTable(Table):
    flow: Annotated[tuple[float, ...], column("flow")]
    head: Annotated[tuple[float, ...], column("head")] | None = None
    npshr: Annotated[tuple[float, ...], column("head")] | None = None
    power: Annotated[tuple[float, ...], column("power")] | None = None
    efficiency: Annotated[tuple[float, ...], column("fraction")] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for key in CurveTable.model_fields:
            values = getattr(self, key)
            if values is not None and len(values) != len(self.flow):
                raise KeyProblem(
                    key, f"has {len(values)} values for {len(self.flow)} flows; give one for each"
                )
            if values is not None and min(values) < 0:
                raise KeyProblem(key, "has a value below zero; check the signs")
        require_order("flow", self.flow, operator.lt, "list the flows from the lowest up, each once")
        if self.head and self.head[-1] >= max(self.head):
            raise KeyProblem("head", "is highest at the highest flow; list heads in the order of the flows")
        if self.power and min(self.power) <= 0:
            raise KeyProblem("power", "must be above zero; a pump draws power even at zero flow")
        if self.efficiency and max(self.efficiency) > 1:
            raise KeyProblem("efficiency", "is over 100 %; check the values and the unit")
        return self

    def build(self) -> PumpCurve:
        return fit_curve(self.flow, self.head, self.npshr, self.power, self.efficiency)
