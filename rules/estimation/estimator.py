"""From the signal table to a snapshot of the whole station."""

from typing import Any

from rules.estimation.band import Band
from rules.estimation.duties import fill_duties
from rules.estimation.flows import Flows
from rules.estimation.forecaster import Forecaster
from rules.estimation.learning import Learner
from rules.estimation.model import Model
from rules.estimation.pump_state import PumpState
from rules.events import Instant
from rules.signals import SignalTable
from rules.snapshot import Snapshot
from rules.station import Station

MEMORY_FORMAT = 1


class Estimator:
    def __init__(self, station: Station, memory: dict[str, Any] | None = None) -> None:
        kept = memory if memory and memory.get("format") == MEMORY_FORMAT else {}
        usual = {
            name: flow
            for name, flow in kept.get("usual_flows_m3s", {}).items()
            if name in station.plant.names
        }
        self.model = Model(station.plant)
        self._limits = station.limits
        self._states = [PumpState(pump) for pump in station.plant.pumps]
        self._band = Band(kept.get("band_widths"), kept.get("reaches"))
        self._flows = Flows(self._states, usual)
        self._learner = Learner(self.model)
        self._forecaster = Forecaster(station, self.model, self._flows, self._band)

    def snapshot(self, signals: SignalTable, now: Instant) -> Snapshot:
        level, model, flows = signals.value("well.level"), self.model, self._flows
        pumps = [state.read(signals) for state in self._states]
        moved_at = max(state.moved_at for state in self._states)
        model.refresh(signals, level)
        flows.update(signals, model, pumps, level, moved_at)
        fill_duties(signals, model, self._limits, self._states, pumps, level, flows.total)
        by_name, inflow = {pump.name: pump for pump in pumps}, signals.value("well.inflow")
        snapshot = Snapshot(
            now,
            signals,
            model.corrected,
            by_name,
            level,
            inflow,
            flows.total,
            moved_at,
            self._forecaster.outlook,
        )
        self._forecaster.track(snapshot)
        self._learner.learn(snapshot, flows.metered)
        return snapshot

    def memory(self) -> dict[str, Any]:
        """Corrections are left out: they return within minutes, and the file may have been calibrated."""
        return {
            "format": MEMORY_FORMAT,
            "band_widths": list(self._band.widths),
            "reaches": list(self._band.reaches),
            "usual_flows_m3s": dict(self._flows.usual),
        }
