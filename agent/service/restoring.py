"""A monitor with what the journal remembers."""

from collections.abc import Callable

from rules.monitor import Memory, Monitor
from rules.station import Station


def restore(station: Station, memory: Memory, forgotten: Callable[[str], None]) -> Monitor:
    """A part that cannot be read is begun afresh: it must not cost the others, or keep the agent down."""
    usable = {}
    for part, content in memory.items():
        try:
            Monitor(station, {part: content})
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
            forgotten(part)
        else:
            usable[part] = content
    return Monitor(station, usable)
