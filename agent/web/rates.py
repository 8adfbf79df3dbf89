"""How often each client may do a thing."""

import time
from collections.abc import Callable

MOST_CLIENTS = 1024


class Allowance:
    """A token bucket for each client: `burst` at once, refilled at `per_second`."""

    def __init__(self, per_second: float, burst: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_second, self._burst, self._clock = per_second, burst, clock
        self._buckets: dict[str, tuple[float, float]] = {}

    def wait(self, client: str) -> float:
        """Seconds until the client has a turn; 0 if it has one now."""
        return max(0.0, (1 - self._tokens(client)) / self._per_second)

    def spend(self, client: str) -> None:
        left = self._tokens(client) - 1
        self._buckets.pop(client, None)
        self._buckets[client] = left, self._clock()
        if len(self._buckets) > MOST_CLIENTS:
            del self._buckets[next(iter(self._buckets))]

    def _tokens(self, client: str) -> float:
        if client not in self._buckets:
            return self._burst
        tokens, then = self._buckets[client]
        return min(self._burst, tokens + (self._clock() - then) * self._per_second)
