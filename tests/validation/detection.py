"""The detector on public data: SKAB (Katser and Kozitsin) and Goncalo981's throttled pump rig.

Run as `python -m tests.validation.detection --data FOLDER`. `--variations` adds faults of other shapes.
"""

import argparse
import itertools
import sys
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from agent.historian.history import open_history
from agent.replay.replayer import replay
from agent.station_file import load_station
from rules.detection.spectra import features
from tests.rules.detection.playback import Playback
from tests.support.stations import example, example_path
from tests.validation.detection_variations import cases

KINDS = ("cavitation", "vibration", "flow_loss")
COLLAPSE = datetime(2020, 2, 8, 18, 46, 8, tzinfo=UTC).timestamp()
RIG_RATE = 6400
_EARLY, _LATE = 5, 15  # Seconds outside a spliced episode in which its alarm still counts.


def caught_the_collapse(raised):
    times = raised.get("cavitation", [])
    return 1 <= len(times) <= 2 and COLLAPSE - 77 <= times[0] <= COLLAPSE + 30


def no_cavitation(raised):
    return "cavitation" not in raised


EXPECTED = {
    "skab/other-12.csv": caught_the_collapse,
    **{f"skab/other-{n}.csv": lambda raised: "vibration" in raised and no_cavitation(raised) for n in (5, 6)},
    "skab/valve1-15.csv": lambda raised: "flow_loss" in raised or "cavitation" in raised,
    **{f"skab/{name}.csv": no_cavitation for name in ("valve1-0", "valve2-0", "other-1", "other-10")},
    "skab/anomaly-free.csv": lambda raised: raised.keys() <= {"signal"},
    "rig/700-open.txt": no_cavitation,
    "rig/1000-open.txt": no_cavitation,
    "rig/1000-throttled-50.txt": None,
    "rig/1200-throttled-50.txt": lambda raised: "cavitation" in raised,
    "tunnel/first-week.csv": lambda raised: not raised.keys() & KINDS,
}


def raised_in_replay(path):
    """The times at which each kind of alarm became active, and the file's first time."""
    station_file, raised, active = load_station(example_path(path.parent.name)), defaultdict(list), {}
    with open_history(station_file, path) as history:
        for epoch, message in replay(station_file, history):
            if message.topic.startswith("alarms/"):
                if message.payload["active"] and not active.get(message.topic):
                    raised[message.payload["kind"]].append(epoch)
                active[message.topic] = message.payload["active"]
        return dict(raised), history.spacing.first


def check_runs(data):
    held = True
    for name, expected in EXPECTED.items():
        raised, first = raised_in_replay(data / name)
        verdict = "no expectation" if expected is None else "holds" if expected(raised) else "MISSED"
        seen = {kind: [round(time - first) for time in raised[kind]] for kind in KINDS if kind in raised}
        print(f"{name:28} {verdict:15} raised at (s): {seen or 'nothing'}")
        if expected is caught_the_collapse and "cavitation" in raised:
            print(f"{'':28} {raised['cavitation'][0] - COLLAPSE:.0f} s after the collapse")
        held &= verdict != "MISSED"
    return held


def show_waveforms(data):
    print("\nThrottled against open, at one speed")
    for rpm, (column, sensor) in itertools.product((1000, 1200), enumerate(("acceleration", "sound"), 1)):
        paths = (data / f"rig/waveform-{rpm}-{state}.csv" for state in ("open", "throttled-50"))
        free, tight = (features(np.loadtxt(p, delimiter=",", skiprows=1)[:, column], RIG_RATE) for p in paths)
        bands = ", ".join(f"{key} {tight[key] - free[key]:+.1f}" for key in ("low_db", "mid_db", "high_db"))
        pairs = ", ".join(
            f"{key} {free[key]:.1f} to {tight[key]:.1f}" for key in ("kurtosis", "envelope_db", "envelope_hz")
        )
        print(f"{rpm} rpm {sensor:13} RMS x{tight['rms'] / free['rms']:.2f}, {bands}, {pairs}")


def read_runs(data):
    runs = {}
    for path in (data / name for name in EXPECTED if not name.startswith("tunnel")):
        with open_history(load_station(example_path(path.parent.name)), path) as history:
            rows = list(history.rows())
        times = [rows[0][0] - 1, *(time for time, _ in rows)]
        runs[path.stem] = [(time - times[i], dict(values)) for i, (time, values) in enumerate(rows)]
    return runs


def is_right(case):
    playback = Playback(example(case.station))
    for gap, values in case.rows:
        playback.see(values, gap)
    times = list(itertools.accumulate(gap for gap, _ in case.rows))
    raised = [start for start, _ in playback.spells.get(f"P1.{case.kind}", [])]
    once = all(sum(times[a] - _EARLY <= t <= times[b] + _LATE for t in raised) == 1 for a, b in case.episodes)
    return once and playback.kinds <= {case.kind, *case.allowed}


def check_variations(data):
    results = defaultdict(list)
    for case in cases(read_runs(data)):
        results[case.family].append(is_right(case))
    print("\nVariations judged rightly")
    for family, rights in results.items():
        print(f"{family:40} {sum(rights)} of {len(rights)}")
    print(f"{'all':40} {sum(map(sum, results.values()))} of {sum(map(len, results.values()))}")
    return all(map(all, results.values()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--variations", action="store_true")
    options = parser.parse_args()
    if options.data is None:
        print("Skipped: the detector's check on public data needs --data FOLDER.")
        return 0
    held = check_runs(options.data)
    show_waveforms(options.data)
    if options.variations:
        held &= check_variations(options.data)
    return 0 if held else 1


if __name__ == "__main__":
    sys.exit(main())
