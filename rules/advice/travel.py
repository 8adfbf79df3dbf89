"""A valve's position or a drive's speed, as a checklist watches it."""

import math
from dataclasses import dataclass

from rules.snapshot import Snapshot

# In percent of travel. A person sets a valve to within a few percent.
_EXACT, _NEAR, _ASTRAY = 1.0, 3.0, 5.0
_STILL_AFTER, _ASTRAY_FOR = 2.0, 10.0


@dataclass
class Travel:
    action: str  # The step that moves it: `set_valve` or `set_speed`.
    pump: str
    rest: float | None  # Where the plan last left it. None: a drive that has yet to be given a speed.
    position: float | None = None  # None: it cannot be seen.
    _mark: float | None = None
    _moved_at: float = -math.inf
    _astray_since: float | None = None

    def look(self, snapshot: Snapshot) -> None:
        valve = self.action == "set_valve"
        self.position = snapshot.signals.value(f"{self.pump}.{'valve' if valve else 'speed'}")
        if not valve and not snapshot.pumps[self.pump].running:
            self.position = self.rest = None
        if self._mark is None:
            self._mark = self.position
        elif self.position is not None and abs(self.position - self._mark) > _EXACT:
            self._mark, self._moved_at = self.position, snapshot.now.steady

    def is_still(self, now: float, for_seconds: float = _STILL_AFTER) -> bool:
        return now - self._moved_at >= for_seconds

    def has_left_for(self, target: float) -> bool:
        if self.position is None or self.rest is None:
            return False
        return abs(self.rest - target) - abs(self.position - target) > _EXACT

    def has_reached(self, target: float, now: float, *, roughly: bool = False) -> bool:
        if self.position is None:
            return False
        still = self.is_still(now)
        return abs(self.position - target) <= (_ASTRAY if roughly else _NEAR if still else _EXACT)

    def is_astray(self, target: float | None, now: float) -> bool:
        """Off the way to `target`. It is given a moment to stop, so that one new plan will do."""
        if self.position is None or self.rest is None:
            return False
        low, high = sorted((self.rest, self.rest if target is None else target))
        if low - _ASTRAY <= self.position <= high + _ASTRAY:
            self._astray_since = None
            return False
        self._astray_since = now if self._astray_since is None else self._astray_since
        return self.is_still(now) or now - self._astray_since >= _ASTRAY_FOR

    def departure(self, target: float | None) -> str:
        what = "valve" if self.action == "set_valve" else "speed"
        planned = self.rest if target is None else target
        return f"{self.pump}'s {what} is at {self.position:.0f}%, where the plan has {planned:.0f}%."
