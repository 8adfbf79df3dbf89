"""Whether a station and a scenario can be simulated, and the state in which they begin."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from hydraulics.plant import Plant
from hydraulics.surge.transient import Transient
from rules.display import listed
from rules.station import Station
from simulators.faults import check_fault
from simulators.judge import passed_limits
from simulators.scenario import Ask, Command, Fault, Happening, Inflow, Repair, Scenario, SimulationError
from simulators.works import Works

_MOST_FLOW = 500


def check_station(plant: Plant) -> None:
    if lacking := list(_lacking(plant)):
        raise SimulationError(
            f"the station file says too little to simulate: it needs {'; '.join(lacking)}. "
            "To try the agent on this station as it is, replay its recorded data"
        )


def _lacking(plant: Plant) -> Iterator[str]:
    intake = plant.intake
    if curveless := [pump.name for pump in plant.pumps if pump.curve is None or pump.curve.heads is None]:
        yield f"a head curve for {listed(curveless)}"
    if plant.main is None or plant.main.outlet_level is None:
        yield "main.outlet_level"
    if intake is None:
        yield "an [intake]"
        return
    if intake.kind != "inflow_well" and intake.source_level is None:
        yield "intake.level" if intake.kind == "reservoir" else "intake.basin_level"
    if intake.kind == "fed_well" and not intake.feed:
        yield "intake.feed"
    if intake.kind != "reservoir" and intake.storage is None:
        yield "intake.area"


def check_pump(name: str, plant: Plant) -> None:
    if name not in plant.names:
        raise SimulationError(f"there is no pump {name!r}; the station has {listed(plant.names)}")


def check_happening(happening: Happening, plant: Plant, signals: Collection[str]) -> None:
    match happening:
        case Command():
            _check_command(happening, plant)
        case Ask():
            check_pump(happening.pump, plant)
        case Fault():
            check_fault(happening, plant, signals)
        case Repair(kind, target) if target is not None:
            check_fault(Fault(kind, target), plant, signals)
        case Inflow() if plant.intake and plant.intake.kind != "inflow_well":
            raise SimulationError("only an inflow well has an inflow to set; try the fault falling_basin")
        case Inflow(flow) if not 0 <= flow <= _MOST_FLOW:
            raise SimulationError(f"that inflow is impossible; keep it from 0 to {_MOST_FLOW} m3/s")


def _check_command(command: Command, plant: Plant) -> None:
    check_pump(command.pump, plant)
    pump, percent = plant.pump(command.pump), command.to_percent
    if command.action == "set_valve":
        if pump.valve is None:
            raise SimulationError(f"{pump.name} has no valve to move; give it one in the station file")
        if not 0 <= percent <= 100 or not (pump.valve.throttle or percent in (0, 100)):
            allowed = "from 0 to 100%" if pump.valve.throttle else "0 or 100%, as it may not throttle"
            raise SimulationError(f"{pump.name}'s valve cannot stand at {percent:g}%; use {allowed}")
    if command.action == "set_speed":
        if pump.drive != "variable":
            raise SimulationError(f'{pump.name} has a fixed speed; give it drive = "variable"')
        if not 1 <= percent <= 120:
            raise SimulationError(f"{pump.name} cannot run at {percent:g}%; use 1 to 120%, or stop it")


def first_state(station: Station, scenario: Scenario) -> Works:
    """The true plant of `station` as the scenario finds it."""
    plant, controlled = station.plant, [control.pump for control in scenario.controls]
    for name in [
        *(scenario.running or ()),
        *controlled,
        *scenario.deviation.suction,
        *scenario.deviation.head,
    ]:
        check_pump(name, plant)
    for name, percent in scenario.valves.items():
        _check_command(Command("set_valve", name, percent), plant)
    for name, percent in scenario.speeds.items():
        _check_command(Command("set_speed", name, percent), plant)
    if scenario.inflow is not None or scenario.daily_swing:
        check_happening(Inflow(scenario.inflow or 0.0), plant, ())
    if scenario.running is not None:
        return _with_running(plant, scenario)
    for count in range(len(plant.pumps), 0, -1):
        state = _with_running(plant, replace(scenario, running=tuple(plant.names[:count])))
        if not any(passed_limits(station, state.moment())):
            break
    return state


def _with_running(plant: Plant, scenario: Scenario) -> Works:
    intake, level, running = plant.intake, scenario.level, scenario.running or ()
    assert intake is not None
    speeds = [scenario.speeds.get(name, 100) / 100 if name in running else 0.0 for name in plant.names]
    openings = [float(scenario.valves.get(name, 100)) for name in plant.names]
    if intake.kind == "reservoir" and level is not None:
        raise SimulationError("a reservoir stands at its station file's level; leave out start.level")
    if intake.kind == "inflow_well" and level is None:
        if intake.minimum_level is None or intake.overflow_level is None:
            raise SimulationError("an inflow well with no level limits needs start.level in a scenario")
        level = (intake.minimum_level + intake.overflow_level) / 2
    transient = Transient(plant, speeds, openings, level, scenario.inflow)
    for name, percent in scenario.speeds.items():
        if name not in running:
            transient.set_speed(name, percent / 100)
    return Works(transient)
