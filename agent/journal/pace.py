"""How often the journal may write."""

BURST, PER_SECOND = 30, 1.0


class Pace:
    """A burst of writes goes through at once. In a flood they are slow, each with many messages."""

    def __init__(self) -> None:
        self._paid_until = -float("inf")

    def note_write(self, now: float) -> None:
        self._paid_until = min(max(self._paid_until, now) + 1 / PER_SECOND, now + (BURST + 1) / PER_SECOND)

    def wait(self, now: float) -> float:
        return max(self._paid_until - now - BURST / PER_SECOND, 0.0)
