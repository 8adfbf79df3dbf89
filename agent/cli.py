"""The `pumpwatch` command."""

import importlib
import os
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from agent import commands
from agent.errors import InputError, RunError


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pumpwatch {version('pumpwatch')}")
        raise typer.Exit


def _top(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Level forecast, NPSH margin, switching advice and alarms. It advises and never commands."""


def build_app(wanted: str | None = None) -> typer.Typer:
    """The application. Only the `wanted` command is imported, which keeps start-up short."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_top)
    modules = {found.name.replace("_", "-"): found.name for found in pkgutil.iter_modules(commands.__path__)}
    for name, module in modules.items():
        if wanted == name or wanted not in modules:
            app.command(name)(importlib.import_module(f"{commands.__name__}.{module}").command)
    return app


def main() -> None:
    # Nothing here gains from BLAS threads, and each costs memory and start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="pumpwatch")
    except (InputError, RunError, OSError) as error:
        print(f"pumpwatch: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
