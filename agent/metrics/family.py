"""How a metric family is declared."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from agent.service import StationAgent

# The values of a family's labels, then its value. None leaves the row out.
Row = tuple[Any, ...]
Rows = Callable[[StationAgent], Iterable[Row]]


@dataclass(frozen=True)
class Family:
    """Every sample is also labelled with its `station`."""

    name: str  # After `pumpwatch_`. A counter's ends in `_total`.
    help: str
    rows: Rows
    labels: tuple[str, ...] = ()
    histogram: bool = False

    @property
    def kind(self) -> Literal["gauge", "counter", "histogram"]:
        return "histogram" if self.histogram else "counter" if self.name.endswith("_total") else "gauge"


def single(name: str, text: str, read: Callable[[StationAgent], Any], histogram: bool = False) -> Family:
    return Family(name, text, lambda agent: [(read(agent),)], histogram=histogram)
