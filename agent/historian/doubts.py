"""Signals of a history that hardly suit the station, judged on a sample from all through the file."""

from collections import Counter
from collections.abc import Iterable, Iterator

from agent.historian.spool import Readings
from agent.plausibility import doubt, in_station_units
from rules.station import Station

_MOST_ROWS = 400
# A wrong unit shows only while a pump runs, and a start or a glitch is no reason to doubt a mapping.
_OFTEN, _LEAST_ROWS = 0.2, 3


class Doubts:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._sample: list[Readings] = []

    def sampling(self, rows: Iterable[tuple[float, Readings]]) -> Iterator[tuple[float, Readings]]:
        """Passes the rows on, so that the file needs no further reading."""
        latest: Readings = {}
        stride = 1
        for number, row in enumerate(rows):
            latest |= row[1]
            if number % stride == 0:
                self._sample.append(dict(latest))
                if len(self._sample) > _MOST_ROWS:
                    self._sample, stride = self._sample[::2], 2 * stride
            yield row

    def notes(self) -> Iterator[str]:
        counts: Counter[str] = Counter()
        first: dict[str, str] = {}
        for readings in self._sample:
            for name, value in readings.items():
                if value is not None and (text := doubt(name, value, self._station, readings.get)):
                    counts[name] += 1
                    shown = in_station_units(name, value, self._station)
                    first.setdefault(name, f"{name} reads {shown}, which {text}.")
        least = max(_LEAST_ROWS, _OFTEN * len(self._sample))
        return (text for name, text in first.items() if counts[name] >= least)
