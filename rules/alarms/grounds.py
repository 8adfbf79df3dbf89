"""The instruments that a limit alarm was raised on. The model standing in for a lost one clears nothing."""

from rules.alarms.condition import Condition
from rules.signals import SignalTable

_FLOW = ("{}.flow", "main.flow")
_PRESSURE = ("main.pressure",)
_INSTRUMENTS = {
    "npsh": ("{}.suction_pressure", *_FLOW),
    "motor_power": ("{}.power", *_FLOW),
    "runout": _FLOW,
    "low_flow": _FLOW,
    "pressure_low": _PRESSURE,
    "pressure_high": _PRESSURE,
}


class Grounds:
    def __init__(self, memory: dict[str, list[str]]) -> None:
        self._grounds = {name: list(signals) for name, signals in memory.items()}

    def vet(self, condition: Condition, signals: SignalTable) -> Condition:
        """The condition, or an unknown one if it is absent only for want of those instruments."""
        grounds = self._grounds.get(condition.id)
        if condition.present and not grounds:
            pump = condition.id.partition(".")[0]
            names = (name.format(pump) for name in _INSTRUMENTS[condition.kind])
            # The first that reads is the one that decides.
            self._grounds[condition.id] = [name for name in names if signals.value(name) is not None][:1]
        elif grounds is not None and condition.present is False:
            if not condition.suppressed and any(signals.value(name) is None for name in grounds):
                return Condition(condition.id, condition.kind, None)
            if not condition.in_dead_band:
                del self._grounds[condition.id]
        return condition

    def forget(self, known: set[str]) -> None:
        self._grounds = {name: each for name, each in self._grounds.items() if known.issuperset(each)}

    def memory(self) -> dict[str, list[str]]:
        return dict(self._grounds)
