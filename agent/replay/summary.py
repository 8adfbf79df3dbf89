"""What a replay comes to, gathered from its messages in bounded memory."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from agent.historian.spool import Readings
from agent.replay.forecast_score import Forecast, HorizonScore
from rules.events import Message

MOST_LISTED = 500  # Alarms and advisories that are kept one by one. All are counted.
Payload = dict[str, Any]


@dataclass
class Episode:
    """One time that an alarm was active."""

    payload: Payload
    began: float
    ended: float | None = None


@dataclass
class AlarmRecord:
    first: Episode
    latest: Episode
    raised: int = 1
    earlier_seconds: float = 0.0

    def seconds(self, end: float) -> float:
        ended = end if self.latest.ended is None else self.latest.ended
        return self.earlier_seconds + ended - self.latest.began


@dataclass
class PumpRecord:
    starts: int = 0
    seconds: float = 0.0
    least_margin: tuple[float, float] | None = None  # NPSH margin in m, and when.
    running: bool | None = None


class Summary:
    def __init__(self, longest_step: float) -> None:
        """A pump's run time counts no step between rows that is longer than `longest_step`."""
        self.scores: dict[int, HorizonScore] = {}
        self.pumps: dict[str, PumpRecord] = {}
        self.levels: tuple[float, float] | None = None  # Lowest and highest.
        self.alarms: dict[str, AlarmRecord] = {}
        self.episodes: list[Episode] = []
        self.advisories: list[tuple[float, Payload]] = []
        self.verdicts: Counter[str] = Counter()
        self._longest_step, self._at = longest_step, 0.0
        self._advised: dict[str, None] = {}

    def add(self, epoch: float, message: Message) -> None:
        if message.topic == "state":
            self._add_pumps(epoch, message.payload["pumps"])
        elif message.topic == "advisories":
            self._add_advisory(epoch, message.payload)
        elif message.topic.startswith("alarms/"):
            self._add_alarm(epoch, message.payload)

    def add_level(self, epoch: float, readings: Readings, well: Payload) -> None:
        """Only a level that the row itself holds is the truth; one carried over from before is not."""
        level = readings.get("well.level")
        if level is None or well["level_m"] is None:
            return
        self.levels = (
            (min(self.levels[0], level), max(self.levels[1], level)) if self.levels else (level, level)
        )
        for point in well["forecast"]:
            in_s = point["in_s"]
            score = self.scores.get(in_s) or self.scores.setdefault(in_s, HorizonScore(in_s))
            score.observe(epoch, level)
            if point["level_m"] is not None:
                score.promise(
                    Forecast(epoch + in_s, point["level_m"], point["low_m"], point["high_m"], level)
                )

    def _add_pumps(self, epoch: float, pumps: Payload) -> None:
        step, self._at = epoch - self._at, epoch
        for name, pump in pumps.items():
            record = self.pumps.get(name) or self.pumps.setdefault(name, PumpRecord())
            record.seconds += step if record.running and step <= self._longest_step else 0.0
            record.starts += record.running is False and pump["running"] is True
            record.running, margin = pump["running"], pump["npsh_margin_m"]
            if margin is not None and (record.least_margin is None or margin < record.least_margin[0]):
                record.least_margin = margin, epoch

    def _add_alarm(self, epoch: float, alarm: Payload) -> None:
        record, episode = self.alarms.get(alarm["id"]), Episode(alarm, epoch)
        sounding = alarm["active"] and alarm["state"] != "suppressed"
        if record and record.latest.ended is None:
            record.latest.ended = None if sounding else epoch
        elif sounding:
            if record:
                record.earlier_seconds, record.latest = record.seconds(epoch), episode
                record.raised += 1
            else:
                self.alarms[alarm["id"]] = AlarmRecord(episode, episode)
            if len(self.episodes) < MOST_LISTED:
                self.episodes.append(episode)

    def _add_advisory(self, epoch: float, advisory: Payload) -> None:
        """Later messages with the same id only tell its progress."""
        if advisory["id"] in self._advised:
            return
        self._advised[advisory["id"]] = None
        if len(self._advised) > MOST_LISTED:
            del self._advised[next(iter(self._advised))]
        self.verdicts[advisory["verdict"]] += 1
        if len(self.advisories) < MOST_LISTED:
            self.advisories.append((epoch, advisory))
