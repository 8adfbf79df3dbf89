"""A progress bar on standard error, where that is a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

_STEP = 64  # Rows between updates, each of which costs as much as a row.


class Bar:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._done = progress, 0
        self._task = progress.add_task("Reading", total=None)

    def say(self, text: str) -> None:
        self._progress.console.print(text, soft_wrap=True)

    def begin(self, description: str, total: int | None = None) -> None:
        self._progress.reset(self._task, total=total, description=description)

    def advance(self) -> None:
        self._done += 1
        if self._done % _STEP == 0:
            self._progress.update(self._task, completed=self._done)


@contextmanager
def progress_bar(hidden: bool = False) -> Iterator[Bar]:
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    disable = hidden or not console.is_terminal
    with Progress(console=console, transient=True, redirect_stdout=False, disable=disable) as progress:
        yield Bar(progress)
