"""The surge solver against other solvers' peaks and a measured rig; with data, against whole traces.

python -m tests.validation.surge [--data FOLDER]
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from tests.support.surge_cases import PEAKS, RIG_PEAKS, rig_peak, run_case, tolerance

RIG_TOLERANCE = 0.15


def trace_errors(path, times, heads):
    """Each peer's peaks and median distance. Steep fronts make the largest distance meaningless."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    ours = np.interp(table["t_s"], times, heads)
    return ", ".join(
        f"{np.median(np.abs(ours - table[name])):.2f} m from {name}"
        f" ({table[name].max():.1f} / {table[name].min():.1f} m)"
        for name in table.dtype.names[1:]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="a folder with surge/*.csv")
    data, missed = parser.parse_args().data, False
    for name, (highest, lowest) in PEAKS.items():
        times, heads = run_case(name)
        good = max(abs(heads.max() - highest), abs(heads.min() - lowest)) <= tolerance(name)
        missed |= not good
        line = f"{name}: {heads.max():.1f} / {heads.min():.1f} m, expected {highest} / {lowest}"
        if data and (path := data / "surge" / f"{name}.csv").exists():
            line += f"; median {trace_errors(path, times, heads)}"
        print(line + ("" if good else " MISSED"))
    for velocity, measured in RIG_PEAKS.items():
        error = (peak := rig_peak(velocity)) / measured - 1
        missed |= abs(error) > RIG_TOLERANCE
        note = " MISSED" if abs(error) > RIG_TOLERANCE else ""
        print(f"rig from {velocity} m/s: {peak:.0f} kPa gauge, measured {measured} ({error:+.1%}){note}")
    if data is None:
        print("Whole traces are skipped without --data.")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
