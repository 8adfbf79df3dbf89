"""`pumpwatch surge`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from agent import operating_options as options
from agent.errors import InputError
from agent.option_values import PLOT_FORMATS, check_output
from agent.printing import print_json, shown, table, terminal
from agent.station_file import load_station
from agent.surge_plot import save_plot
from hydraulics.network import known
from hydraulics.surge.records import MOST_REACHES
from rules.display import listed
from rules.planning.situation import Situation
from rules.planning.steps import Step, Steps
from rules.planning.surge_study import HandEstimates, SurgeStudy
from rules.station import Station

_ROWS = 11


def command(
    station_path: options.StationPath,
    running: options.Running = "",
    trip: Annotated[bool, typer.Option("--trip", help="Power fails for every running pump.")] = False,
    start: Annotated[str | None, typer.Option("--start", help="A pump starts directly.")] = None,
    stop: Annotated[str | None, typer.Option("--stop", help="One pump loses power.")] = None,
    level: options.Level = None,
    valve: options.Valves = None,
    speed: options.Speeds = None,
    inflow: options.Inflow = None,
    reaches: Annotated[
        int | None, typer.Option(min=2, max=MOST_REACHES, help="Reaches of the main. Default: 0.01 s each.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Save a plot as .png, .svg or .pdf.")] = None,
    as_json: options.Json = False,
) -> None:
    """The pressure envelope along the main after a power failure, a start or a stop."""
    station = load_station(station_path).station
    situation = options.situation_from_options(station, running, level, valve, speed, inflow)
    _require_model(station_path, station, situation)
    if plot:
        check_output("--plot", plot, formats=PLOT_FORMATS)
    event, happening = _event(station, situation, trip, start, stop)
    study, title = SurgeStudy(station, situation, event, reaches), f"{station.name}: {happening}"
    if plot:
        save_plot(study, station, title, plot)
    if as_json:
        print_json(study.payload())
    else:
        _print(study, station, title)


def _require_model(path: Path, station: Station, situation: Situation) -> None:
    plant = situation.plant
    if not (plant.solvable and plant.main and plant.main.pipes):
        raise InputError(
            f"{path}: surge needs every pump's head curve, main.outlet_level and main.pipes; add them"
        )
    if situation.level is None and (plant.intake is None or plant.intake.source_level is None):
        raise options.no_resting_level(path, station)


def _event(
    station: Station, situation: Situation, trip: bool, start: str | None, stop: str | None
) -> tuple[Steps, str]:
    if trip + (start is not None) + (stop is not None) > 1:
        raise InputError("give only one of --trip, --start and --stop")
    running = [name for name, pump in situation.pumps.items() if pump.running]
    if trip:
        if not running:
            raise InputError(
                f"--trip: no pump is running; name them, as in --running {station.plant.names[0]}"
            )
        return tuple(Step(0, "stop", name) for name in running), f"power fails for {listed(running)}"
    if start is not None:
        if (name := options.pump_named(station, start, "--start")) in running:
            raise InputError(f"--start: {name} is already running; take it out of --running")
        return (Step(0, "start", name),), f"{name} starts"
    if stop is not None:
        if (name := options.pump_named(station, stop, "--stop")) not in running:
            raise InputError(f"--stop: {name} is not running; add it to --running")
        return (Step(0, "stop", name),), f"{name} stops"
    return (), "no event (give --trip, --start or --stop)"


def _print(study: SurgeStudy, station: Station, title: str) -> None:
    console, length, grid = terminal(), station.units.length, study.grid
    console.print(title, style="bold")
    console.print(
        f"Head at the station: {length(study.steady[0])} before, "
        f"{length(study.lowest[0])} at the lowest, {length(study.highest[0])} at the highest."
    )
    for reason in study.reasons:
        console.print(reason.text)
    if study.outcome.rooms and not study.reasons:
        console.print("The pressure stays inside the limits that the file gives.")
    if study.largest_cavity > 0:
        console.print("The water column parts, so the peaks that follow are uncertain.")
    if study.most_gas > 0:
        console.print(f"The air in the vessel expands to {study.most_gas:.2f} m3.")
    worst = np.searchsorted(grid.distance, [room.distance or 0.0 for room in study.outcome.rooms])
    nodes = sorted({*np.linspace(0, grid.reaches, _ROWS).round().astype(int), *worst})
    heads = (grid.crest, study.vapour, study.lowest, study.steady, study.highest, grid.rated_head)
    rows = [
        (
            f"{grid.distance[node] / length.size:.0f} {length.label}",
            *(shown(known(it[node]), length) for it in heads),
        )
        for node in nodes
    ]
    console.print()
    console.print(
        table(("Distance", "Pipe", "Vapour", "Lowest head", "Before", "Highest head", "Rating"), rows)
    )
    if study.estimates:
        console.print()
        console.print(
            table(("Hand estimate (the run above decides)", ""), _by_hand(study.estimates, station))
        )
    for heading, lines in {"Assumed": study.assumed, "Not checked": study.not_checked}.items():
        if lines:
            console.print("\n  ".join([f"\n{heading}", *lines]))


def _by_hand(estimates: HandEstimates, station: Station) -> list[tuple[str, str]]:
    length, friction = station.units.length, estimates.altshul_friction
    return [
        ("Wave speed", f"{estimates.wave_speed_m_s / length.size:.0f} {length.label}/s"),
        ("Round trip of a wave", f"{estimates.round_trip_s:.2f} s"),
        ("Change of velocity", f"{length(estimates.velocity_m_s)}/s"),
        ("Joukowsky's change of head", length(estimates.joukowsky_m)),
        *([("Friction factor by Altshul", f"{friction:.4f}")] if friction else []),
        ("Highest head after a sudden start", length(estimates.start_peak_m)),
        ("Highest head after a sudden stop", length(estimates.stop_peak_m)),
    ]
