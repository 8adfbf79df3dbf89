"""A picture of a surge study: the envelope along the main, and the head at the station against time."""

from pathlib import Path

from rules.planning.surge_study import SurgeStudy
from rules.station import Station


def save_plot(study: SurgeStudy, station: Station, title: str, path: Path) -> None:
    from matplotlib.figure import Figure  # Heavy, and most runs do without it.

    size, unit, grid = station.units.length.size, station.units.length.label, study.grid
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    along, in_time = figure.subplots(2, height_ratios=(3, 2))
    distance = grid.distance / size
    along.fill_between(distance, study.lowest / size, study.highest / size, color="#cfdcea", label="Envelope")
    for heads, label, colour, dashes in (
        (grid.rated_head, "Rating", "#b3261e", "--"),
        (study.steady, "Before", "#1f4e79", "-"),
        (grid.crest, "Pipe", "black", "-"),
        (grid.crest + station.limits.minimum_pressure, "Minimum pressure", "#a86500", "-."),
        (study.vapour, "Vapour pressure", "#b3261e", ":"),
    ):
        along.plot(distance, heads / size, dashes, color=colour, label=label, linewidth=1.3)
    along.set(xlabel=f"Distance from the station ({unit})", ylabel=f"Head ({unit})")
    along.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    in_time.plot(study.trace.times, study.trace.heads / size, color="#1f4e79", linewidth=1.0)
    in_time.set(xlabel="Time (s)", ylabel=f"Head at the station ({unit})")
    for axes in (along, in_time):
        axes.grid(alpha=0.3)
        axes.margins(x=0)
    figure.savefig(path, format=path.suffix[1:].lower(), dpi=130)
