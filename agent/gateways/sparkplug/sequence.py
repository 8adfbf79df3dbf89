"""An edge node's messages in the order of their sequence numbers, which run from 0 to 255 and wrap."""

from typing import Generic, TypeVar

REORDER_WAIT = 2.0  # Seconds, since a cluster of brokers may deliver out of order.
_MOST_WAITING = 64
_Item = TypeVar("_Item")


class Sequence(Generic[_Item]):
    def __init__(self) -> None:
        self._next: int | None = None
        self._waiting: dict[int, _Item] = {}
        self._since = 0.0
        self._passed: dict[int, int | None] = {}  # Each number's last fingerprint; None if it never came.

    def take(self, number: int, fingerprint: int, item: _Item, now: float) -> list[_Item]:
        """What is now in order. A repeat is dropped, as is a message that was given up on."""
        number %= 256
        if self._next is None:
            self._next = number
        behind = 0 < (self._next - number) % 256 <= 128
        if behind and number in self._passed and self._passed[number] in (None, fingerprint):
            return []
        if not self._waiting:
            self._since = now
        self._waiting[number], self._passed[number] = item, fingerprint
        return self._release()

    def overdue(self, now: float) -> bool:
        return bool(self._waiting) and (
            now - self._since >= REORDER_WAIT or len(self._waiting) > _MOST_WAITING
        )

    def skip(self) -> list[_Item]:
        """Give up on the first run of missing messages, and release those that waited behind it."""
        while self._next is not None and self._waiting and self._next not in self._waiting:
            self._passed[self._next] = None
            self._next = (self._next + 1) % 256
        return self._release()

    def _release(self) -> list[_Item]:
        ready = []
        while self._next is not None and self._next in self._waiting:
            ready.append(self._waiting.pop(self._next))
            self._next = (self._next + 1) % 256
        return ready
