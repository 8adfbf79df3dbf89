"""Driving the live agent's core with a history's rows."""

import math
from collections.abc import Iterator

from agent.historian.history import History
from agent.historian.recorded import as_recorded
from agent.station_file import StationFile
from rules.driving import drive
from rules.events import Instant, Message, Sample, Telemetry, Tick
from rules.monitor import ASSESS_EVERY, Monitor

_WATCH_AFTER_LAPSE = 30
_MOST_BUSY_TICKS = 120  # Between two rows.


def replay(station_file: StationFile, history: History) -> Iterator[tuple[float, Message]]:
    """Every message with its epoch: one `state` for each time in the file, after what that row caused."""
    monitor = Monitor(as_recorded(station_file.station, history), usual_gap=history.spacing.usual_gap)
    last = history.spacing.first
    for epoch, readings in history.rows():
        for moment in _ticks(monitor, last, epoch):
            for message in drive(monitor, Tick(Instant.of(moment))):
                yield moment, message
        samples = [Sample(signal, value) for signal, value in readings.items()]
        for message in drive(monitor, Telemetry(Instant.of(epoch), samples)):
            yield epoch, message
        yield epoch, Message("state", monitor.state())
        last = epoch


def _ticks(monitor: Monitor, row: float, next_row: float) -> Iterator[float]:
    """The live agent ticks each second, but with no news few of those ticks can change anything.

    So they thin out, except while an alarm's delay is being counted and when readings have just lapsed.
    """
    gap, silence, busy = next_row - row - ASSESS_EVERY, 1, 0
    if gap <= silence:
        return
    readings = monitor.signals.readings.values()
    lapses = {math.floor(each.at + each.stale_after - row) + 1 for each in readings if each.count}
    while silence < gap:
        yield row + silence
        lapsing = any(lapse > 0 and 0 <= silence - lapse < _WATCH_AFTER_LAPSE for lapse in lapses)
        if (lapsing or monitor.alarms.counting) and busy < _MOST_BUSY_TICKS:
            silence, busy = silence + 1, busy + 1
        else:
            silence = min([2 * silence, *(lapse for lapse in lapses if lapse > silence)])
