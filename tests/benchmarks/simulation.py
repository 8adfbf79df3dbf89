"""CPU time for a simulated month: `python -m tests.benchmarks.simulation [--days N]`."""

import argparse
import sys
import time
from dataclasses import replace

from agent.simulation.scenario_file import SCENARIOS, load_scenario
from simulators.closed_loop import ClosedLoop
from simulators.scenario import Command
from simulators.simulation import Simulation
from tests.support.stations import example

DAY = 86400
MOST_SECONDS_FOR_A_MONTH = 600


def plant_alone(station, scenario, days):
    pressed = (replace(each, happening=Command(**vars(each.happening))) for each in scenario.events)
    simulation = Simulation(station, replace(scenario, events=tuple(pressed)))
    while simulation.time < days * DAY:
        simulation.advance(scenario.sensors.interval)
        simulation.readings()


def with_monitor(station, scenario, days):
    loop = ClosedLoop(Simulation(station, scenario))
    for _ in range(round(days * 24)):
        loop.run(3600)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=30)
    days, station = parser.parse_args().days, example("paper-well")
    scenario, missed = load_scenario(SCENARIOS / "healthy-month.toml", station), False
    with_monitor(station, scenario, 0.3)  # Loads or compiles the kernels.
    for label, run in (("plant and sensors", plant_alone), ("with monitor and operator", with_monitor)):
        began = time.process_time()
        run(station, scenario, days)
        spent = time.process_time() - began
        print(f"{label}: {days:g} days in {spent:.0f} s of CPU, {days * DAY / spent:,.0f} times real time")
        missed |= spent * 30 / days > MOST_SECONDS_FOR_A_MONTH
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
