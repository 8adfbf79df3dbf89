"""The surge solver beside rthym-moc, on one job: a pump's 10 s run-up into a 2 km main.

python -m tests.benchmarks.surge_speed

Both build their model, run with steady friction on the same grid, and record every step. The times
are CPU times, the best of several runs taken in turns.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from hydraulics.surge.model import Model
from hydraulics.surge.transient import Transient
from tests.support.stations import example

TARGET = 3.0
CROSSING = 2.0  # s for a wave to run the main's length
JOBS = ((100, 600.0), (1000, 60.0))  # Reaches and simulated seconds: 30,000 steps each.
SAME_PEAK = 0.4  # m


def ours(reaches, seconds):
    plant = example("single-main").plant
    model = Model(replace(plant, pumps=plant.pumps[:1]), reaches)
    run = Transient(model, [0.0], [100.0], ringing=np.inf, recording=True)
    run.start("P1")
    run.advance(seconds)
    return run.recorded()[0]["main_head"].max()


def peer(reaches, seconds):
    import rthym_moc as moc

    step, solver = CROSSING / reaches, moc.MOCSolver()
    solver.add_node(moc.node_si("well", "PressureBoundary", elevation_m=0, head_m=100))
    pump = {"design_head_m": 48.57, "design_flow_m3s": 0.3, "current_speed": 0}
    solver.add_node(moc.node_si("pump", "Pump", elevation_m=0, head_m=100, **pump))
    solver.add_node(moc.node_si("check", "CheckValve", elevation_m=0, head_m=140, diameter_mm=500))
    solver.add_node(moc.node_si("outlet", "PressureBoundary", elevation_m=0, head_m=140))
    # This wall gives 1000 m/s, and this Hazen-Williams factor a Darcy factor of 0.018.
    pipe = {"diameter_mm": 500, "roughness": 120, "flow_m3s": 0, "wall_thickness_mm": 4.35}
    pipe["youngs_modulus_pa"] = 200e9
    stub = 1000 * step
    solver.add_pipe(moc.pipe_si("suction", "well", "pump", length_m=stub, **pipe))
    solver.add_pipe(moc.pipe_si("stub", "pump", "check", length_m=stub, **pipe))
    solver.add_pipe(moc.pipe_si("main", "check", "outlet", length_m=2000, **pipe))
    solver.set_pump_schedule("pump", [(0.0, 0.0), (10.0, 100.0)])
    return solver.run(seconds, step, k_bru=0)["node_head"]["check"].max() * moc.FT_TO_M


def main():
    missed = False
    for reaches, seconds in JOBS:
        best, peaks = {ours: np.inf, peer: np.inf}, {}
        for _ in range(7):
            for solver in best:
                began = time.process_time()
                peaks[solver] = solver(reaches, seconds)
                best[solver] = min(best[solver], time.process_time() - began)
        work, ratio = reaches * seconds * reaches / CROSSING / 1e6, best[peer] / best[ours]
        print(
            f"{reaches} reaches: pumpwatch {work / best[ours]:.0f} and rthym-moc {work / best[peer]:.0f}"
            f" million node-steps/s, {ratio:.1f} times (target {TARGET:g});"
            f" peaks {peaks[ours]:.1f} and {peaks[peer]:.1f} m"
        )
        missed |= ratio < TARGET or abs(peaks[ours] - peaks[peer]) > SAME_PEAK
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
