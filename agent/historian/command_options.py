"""The options of the commands that read a history."""

from pathlib import Path
from typing import Annotated, TypeVar

import typer

from agent.errors import InputError
from agent.historian.options import FileOptions
from agent.parsing.numbers import DecimalMark
from agent.parsing.times import DateOrder

_PANEL = "Reading the file"
_Choice = TypeVar("_Choice")
_ORDERS: dict[str, DateOrder] = {"dmy": "dmy", "mdy": "mdy"}
_MARKS: dict[str, DecimalMark] = {"point": ".", ".": ".", "comma": ",", ",": ","}


def _option(name: str, metavar: str, text: str) -> object:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=_PANEL, show_default=False)


HistoryPath = Annotated[Path, typer.Argument(metavar="FILE", help="A historian export: CSV, TSV or xlsx.")]
Columns = Annotated[
    list[str] | None,
    _option("--column", "SIGNAL=HEADING", "A signal's heading or tag in this file. Repeatable."),
]
TimeColumn = Annotated[str | None, _option("--time-column", "HEADING", "The column of times.")]
Timezone = Annotated[
    str | None, _option("--timezone", "ZONE", "For times that name none: Europe/Helsinki, UTC+2.")
]
Order = Annotated[str | None, _option("--date-order", "dmy|mdy", "Where the file leaves it open.")]
Decimal = Annotated[str | None, _option("--decimal", "point|comma", "Where the file leaves it open.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Of a text file, such as cp1251.")]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "Of a workbook.")]
SkipMissing = Annotated[
    bool,
    typer.Option(
        "--skip-missing", help="Go on without mapped columns that the file lacks.", rich_help_panel=_PANEL
    ),
]


def file_options(
    columns: list[str] | None,
    time_column: str | None,
    timezone: str | None,
    date_order: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    skip_missing: bool,
) -> FileOptions:
    headings = {}
    for pair in columns or ():
        signal, _, heading = pair.partition("=")
        if not heading.strip():
            raise InputError(
                f'--column "{pair}" names no heading; write it as in --column "well.level=LT101"'
            )
        headings[signal] = heading.strip()
    order, mark = _one_of("--date-order", date_order, _ORDERS), _one_of("--decimal", decimal, _MARKS)
    return FileOptions(headings, time_column, timezone, order, mark, encoding, sheet, skip_missing)


def _one_of(option: str, word: str | None, choices: dict[str, _Choice]) -> _Choice | None:
    if word is not None and word.lower() not in choices:
        raise InputError(f'{option} "{word}" is not known; use {" or ".join(filter(str.isalpha, choices))}')
    return None if word is None else choices[word.lower()]


def check_output(option: str, path: Path, *inputs: Path) -> None:
    """Refuses, before any long work, an output that cannot be written or would replace an input."""
    if any(path.exists() and each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{option} {path}: would overwrite an input; name another file")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{option} {path}: cannot be written there; name a file in a folder that exists")
