"""`pumpwatch solve`."""

from agent import operating_options as options
from agent.printing import print_json, shown, table, terminal
from agent.station_file import load_station
from rules.display import duration, listed
from rules.envelope import steady_violations
from rules.snapshot import Snapshot
from rules.state import state_message
from rules.station import Station
from rules.steady import described_snapshot, resting_level


def command(
    station_path: options.StationPath,
    running: options.Running = "",
    level: options.Level = None,
    valve: options.Valves = None,
    speed: options.Speeds = None,
    inflow: options.Inflow = None,
    as_json: options.Json = False,
) -> None:
    """The operating point, NPSH margins and level forecast with these pumps running."""
    station = load_station(station_path).station
    situation = options.situation_from_options(station, running, level, valve, speed, inflow)
    start = resting_level(situation) if situation.level is None else situation.level
    if start is None:
        raise options.no_resting_level(station_path, station)
    snapshot = described_snapshot(station, situation, start)
    if as_json:
        print_json(state_message(station.name, snapshot))
    else:
        _print_pumps(station, snapshot)
        _print_well(station, snapshot)


def _print_pumps(station: Station, snapshot: Snapshot) -> None:
    length, flow, power = station.units.length, station.units.flow, station.units.power
    running = [pump for pump in snapshot.pumps.values() if pump.running]
    rows = [
        (
            pump.name,
            shown(pump.flow, flow),
            shown(pump.head, length),
            shown(pump.power, power),
            *(
                shown(value, length)
                for value in (pump.npsha, pump.npshr, pump.npsh_margin, pump.minimum_level)
            ),
        )
        for pump in running
    ]
    console = terminal()
    console.print(
        f"{station.name}: level {shown(snapshot.level, length)}, flow {shown(snapshot.flow, flow)}\n"
    )
    if rows:
        console.print(
            table(
                ("Pump", "Flow", "Head", "Shaft power", "NPSHa", "NPSHr", "Margin", "Lowest safe level"), rows
            )
        )
    if beyond := [pump.name for pump in running if pump.extrapolated]:
        console.print(f"\nThe figures for {listed(beyond)} are extrapolated beyond the datasheet.")
    if broken := steady_violations(station, snapshot):
        console.print(f"\nLimits broken: {', '.join(broken)}.")
    if not station.plant.solvable:
        console.print("\nFlows need the head curves and the outlet level: see `pumpwatch check`.")


def _print_well(station: Station, snapshot: Snapshot) -> None:
    console, length, outlook = terminal(), station.units.length, snapshot.outlook
    if not outlook.points:
        filling = (
            station.plant.intake and station.plant.intake.kind == "inflow_well" and snapshot.inflow is None
        )
        console.print(
            f"\nThere is no forecast{' without --inflow' if filling else ': see `pumpwatch check`'}."
        )
        return
    if outlook.settling == 0:
        console.print("\nThe level is at rest.")
        return
    if outlook.final_level is None:
        console.print("\nThe level does not settle between its limits.")
    else:
        when = "" if outlook.settling is None else f" in {duration(outlook.settling)}"
        console.print(f"\nThe level settles at {length(outlook.final_level)}{when}.")
    for crossing in outlook.crossings:
        whose = f" of {crossing.pump}" if crossing.pump else ""
        console.print(
            f"It passes the {crossing.code} limit{whose} at {length(crossing.level)} "
            f"in {duration(crossing.in_s)}."
        )
    rows = [
        (duration(point.in_s), length(point.level), f"{length.number(point.low)} to {length(point.high)}")
        for point in outlook.points
    ]
    console.print(table(("In", "Level", "90% band"), rows))
    if outlook.extrapolated:
        console.print("The forecast leaves the storage table, which is extrapolated.")
