"""`calibrate` on simulated plants 15% off their files: errors, and whether the intervals hold."""

import argparse
import math
import tempfile
from pathlib import Path

from agent.calibration.calibrator import calibrate
from agent.historian.history import open_history
from tests.support.histories import (
    EVERY_GAUGE,
    deviation,
    example_file,
    record,
    station_of_kind,
    true_factors,
)

TARGET, LEAST_HELD = 0.03, 0.9
SENSORS = {
    "every gauge": EVERY_GAUGE,
    "level and main flow": ("well.level", "*.running", "main.flow"),
    "level only": ("well.level", "*.running"),
}


def estimates(folder, signals, seeds):
    """Each estimate, with the logarithm of its ratio to the truth."""
    for name in ("fed_well", "inflow_well", "reservoir", "irrigation", "long-feed", "single-main"):
        example = name in ("irrigation", "long-feed", "single-main")
        station_file = example_file(name) if example else station_of_kind(folder, name)
        for seed in range(seeds):
            moved = deviation(station_file.station.plant, seed)
            path = record(folder / "history.csv", station_file.station, moved, seed, signals=signals)
            with open_history(station_file, path) as history:
                for each in calibrate(station_file.station, history).estimates:
                    yield each, abs(math.log(each.factor / true_factors(moved)[each.unknown.name]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    seeds, met = parser.parse_args().seeds, True
    print(f"{'Sensors':22}{'Status':12}{'Values':>10}{'Worst error':>13}{'Interval held':>15}")
    for label, signals in SENSORS.items():
        with tempfile.TemporaryDirectory() as folder:
            found = list(estimates(Path(folder), signals, seeds))
        for status in ("identified", "tentative"):
            chosen = [(error, error <= each.uncertainty) for each, error in found if each.status == status]
            worst = math.expm1(max((error for error, _ in chosen), default=0))
            held = sum(inside for _, inside in chosen)
            print(
                f"{label:22}{status:12}{f'{len(chosen)}/{len(found)}':>10}{worst:>13.1%}{f'{held}/{len(chosen)}':>15}"
            )
            met &= held >= LEAST_HELD * len(chosen) and (status == "tentative" or worst <= TARGET)
            met &= bool(chosen) or (label, status) != ("every gauge", "identified")
    raise SystemExit(0 if met else 1)


if __name__ == "__main__":
    main()
