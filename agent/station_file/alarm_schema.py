"""The station file's `[alarms]`."""

from agent.station_file.fields import Duration, Table
from rules.alarms.settings import AlarmSettings


class AlarmTable(Table):
    off_delay: Duration = AlarmSettings.off_delay

    def build(self) -> AlarmSettings:
        return AlarmSettings(**dict(self))
