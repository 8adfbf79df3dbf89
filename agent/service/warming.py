"""Compiling the kernels before they are needed, as the event loop cannot wait for that."""

from rules.events import Instant, Sample, Telemetry
from rules.monitor import Monitor
from rules.station import Station


def warm_monitor(station: Station) -> None:
    """Take a spare monitor through a stop and a start, which runs each kernel that it has."""
    monitor, intake = Monitor(station), station.plant.intake
    level = 0.0 if intake is None else intake.minimum_level or 0.0
    for step, running in enumerate((1.0, 1.0, 0.0, 0.0, 1.0)):
        samples = [Sample(f"{pump}.running", running) for pump in station.plant.names]
        monitor.handle(Telemetry(Instant.of(20.0 * step), [Sample("well.level", level + 1), *samples]))
        monitor.state()


def warm_planner() -> None:
    from rules.planning.planner import warm_up

    warm_up()
