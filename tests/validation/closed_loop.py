"""Advised switching on noisy plants off their files: `python -m tests.validation.closed_loop [--seeds N]`.

Each run stops P2 and starts it again, with a quick or a slow operator. Nobody departs from a plan, so any
broken limit or `Departed` warning is a miss.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from simulators.closed_loop import ClosedLoop
from simulators.operator import Operator
from simulators.scenario import Deviation, Scenario
from simulators.simulation import Simulation
from tests.closed_loop.stations import inflow_well, unlike_pumps, variable_drives
from tests.support.stations import example

PACES = {"quick": {}, "slow": {"reading": (30, 120), "reaction": (5, 20)}}


def cases(folder):
    both = {"running": ("P1", "P2")}
    yield "paper-well", example("paper-well"), both
    yield "long-feed", example("long-feed"), both
    yield "irrigation", example("irrigation"), {"running": ("P1", "P2", "P3")}
    yield "batlava", example("batlava"), both
    yield "variable drives", variable_drives(folder), both
    yield "unlike pumps", unlike_pumps(folder), both
    yield "inflow well", inflow_well(folder), both | {"level": 97.3, "inflow": 0.15}


def run(station, start, seed, pace):
    draw = random.Random(seed).uniform
    off = {name: draw(0.9, 1.1) for name in ("feed", "header", "main", "area", "wave_speed")}
    deviation = Deviation(**off, suction={name: draw(0.9, 1.1) for name in station.plant.names})
    simulation = Simulation(station, Scenario(**start, deviation=deviation), seed)
    loop, messages = ClosedLoop(simulation, Operator(simulation, **PACES[pace])), []
    for action in ("stop", "start"):
        messages += loop.run(draw(100, 400)) + loop.ask(action, "P2")
        while loop.operator.busy:
            messages += loop.run(10)
    said = [message.payload for message in messages + loop.run(300) if message.topic == "advisories"]
    warnings = {(each["id"], each["revision"]): each["warning"] for each in said if each["warning"]}
    counts = Counter(
        requests=2,
        done=sum(request["status"] == "done" for request in loop.operator.requests.values()),
        new_plans=len(warnings),
        departed=sum(warning.startswith("Departed") for warning in warnings.values()),
        unsafe=bool(simulation.truth.breaches),
    )
    return counts, [*warnings.values(), *map(str, simulation.truth.breaches[:3])]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds, total = parser.parse_args().seeds, Counter()
    with tempfile.TemporaryDirectory() as folder:
        for name, station, start in cases(Path(folder)):
            for seed in range(seeds):
                pace = list(PACES)[seed % 2]
                counts, notes = run(station, start, seed, pace)
                total.update(counts)
                for note in notes:
                    print(f"{name}, seed {seed}, {pace}: {note}")
    print(", ".join(f"{key.replace('_', ' ')}: {count}" for key, count in total.items()))
    sys.exit(int(total["unsafe"] + total["departed"] > 0))


if __name__ == "__main__":
    main()
