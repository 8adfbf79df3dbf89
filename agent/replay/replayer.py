"""Driving the live agent's core with a history's rows."""

from collections.abc import Iterator

from agent.historian.history import History
from agent.historian.recorded import as_recorded
from agent.station_file import StationFile
from rules.driving import drive
from rules.events import Instant, Message, Sample, Telemetry, Tick
from rules.monitor import Monitor


def replay(station_file: StationFile, history: History) -> Iterator[tuple[float, Message]]:
    """Every message with its epoch: one `state` for each time in the file, after what that row caused."""
    monitor = Monitor(as_recorded(station_file.station, history), usual_gap=history.spacing.usual_gap)
    last = history.spacing.first
    for epoch, readings in history.rows():
        for moment in ticks_between(last, epoch):
            for message in drive(monitor, Tick(Instant.of(moment))):
                yield moment, message
        samples = [Sample(signal, value) for signal, value in readings.items()]
        for message in drive(monitor, Telemetry(Instant.of(epoch), samples)):
            yield epoch, message
        yield epoch, Message("state", monitor.state())
        last = epoch


def ticks_between(row: float, next_row: float) -> Iterator[float]:
    """The live agent ticks each second. With no news for a while, a tick at each doubling does as well.

    >>> list(ticks_between(0, 1)), list(ticks_between(0, 10))
    ([], [1.0, 2.0, 4.0, 8.0])
    """
    silence = 1.0
    while row + silence < next_row - 0.5:
        yield row + silence
        silence *= 2
