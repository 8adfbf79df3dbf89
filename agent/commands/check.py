"""`pumpwatch check`."""

from typing import Any

from agent import operating_options as options
from agent.printing import print_json, shown, table, terminal
from agent.station_file import load_station
from rules.completeness import missing_inputs
from rules.envelope import EnvelopeRow, envelope
from rules.oddities import oddities
from rules.station import Station


def command(station_path: options.StationPath, as_json: options.Json = False) -> None:
    """Validate a station file; print its operating envelope and what each missing input would unlock."""
    file = load_station(station_path)
    station = file.station
    rows, missing, warnings = (
        envelope(station),
        missing_inputs(station),
        [*file.warnings, *oddities(station)],
    )
    if as_json:
        print_json(
            {
                "station": station.name,
                "envelope": [_row_json(row) for row in rows],
                "missing": [{"input": key, "unlocks": unlocks} for key, unlocks in missing],
                "warnings": warnings,
            }
        )
        return
    console, count = terminal(), len(station.plant.pumps)
    console.print(f"{station_path} is valid: {station.name}, with {count} pump{'s' if count > 1 else ''}.\n")
    if rows:
        _print_envelope(station, rows)
    else:
        console.print("The operating envelope needs the head curves, the outlet level and the intake.")
    for warning in warnings:
        console.print(f"Warning: {warning}")
    if missing:
        console.print()
        console.print(table(("Missing", "Would unlock"), missing))
    else:
        console.print("\nNothing is missing from the file.")


def _row_json(row: EnvelopeRow) -> dict[str, Any]:
    return {
        "running": row.running,
        "flow_m3s": row.flow,
        "level_m": row.level,
        "npsh_margin_m": row.npsh_margin,
        "minimum_level_m": row.lowest_safe_level,
        "submergence_m": row.submergence,
        "violations": row.violations,
        "notes": row.notes,
    }


def _print_envelope(station: Station, rows: list[EnvelopeRow]) -> None:
    console, length, intake = terminal(), station.units.length, station.plant.intake
    cells = [
        (
            ",".join(row.running),
            station.units.flow(row.flow),
            *(
                shown(value, length)
                for value in (row.level, row.npsh_margin, row.lowest_safe_level, row.submergence)
            ),
            "; ".join([*(f"breaks {code}" for code in row.violations), *row.notes]) or "within limits",
        )
        for row in rows
    ]
    level = "Lowest level" if intake and intake.kind == "inflow_well" else "Resting level"
    console.print(
        table(("Running", "Flow", level, "NPSH margin", "Lowest safe level", "Inlet cover", "Verdict"), cells)
    )
    console.print(
        "\nValves are open. Inlet cover is the depth over a suction inlet that keeps vortices away."
    )
