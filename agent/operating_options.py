"""The options with which `solve`, `plan` and `surge` describe how the station stands."""

from pathlib import Path
from typing import Annotated

import typer

from agent.errors import InputError
from agent.parsing.units import quantity
from rules.planning.situation import PumpSituation, Situation
from rules.station import Station

StationPath = Annotated[Path, typer.Argument(metavar="STATION", help="The station file.")]
Running = Annotated[str, typer.Option("--running", help="The pumps that run, as in P1,P2.")]
Level = Annotated[
    str | None, typer.Option("--level", help='The well\'s level, as in "97.1 m". Default: where it rests.')
]
Inflow = Annotated[
    str | None, typer.Option("--inflow", help='The flow into the well, as in "90 l/s". Default: in balance.')
]
Valves = Annotated[
    list[str] | None, typer.Option("--valve", help="A valve's opening in percent, as in P1=40.")
]
Speeds = Annotated[list[str] | None, typer.Option("--speed", help="A pump's speed in percent, as in P1=90.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def pump_named(station: Station, name: str, option: str) -> str:
    """The pump's name as the station file spells it."""
    for known in station.plant.names:
        if known.lower() == name.strip().lower():
            return known
    raise InputError(
        f'{option}: there is no pump "{name}"; this station has {", ".join(station.plant.names)}'
    )


def situation_from_options(
    station: Station,
    running: str,
    level: str | None = None,
    valves: list[str] | None = None,
    speeds: list[str] | None = None,
    inflow: str | None = None,
) -> Situation:
    listed = [] if running.strip().lower() == "none" else running.replace(",", " ").split()
    names = {pump_named(station, name, "--running") for name in listed}
    openings = _percentages(station, "--valve", valves, 0, 100)
    turning = _percentages(station, "--speed", speeds, 1, 150)
    pumps = {
        name: PumpSituation(name in names, openings.get(name, 100.0), turning.get(name, 100.0) / 100)
        for name in station.plant.names
    }
    return Situation(
        station.plant,
        pumps,
        _quantity("--level", level, "length", -1000, 6000),
        _quantity("--inflow", inflow, "flow", 0, 500),
    )


def _quantity(option: str, text: str | None, dimension: str, lowest: float, highest: float) -> float | None:
    if text is None:
        return None
    try:
        value = quantity(text, dimension)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if not lowest <= value <= highest:
        raise InputError(f'{option}: "{text}" is impossible; check its sign and unit')
    return value


def _percentages(
    station: Station, option: str, given: list[str] | None, lowest: float, highest: float
) -> dict[str, float]:
    settings = {}
    for setting in ",".join(given or []).split(","):
        if not setting.strip():
            continue
        name, _, number = setting.partition("=")
        try:
            percent = float(number.strip().removesuffix("%"))
        except ValueError:
            percent = float("nan")
        if not lowest <= percent <= highest:
            example = f"{station.plant.names[0]}=80"
            raise InputError(
                f'{option}: "{setting}" needs a percentage from {lowest} to {highest}, as in {example}'
            )
        settings[pump_named(station, name, option)] = percent
    return settings
