"""Whether a pump runs, at what speed and behind what valve."""

import math

from hydraulics.plant import Pump
from rules.signals import SignalTable
from rules.snapshot import PumpSnapshot

_TURNING_PERCENT = 3.0
_SHARE_OF_FULL = 0.04  # Power, current or flow above this share of its full value means running.
_LEAST = {"power": 0.03, "current": 0.1, "flow": 2e-5}  # kW, A and m3/s
_HIGH_VOLTAGE_WATTS_PER_AMP = 15000.0
_VALVE_MOVE, _SPEED_MOVE = 1.5, 0.01  # Smaller changes are noise.
_USUAL_RUN_UP = 10.0


class PumpState:
    def __init__(self, pump: Pump) -> None:
        self.name = pump.name
        quantities = (
            "running",
            "tripped",
            "speed",
            "valve",
            "suction_pressure",
            "discharge_pressure",
            *_LEAST,
        )
        self.signal = {quantity: f"{pump.name}.{quantity}" for quantity in quantities}
        self.moved_at = -math.inf
        self.switched_at: float | None = None
        self._run_up = pump.ramp_time or pump.type.start_time or _USUAL_RUN_UP
        self._variable = pump.drive == "variable"
        self._running: bool | None = None
        self._valve: float | None = None
        self._speed: float | None = None
        self._working_speed = 1.0
        motor = pump.type.motor_power or 0.0
        full = {"power": motor / 1000, "current": motor / _HIGH_VOLTAGE_WATTS_PER_AMP}
        full["flow"] = pump.curve.last_flow if pump.curve else 0.0
        self._threshold = {key: max(least, _SHARE_OF_FULL * full[key]) for key, least in _LEAST.items()}

    def read(self, signals: SignalTable) -> PumpSnapshot:
        running, seen_at = self._read_running(signals)
        if running is not None:
            if self._running is not None and running != self._running:
                self.switched_at, self.moved_at = seen_at, max(self.moved_at, seen_at)
            self._running = running
        valve = signals.value_or(self.signal["valve"], 100.0)
        speed: float | None = None if running is None else 0.0
        if running:
            percent = signals.value_or(self.signal["speed"], 100.0)
            speed = None if percent is None else max(percent, 0.0) / 100
        if valve is not None:
            valve = min(max(valve, 0.0), 100.0)
        self._note_moves(signals, valve if running else None, speed if running else None)
        return PumpSnapshot(self.name, running, speed, valve, self.switched_at)

    def starting(self, signals: SignalTable) -> bool:
        return self.switched_at is not None and signals.now - self.switched_at < self._run_up + 1

    def settled_speed(self, signals: SignalTable, speed: float) -> float:
        """The speed that a running pump is heading for, as a forecast must not wait for its run-up."""
        if self.starting(signals):
            return max(speed, self._working_speed)
        if self._variable and speed > 0.3:
            self._working_speed = speed
        return speed

    def _read_running(self, signals: SignalTable) -> tuple[bool | None, float]:
        """The state, and the time of the reading that shows it."""
        readings, name = signals.readings, self.signal["running"]
        if name not in readings:
            return self._infer_running(signals)
        value, tripped = signals.value(name), self.signal["tripped"]
        if value and signals.value(tripped) and readings[tripped].at > readings[name].at:
            return False, readings[tripped].at
        return None if value is None else value > 0.5, readings[name].at

    def _infer_running(self, signals: SignalTable) -> tuple[bool | None, float]:
        speed = signals.value(self.signal["speed"])
        if speed is not None:
            return speed > _TURNING_PERCENT, signals.readings[self.signal["speed"]].at
        running, seen_at = None, -math.inf
        for quantity, threshold in self._threshold.items():
            value = signals.value(self.signal[quantity])
            if value is not None:
                self._threshold[quantity] = max(threshold, min(_SHARE_OF_FULL * value, 2 * threshold))
                running = bool(running) or value > threshold
                seen_at = max(seen_at, signals.readings[self.signal[quantity]].at)
        return running, seen_at

    def _note_moves(self, signals: SignalTable, valve: float | None, speed: float | None) -> None:
        if valve is None or self._valve is None:
            self._valve = valve
        elif abs(valve - self._valve) > _VALVE_MOVE:
            self._valve, self.moved_at = valve, signals.readings[self.signal["valve"]].at
        if speed is None or self._speed is None:
            self._speed = speed
        elif abs(speed - self._speed) > _SPEED_MOVE:
            self._speed, self.moved_at = speed, signals.readings[self.signal["speed"]].at
