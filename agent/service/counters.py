"""What one station's part of the service has done since it started."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Durations:
    """A histogram. `counts[i]` is of durations up to `bounds[i]`; the last count is of all longer ones."""

    bounds: tuple[float, ...]
    counts: list[int] = field(init=False)
    total: float = 0.0

    def __post_init__(self) -> None:
        self.counts = [0] * (len(self.bounds) + 1)

    def add(self, seconds: float) -> None:
        self.counts[bisect_left(self.bounds, seconds)] += 1
        self.total += seconds


@dataclass
class Counters:
    """Every key comes from a short fixed list, so each is fit for a metric's label."""

    received: Counter[str] = field(default_factory=Counter)  # telemetry, request, ack, waveform
    rejected: Counter[str] = field(default_factory=Counter)  # Bad messages and values, by reason.
    published: Counter[str] = field(default_factory=Counter)  # state, alarms, advisories, rebirth
    shed: int = 0  # Telemetry messages and waveforms passed over under overload.
    connections: int = 0
    connection_failures: int = 0  # Attempts that failed and connections that were lost.
    errors: int = 0  # Faults in pumpwatch's own code, each logged with its traceback.
    # From a message's arrival until the monitor has handled it.
    handling: Durations = field(
        default_factory=lambda: Durations((0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.01, 0.05, 0.25, 1, 5))
    )
    jobs: Durations = field(default_factory=lambda: Durations((0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)))
