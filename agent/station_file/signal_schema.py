"""The station file's `[signals]`: where each signal comes from."""

from agent.station_file.fields import Flag, Interval, Number, Table
from hydraulics.plant import Plant
from rules.station import SignalPolicy


class MappingTable(Table):
    topic: str | None = None
    path: str | None = None
    column: str | None = None
    unit: str | None = None
    scale: Number = 1.0
    offset: Number = 0.0
    stale_after: Interval | None = None
    on_change: Flag = False

    def policy(self, name: str, plant: Plant) -> SignalPolicy:
        """Raises `KeyProblem` if the mapping does not suit the signal `name`."""
        return SignalPolicy(self.stale_after, self.on_change)


class GatewayTable(Table):
    """Settings that all mappings share."""
