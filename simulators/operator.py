"""A simulated operator, who asks for advice and works through the checklist with human delays."""

import math
import random
from typing import Any

from simulators.scenario import Command
from simulators.simulation import Simulation

Payload = dict[str, Any]


class Operator:
    """Give each advisory to `hear`, and call `act` as the simulation advances.

    Delays are drawn evenly between two times in seconds. With `heeds_unasked`, advice on trips and on
    others' switching is followed too.
    """

    def __init__(
        self,
        simulation: Simulation,
        *,
        reading: tuple[float, float] = (5.0, 15.0),
        reaction: tuple[float, float] = (1.0, 5.0),
        heeds_unasked: bool = False,
        id_prefix: str = "operator",
    ) -> None:
        self._simulation, self._reading, self._reaction = simulation, reading, reaction
        self._heeds_unasked, self._id_prefix = heeds_unasked, id_prefix
        self._random = random.Random(simulation.seed)
        self.requests: dict[str, Payload] = {}  # What was asked, and how it ended, by id.
        self._open: set[str] = set()
        self._read_by = 0.0
        self._hands: dict[int, float] = {}  # When each due step will be begun, by its index.
        self._begun: set[int] = set()
        self.plan: Payload | None = None  # The one being followed.

    @property
    def busy(self) -> bool:
        return bool(self._open) or self.plan is not None

    def ask(self, action: str, pump: str) -> Payload:
        """The request to send to the agent. Its answer will be followed."""
        request_id = f"{self._id_prefix}-{len(self.requests) + 1}"
        asked = {"at_s": round(self._simulation.time, 3), "action": action, "pump": pump}
        self.requests[request_id] = asked | {"verdict": None, "status": None}
        self._open.add(request_id)
        return {"id": request_id, "action": action, "pump": pump, "operator": "simulator"}

    def adopt(self, request_id: str) -> None:
        """Follow the answer to someone else's request."""
        self._open.add(request_id)

    def hear(self, advisory: Payload) -> None:
        asked = advisory["id"] in self._open
        if not asked and not (self._heeds_unasked and advisory["origin"] != "request"):
            return
        if asked and advisory["id"] in self.requests:
            self.requests[advisory["id"]] |= {"verdict": advisory["verdict"], "status": advisory["status"]}
        same = self.plan is not None and self.plan["id"] == advisory["id"]
        refused = asked and advisory["verdict"] == "no_go" and advisory["revision"] == 1
        if advisory["status"] not in ("offered", "active") or refused:
            for step in advisory["afterwards"] if same and advisory["status"] == "done" else ():
                self._carry_out(step)
            self._open.discard(advisory["id"])
            self.plan = None if same else self.plan
            return
        if not same or (self.plan and self.plan["revision"] != advisory["revision"]):
            self._read_by = self._simulation.time + self._random.uniform(*self._reading)
            self._hands, self._begun = {}, set()
        self.plan = advisory

    def act(self) -> list[Payload]:
        """Begin the steps whose time has come. Returns the requests that the scenario wants sent."""
        simulation = self._simulation
        for index, step in enumerate(self.plan["steps"] if self.plan else ()):
            if step["status"] == "due" and index not in self._hands:
                ready = max(simulation.time, self._read_by, *self._hands.values())
                self._hands[index] = ready + self._random.uniform(*self._reaction)
            if index not in self._begun and simulation.time >= self._hands.get(index, math.inf):
                self._begun.add(index)
                self._carry_out(step)
        asked, simulation.asked = simulation.asked, []
        return [self.ask(each.action, each.pump) for each in asked]

    def _carry_out(self, step: Payload) -> None:
        percent, over = step.get("to_percent", 100.0), step.get("over_s", 0.0)
        self._simulation.apply(Command(step["action"], step["pump"], percent, over))
