"""Signals that have fallen silent and are not stale yet. Their last readings must clear nothing."""

from rules.signals import Reading, SignalTable

_LEAST_SILENCE = 3.0


def is_overdue(reading: Reading, signals: SignalTable) -> bool:
    if reading.held or reading.policy.on_change or not reading.gaps:
        return False
    silence = signals.now - reading.at
    return (
        silence > _LEAST_SILENCE
        and silence > 2 * max(reading.gaps)
        and signals.value(reading.name) is not None
    )


def any_overdue(signals: SignalTable, ignored: set[str]) -> bool:
    """`ignored` names the pumps whose signals are of no account."""
    return any(
        is_overdue(reading, signals) and name.partition(".")[0] not in ignored
        for name, reading in signals.readings.items()
    )
