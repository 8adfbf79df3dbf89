"""One piece of advice through its life, and its message."""

from dataclasses import dataclass, field
from typing import Literal

from rules.advice.answers import Payload
from rules.advice.checklist import Checklist
from rules.advice.step import Step
from rules.display import iso_time, listed
from rules.events import Instant

Origin = Literal["request", "unannounced", "trip"]
Status = Literal["answered", "offered", "active", "done", "cancelled", "expired", "superseded"]
IN_FORCE = ("offered", "active")
# How long a due step may be left before the plan lapses.
OFFER_STANDS, PLAN_STANDS = 600.0, 1800.0
_NOT_DUE = {"status": "pending", "due_at": None}
_ENDINGS = {
    "done": "All steps are done.",
    "cancelled": "Cancelled: do not carry out the remaining steps.",
    "expired": "Expired: ask again before switching.",
    "superseded": "Replaced by newer advice: do not carry out the remaining steps.",
}


@dataclass(eq=False)
class Advisory:
    id: str
    origin: Origin
    action: str
    pump: str | None
    operator: str | None = None
    switched: bool = False  # The switching that it is about has happened.
    revision: int = 0  # Plans given under this id.
    status: Status = "answered"
    warning: str | None = None  # Why this plan replaced the one before.
    hold: str | None = None  # Why no step may be taken just now.
    plan: Payload = field(default_factory=dict)
    checklist: Checklist | None = None

    @classmethod
    def from_payload(cls, payload: Payload) -> "Advisory":
        """A stored advisory, out of force: none of its steps is due."""
        steps = [step if step["status"] == "done" else step | _NOT_DUE for step in payload["steps"]]
        keys = ("id", "origin", "action", "pump", "operator", "switched", "revision")
        return cls(**{key: payload[key] for key in keys}, plan=payload | {"steps": steps})

    def revise(self, plan: Payload, checklist: Checklist | None = None) -> None:
        self.plan, self.checklist, self.hold = plan, checklist, None
        self.revision += 1
        self.status = "offered" if checklist else "answered"

    @property
    def expires_at(self) -> float:
        assert self.checklist is not None
        marks = (step.last_mark for step in self.checklist.steps)
        patient = self.switched or self.checklist.under_way
        return max(self.checklist.issued_at, *marks) + (PLAN_STANDS if patient else OFFER_STANDS)

    @property
    def stage(self) -> tuple[object, ...]:
        """What a new message is sent for."""
        steps = self.checklist.steps if self.checklist else ()
        return self.status, self.hold, *(step.status for step in steps)

    def payload(self, now: Instant) -> Payload:
        in_force = self.status in IN_FORCE
        steps = [self._shown(step, now) for step in self.checklist.steps] if self.checklist else None
        due = [index for index, step in enumerate(steps or ()) if step["status"] == "due"]
        return {
            "id": self.id,
            **self.plan,
            **({"steps": steps} if steps else {}),
            "time": iso_time(now.wall),
            "origin": self.origin,
            "action": self.action,
            "pump": self.pump,
            "operator": self.operator,
            "revision": self.revision,
            "status": self.status,
            "switched": self.switched,
            "progress": self._progress(steps or []),
            "due_step": due[0] if due else None,
            "warning": (in_force and self.hold) or self.warning,
            "expires": iso_time(self.expires_at + now.wall - now.steady) if in_force else None,
        }

    def _shown(self, step: Step, now: Instant) -> Payload:
        live = self.status in IN_FORCE and not self.hold
        timed = live and step.done_at is None and step.due_at is not None
        return step.advice | {
            "status": step.status if live or step.status == "done" else "pending",
            "due_at": iso_time((step.due_at or 0.0) + now.wall - now.steady) if timed else None,
            "confirmed": step.confirmed,
        }

    def _progress(self, steps: list[Payload]) -> str | None:
        if self.status not in IN_FORCE:
            return _ENDINGS.get(self.status)
        if self.hold:
            return "Hold: take no further step for now."
        if due := _numbers(steps, "due"):
            return f"{_these(due, len(steps))} due{_proviso(steps[: due[0]])}."
        if moving := _numbers(steps, "moving"):
            return f"{_these(moving, len(steps))} under way."
        if pending := _numbers(steps, "pending"):
            return f"Step {pending[0]} of {len(steps)} must wait."
        return "All steps are done; checking the result."

    def is_own(self, step: Step) -> bool:
        return (step.action, step.pump) == (self.action, self.pump)


def _numbers(steps: list[Payload], status: str) -> list[int]:
    return [number for number, step in enumerate(steps, 1) if step["status"] == status]


def _these(numbers: list[int], of: int | None = None) -> str:
    noun, verb = ("Step", "is") if len(numbers) == 1 else ("Steps", "are")
    return f"{noun} {listed([str(number) for number in numbers])}{f' of {of}' if of else ''} {verb}"


def _proviso(earlier: list[Payload]) -> str:
    """A step that was ticked off by the clock may never have been touched."""
    unseen = [number for number in _numbers(earlier, "done") if not earlier[number - 1]["confirmed"]]
    return f", but only if {_these(unseen).lower()} really done, which no signal shows" if unseen else ""
