"""The station file's `[detection]`."""

from agent.station_file.fields import Duration, Table
from rules.detection.settings import DetectionSettings


class DetectionTable(Table):
    learning_time: Duration = DetectionSettings.learning_time

    def build(self) -> DetectionSettings:
        return DetectionSettings(**dict(self))
