"""Alarms on the simulated plant: a month of healthy days, and seeded faults by kind."""

import argparse
import statistics
import sys
from collections import Counter

from tests.support.alarm_trials import FAULTS, HEALTHY, fault_trial, healthy_run


def report_healthy(names, days, interval):
    missed = False
    for name in names:
        run = healthy_run(name, days, interval=interval)
        kinds = Counter(alarm["id"] for _, alarm in run.raised)
        good = run.cavitation == 0 and run.chatter == 0 and len(run.raised) < days and run.switchings >= days
        missed |= not good
        print(
            f"{name}, {days:g} days, {run.switchings} switchings: {len(run.raised)} alarms"
            f" {dict(kinds)}, {run.cavitation} of cavitation, {run.chatter} chattering;"
            f" the plant broke {run.breaches} limits{'' if good else ' MISSED'}",
            flush=True,
        )
    return missed


def report_faults(names, seeds):
    missed = False
    print("Fault | Alarm | Caught | Delay from | Median s | Longest s | Other alarms, in how many runs")
    for name in names:
        case, trials = FAULTS[name], [fault_trial(name, seed) for seed in range(seeds)]
        delays = [trial.delay for trial in trials if trial.delay is not None]
        others = Counter(kind for trial in trials for kind in trial.others)
        false = [alarm["id"] for trial in trials for alarm in trial.early]
        good = len(delays) == seeds and max(delays) <= case.within and not false
        missed |= not good
        spread = f"{statistics.median(delays):.0f} | {max(delays):.0f}" if delays else "- | -"
        print(
            f"{name} | {case.kind} | {len(delays)}/{seeds} | {case.onset} | {spread} | {dict(others) or ''}"
            f"{f' false alarms: {false}' if false else ''}{'' if good else ' MISSED'}",
            flush=True,
        )
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=30)
    parser.add_argument("--interval", type=float, default=20, help="seconds between readings on calm days")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--stations", nargs="*", choices=HEALTHY, default=["paper-well"])
    parser.add_argument("--faults", nargs="*", choices=FAULTS, default=list(FAULTS))
    options = parser.parse_args()
    missed = report_healthy(options.stations, options.days, options.interval)
    return int(report_faults(options.faults, options.seeds) or missed)


if __name__ == "__main__":
    sys.exit(main())
