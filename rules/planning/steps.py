"""The steps of a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from rules.display import DisplayUnits

Switch = Literal["start", "stop"]
Action = Literal["start", "stop", "set_valve", "set_speed"]


@dataclass(frozen=True, slots=True)
class Step:
    """Times are in seconds. `to` and `origin` are percent: where it ends, and where it stood before."""

    at: float
    action: Action
    pump: str
    to: float | None = None
    over: float = 0.0
    origin: float | None = None
    level: float | None = None  # The well should have risen to this level first.

    @classmethod
    def from_payload(cls, payload: Mapping[str, Any]) -> "Step":
        moves = payload.get("to_percent"), payload.get("over_s") or 0.0
        return cls(max(payload["at_s"], 0.0), payload["action"], payload["pump"], *moves)

    @property
    def lowers(self) -> bool:
        return self.to is not None and self.origin is not None and self.to < self.origin

    def payload(self, units: DisplayUnits) -> dict[str, Any]:
        payload: dict[str, Any] = {"at_s": self.at, "action": self.action, "pump": self.pump}
        if self.to is not None:
            payload |= {"to_percent": self.to, "over_s": self.over}
        if self.level is not None:
            payload["wait_for"] = {"signal": "well.level", "at_least": self.level}
        return payload | {"text": self.text(units)}

    def text(self, units: DisplayUnits) -> str:
        """
        >>> Step(0, "set_valve", "P1", 40, 120, origin=100).text(DisplayUnits())
        "Throttle P1's valve to 40% over 2 min."
        """
        order = self._order() + (f" over {exact_duration(self.over)}" if self.over else "")
        if self.level is not None:
            return f"Once the level has risen to {units.length(self.level)}, {order}."
        return f"{order[0].upper()}{order[1:]}."

    def _order(self) -> str:
        if self.to is None:
            return f"{self.action} {self.pump}"
        if self.action == "set_speed":
            verb = "set" if not self.over else "lower" if self.lowers else "raise"
            return f"{verb} {self.pump}'s speed to {self.to:g}%"
        if self.to in (0, 100):
            return f"{'open' if self.to else 'close'} {self.pump}'s valve fully"
        return f"{'throttle' if self.lowers else 'open'} {self.pump}'s valve to {self.to:g}%"


Steps = tuple[Step, ...]


def end_of(steps: Sequence[Step]) -> float:
    return max((step.at + step.over for step in steps), default=0)


def exact_duration(seconds: float) -> str:
    """
    >>> exact_duration(90), exact_duration(150), exact_duration(300)
    ('90 s', '2 min 30 s', '5 min')
    """
    minutes, rest = divmod(round(seconds), 60)
    if seconds < 120:
        return f"{seconds:g} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"
