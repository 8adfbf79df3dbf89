"""On and off delays, and the guard against chatter."""

from collections import deque

from rules.alarms.condition import Condition

# An alarm raised this often within the window must stay clear for longer before it is believed.
CHATTER_RAISES, CHATTER_WINDOW, CHATTER_OFF_DELAY = 3, 900.0, 300.0
_ROUNDING = 1e-4  # Epochs are good to less than a microsecond, and readings to a millisecond.


class Delays:
    """All times are steady ones."""

    def __init__(self) -> None:
        self._lasted: float | None = None  # How long the cause has differed from the alarm.
        self._at = 0.0
        self._raises: deque[float] = deque(maxlen=CHATTER_RAISES)

    @property
    def running(self) -> bool:
        return self._lasted is not None

    def interrupt(self) -> None:
        self._lasted = None

    def pause(self, now: float) -> None:
        """The time up to now does not count."""
        self._at = now

    def raises(self, condition: Condition, now: float) -> bool:
        """For an alarm that is not active."""
        if condition.present:
            if due := self._count(now) >= condition.on_delay - _ROUNDING:
                self._raises.append(now)
                self.interrupt()
            return due
        if self._lasted is not None:
            # Noise around the limit must not restart a long delay for ever, so the count only runs down.
            left, self._at = self._lasted - (now - self._at), now
            self._lasted = left if condition.in_dead_band and left > 0 else None
        return False

    def clears(self, condition: Condition, now: float, usual_delay: float) -> bool:
        """For an alarm that is active."""
        if condition.present or condition.in_dead_band:
            self.interrupt()
            return False
        delay, raises = usual_delay if condition.off_delay is None else condition.off_delay, self._raises
        if len(raises) == CHATTER_RAISES and raises[-1] - raises[0] <= CHATTER_WINDOW:
            delay = max(delay, CHATTER_OFF_DELAY)
        if due := self._count(now) >= delay - _ROUNDING:
            self.interrupt()
        return due

    def _count(self, now: float) -> float:
        self._lasted = 0.0 if self._lasted is None else self._lasted + now - self._at
        self._at = now
        return self._lasted
