"""Pump flows of an inflow well with no meter and no curves, from how switching bends the level's course."""

from hydraulics.well import Draw
from rules.estimation.inflow_well import InflowWell
from rules.snapshot import Snapshot

_WATCH = 60.0  # Seconds after a switching, over which the inflow is taken not to change.


class Drawdown:
    """The inflow cannot jump when a pump switches, so any jump in its estimate is that pump's flow."""

    def __init__(self, usual: dict[str, float]) -> None:
        self._usual = usual
        self._running: frozenset[str] | None = None
        self._watching: tuple[str, float, float] | None = None  # Pump, until when, inflow before.

    @staticmethod
    def applies(snapshot: Snapshot) -> bool:
        meters = any(name.endswith(".flow") for name in snapshot.signals.readings)
        return not meters and not snapshot.network.plant.solvable

    def knows(self, snapshot: Snapshot) -> bool:
        return all(name in self._usual for name, pump in snapshot.pumps.items() if pump.running)

    def draw(self, snapshot: Snapshot, well: InflowWell) -> Draw | None:
        if any(pump.running is None for pump in snapshot.pumps.values()):
            return None
        now, running = (
            snapshot.now.steady,
            frozenset(name for name, pump in snapshot.pumps.items() if pump.running),
        )
        switched = running ^ (running if self._running is None else self._running)
        self._running = running
        if switched:
            alone = len(switched) == 1 and well.knows_inflow and self._watching is None
            self._watching = (min(switched), now + _WATCH, well.unexplained) if alone else None
            if not switched <= self._usual.keys():
                well.doubt_inflow()
        elif self._watching and now >= self._watching[1] and well.knows_inflow:
            name, _, before = self._watching
            jump = before - well.unexplained
            flow = self._usual.get(name, 0.0) + (jump if name in running else -jump)
            if flow > 0:
                well.unexplained += flow - self._usual.get(name, 0.0) if name in running else 0.0
                self._usual[name] = flow
            self._watching = None
        return Draw.constant(sum(self._usual.get(name, 0.0) for name in running))
