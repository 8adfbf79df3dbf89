"""What a check or detector tells the alarm board."""

from dataclasses import dataclass, field
from typing import Any, Literal

Priority = Literal["low", "medium", "high"]


@dataclass(frozen=True, slots=True)
class Finding:
    """What the operator reads: one sentence, what to do, and the numbers behind it."""

    priority: Priority
    text: str
    action: str
    evidence: dict[str, Any] = field(default_factory=dict)


@dataclass(slots=True)
class Condition:
    """One alarm's cause as it stands now. The board applies the delays."""

    id: str
    kind: str
    present: bool | None  # None: the inputs are lost, so the alarm stays as it is.
    finding: Finding | None = None  # Needed when `present`.
    suppressed: bool = False  # By design, as for a stopped pump.
    on_delay: float = 0.0
    off_delay: float | None = None  # None: the station's setting.
