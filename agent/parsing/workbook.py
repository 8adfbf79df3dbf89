"""Rows from an xlsx workbook, which is a zip archive and so is measured before it is unpacked."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from agent.errors import InputError
from agent.parsing.cells import Cell, Row

# Sheets are streamed; the other parts are held in memory.
MOST_SHEET_BYTES = 2_000_000_000
MOST_HELD_BYTES = 100_000_000
MOST_COMPRESSION = 100  # Real sheets shrink about ten times.
_ANY_COMPRESSION_BELOW = 10_000_000
_MOST_ROWS = 1_048_576
_MOST_SHEETS = 50


def sheets_of(path: Path) -> list["Sheet"]:
    with _opened(path) as book:
        return [Sheet(path, sheet.title) for sheet in book.worksheets[:_MOST_SHEETS]]


@dataclass(frozen=True)
class Sheet:
    """Can be iterated again and again."""

    path: Path
    name: str

    def __iter__(self) -> Iterator[Row]:
        with _opened(self.path) as book:
            sheet = book[self.name]
            sheet.reset_dimensions()  # Some exporters state a size of one cell.
            for line, cells in enumerate(sheet.rows, 1):
                if line > _MOST_ROWS:
                    raise ValueError("too many rows")
                yield Row(line, [_cell(cell) for cell in cells])


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    # It warns of styles and extensions that it drops, which matters only when saving.
    warnings.filterwarnings("ignore", module="openpyxl")
    with path.open("rb") as file:
        try:
            _check_size(path, zipfile.ZipFile(file).infolist())
            yield openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        except InputError:
            raise
        except Exception as error:  # A damaged archive or XML part raises many unrelated types.
            raise InputError(
                f"{path}: is not a readable xlsx workbook ({str(error)[:80]}); save it again as xlsx or CSV"
            ) from None


def _check_size(path: Path, parts: list[zipfile.ZipInfo]) -> None:
    # zipfile stops at the size that a part declares, so the declared sizes can be trusted.
    total = sum(part.file_size for part in parts)
    streamed = sum(part.file_size for part in parts if part.filename.startswith("xl/worksheets/"))
    most = min(MOST_SHEET_BYTES, max(_ANY_COMPRESSION_BELOW, MOST_COMPRESSION * path.stat().st_size))
    if total > most or total - streamed > MOST_HELD_BYTES:
        raise InputError(
            f"{path}: would unpack to {total // 1_000_000} MB, which is over the limit; save it as CSV"
        )


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool | datetime):
        return value
    if isinstance(value, int | float):
        # A cell that shows 50% holds 0.5.
        if cell.number_format.endswith("0%"):
            return f"{100 * value:.15g} %"
        return float(value) if math.isfinite(value) else "#NUM!"
    if isinstance(value, timedelta):
        return f"{value // timedelta(hours=1)}:{str(value).partition(':')[2]}"
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()
