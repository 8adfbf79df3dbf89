"""Rows of readings played through the estimator and the detector."""

from collections import defaultdict

from rules.detection.detector import Detector
from tests.support.watching import Watcher


class Playback:
    """`spells[alarm]` are the [from, to] seconds for which it stood; `to` is None while it does."""

    def __init__(self, station, memory=None, gap=1.0):
        self.watcher, self.detector = Watcher(station, usual_gap=gap), Detector(station, memory)
        self.gap, self.time = gap, 0.0
        self.spells, self.conditions, self.findings = defaultdict(list), {}, {}

    def see(self, values, after=None):
        after = after or self.gap
        self.time += after
        for condition in self.detector.assess(self.watcher.see(values, after)):
            self.conditions[condition.id] = condition
            if condition.present:
                self.findings[condition.id] = condition.finding
                if not self.stands(condition.id):
                    self.spells[condition.id].append([self.time, None])
            elif condition.present is False and self.stands(condition.id):
                self.spells[condition.id][-1][1] = self.time
        return self

    def play(self, rows):
        for values in rows:
            self.see(values)
        return self

    def stands(self, alarm):
        return alarm in self.spells and self.spells[alarm][-1][1] is None

    @property
    def kinds(self):
        return {alarm.partition(".")[2] for alarm in self.spells}
