"""What has been said under each id, and the one plan in force."""

from rules.advice.advisory import IN_FORCE, Advisory, Status
from rules.advice.answers import Answers, Payload
from rules.advice.checklist import Checklist
from rules.advice.follower import Follower
from rules.events import Instant, Message, Output
from rules.planning.situation import Situation

TOPIC = "advisories"


class Register:
    def __init__(self, stored: list[Payload], unseen_valves: dict[str, float]) -> None:
        self.answers = Answers(stored)
        self.unseen_valves = dict(unseen_valves)  # Where advice last left each valve that has no signal.
        self.follower: Follower | None = None
        self.outputs: list[Output] = []

    @property
    def in_force(self) -> Advisory | None:
        return self.follower.advisory if self.follower else None

    def publish(self, advisory: Advisory, now: Instant) -> None:
        self.say(advisory.payload(now))
        for step in advisory.checklist.steps if advisory.checklist else ():
            if step.action == "set_valve" and step.status == "done" and not step.confirmed:
                self.unseen_valves[step.pump] = step.target
            elif step.action == "start" and step.status == "done" and not _moves_valve(advisory, step.pump):
                self.unseen_valves.pop(step.pump, None)  # The operator was told to check it.
        if advisory is self.in_force and advisory.status not in IN_FORCE:
            self.follower = None

    def say(self, payload: Payload) -> None:
        self.answers.keep(payload)
        self.outputs.append(Message(TOPIC, payload))

    def answer(self, advisory: Advisory, plan: Payload, now: Instant) -> None:
        """An answer with nothing to follow. The plan in force stands."""
        advisory.revise(plan)
        self.publish(advisory, now)

    def adopt(self, advisory: Advisory, plan: Payload, situation: Situation, now: Instant) -> Follower:
        """Put a plan in force, in place of any other. The caller publishes it."""
        if self.in_force:
            self.close(self.in_force, "superseded", now)
        checklist = Checklist(plan["steps"], situation, now.steady)
        advisory.revise(plan, checklist)
        self.follower = Follower(advisory, checklist, situation)
        return self.follower

    def close(self, advisory: Advisory, status: Status, now: Instant) -> None:
        advisory.status = status
        self.publish(advisory, now)

    def take_outputs(self) -> list[Output]:
        outputs, self.outputs = self.outputs, []
        return outputs


def _moves_valve(advisory: Advisory, pump: str) -> bool:
    return any((step["action"], step["pump"]) == ("set_valve", pump) for step in advisory.plan["steps"])
