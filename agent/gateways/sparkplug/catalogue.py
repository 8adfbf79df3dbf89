"""What an edge node's births have said of its metrics, and readings by that."""

from collections.abc import Container
from typing import Any, NamedTuple

from agent.gateways.decoded import Problem, Refused, shown
from agent.gateways.sparkplug.wire import is_bad, members, text_of, value_of

MOST_METRICS = 100_000  # Of one node.


class Metric(NamedTuple):
    name: str
    value: float | str | None  # None: null, or of bad quality.
    time: float | None


class Catalogue:
    """One device's, or the node's own. Aliases should be unique in the node, but not all vendors' are."""

    def __init__(self, birth: Any = None) -> None:
        self.born = birth is not None
        self._names: dict[int, str] = {}
        self.types: dict[str, int] = {}
        for metric in birth.metrics[:MOST_METRICS] if birth else ():
            name = text_of(metric.name)
            if metric.HasField("alias"):
                self._names[metric.alias] = name
            self.types.update((path, member.datatype) for path, member in members(name, metric))

    def read(self, payload: Any, wanted: Container[str] | None, problems: list[Problem]) -> list[Metric]:
        """The payload's current values. Historical ones say nothing of the present, and are left out."""
        found, unknown = [], None
        for metric in payload.metrics:
            stem = text_of(metric.name) or (metric.HasField("alias") and self._names.get(metric.alias))
            if metric.is_historical:
                continue
            if not stem:
                unknown = metric.alias
                continue
            # A null or bad template has no good members, whether or not it lists them.
            if is_bad(metric) and stem not in self.types:
                inside = [name for name in self.types if name.startswith(f"{stem}/")] or [stem]
                time = _time(metric, payload)
                found += [Metric(name, None, time) for name in inside if wanted is None or name in wanted]
                continue
            for name, member in members(stem, metric):
                if (wanted is None or name in wanted) and (is_bad(member) or member.WhichOneof("value")):
                    found.append(
                        Metric(name, self._value(name, member, problems), _time(member, metric, payload))
                    )
        if unknown is not None:
            problems.append(Problem("no_birth", f"alias {unknown} means nothing until its node's next birth"))
        return found

    def _value(self, name: str, metric: Any, problems: list[Problem]) -> float | str | None:
        try:
            return None if is_bad(metric) else value_of(metric, self.types.get(name) or metric.datatype)
        except Refused as refusal:
            problems.append(refusal.about(shown(name)))
            return None


def _time(*holders: Any) -> float | None:
    return next((holder.timestamp / 1000 for holder in holders if holder.timestamp), None)
