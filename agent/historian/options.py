"""What a user can say about a history file where the file leaves it open."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from agent.parsing.numbers import DecimalMark
from agent.parsing.times import DateOrder


@dataclass(frozen=True)
class FileOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # A signal's heading or tag in this file.
    time_column: str | None = None
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_missing: bool = False
