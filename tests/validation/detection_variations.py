"""Faults of other shapes and sizes, cut and spliced from the public runs."""

import itertools
import math
import random
from typing import NamedTuple

FLOW, SHAKING = "P1.flow", ("P1.acceleration.a", "P1.acceleration.b")
HEALTHY = ("anomaly-free", "other-1", "other-10", "valve1-0", "valve2-0")


class Case(NamedTuple):
    """`rows` are (seconds since the last, readings). Each of `episodes` must raise `kind` anew."""

    family: str
    rows: list
    kind: str | None = None
    episodes: tuple = ()  # (first row, last row)
    allowed: tuple = ()
    station: str = "skab"


def scaled(rows, signals, factor):
    """`factor` is a function of the row's number."""
    return [
        (gap, {name: value * factor(i) if name in signals else value for name, value in values.items()})
        for i, (gap, values) in enumerate(rows)
    ]


def noisier(rows, share, rng):
    return scaled(rows, (FLOW, *SHAKING), lambda _: rng.gauss(1, share))


def thinned(rows, keep):
    kept, waited = [], 0.0
    for i, (gap, values) in enumerate(rows):
        waited += gap
        if keep(i):
            kept.append((waited, values))
            waited = 0.0
    return kept


def trapezium(start, rise, hold):
    return lambda i: max(0.0, min((i - start) / rise, 1.0, (start + 2 * rise + hold - i) / rise))


def cavitation_cases(runs):
    run = runs["other-12"]
    low = [i for i, (_, values) in enumerate(run) if values[FLOW] < 0.8 * run[0][1][FLOW]]
    before, fault, after = run[: low[0]], run[low[0] : low[-1] + 1], run[low[-1] + 8 :]
    for cut, start in itertools.product(range(0, 150, 30), range(10, 200, 23)):
        lead, episode = fault[cut:] + after[:90], fault[start : start + 12]
        spans = ((0, len(fault) - cut), (len(lead), len(lead) + 12))
        yield Case("begins in cavitation, then 15 s more", lead + episode + after, "cavitation", spans)
    for start in range(0, 200, 7):
        rows = before[:300] + (fault[start : start + 12] + after[:100]) * 3
        spans = tuple((300 + 112 * n, 312 + 112 * n) for n in range(3))
        yield Case("three 15 s episodes", rows, "cavitation", spans)
    for name, depth, length in itertools.product(HEALTHY, (0.3, 0.5, 0.95), (8, 12, 15, 20)):
        dip = trapezium(300, length / 2, 0)
        rows = scaled(runs[name][:450], [FLOW], lambda i, dip=dip, depth=depth: 1 - depth * dip(i))
        yield Case("one gulp of gas", rows, "cavitation", ((300, 300 + length),), ("flow_loss",))
    usual, span = before[-60][1][FLOW], ((len(before), len(before) + len(fault)),)
    for share in (0.3, 0.5, 0.7):
        milder = [(gap, values | {FLOW: usual - share * (usual - values[FLOW])}) for gap, values in fault]
        yield Case("milder surging", before + milder + after, "cavitation", span)
    for seed, noise in itertools.product(range(3), (0.01, 0.03)):
        yield Case("cavitation, noisier", noisier(run, noise, random.Random(seed)), "cavitation", span)
    for step in (2, 3, 5):
        rows = thinned(run, lambda i, step=step: i % step == 0)
        yield Case("cavitation, thinned", rows, "cavitation", ((span[0][0] // step, span[0][1] // step),))


def imbalance_cases(runs):
    shapes = {"sudden": (1, 150), "slow": (200, 50), "pulsed": (1, 2)}
    for name, size, shape in itertools.product(HEALTHY, (0.7, 1.5, 2.5), shapes):
        if shape == "pulsed" and size < 1.5:
            continue
        rise, hold = shapes[shape]
        course = trapezium(200, rise, hold)
        rows = scaled(runs[name][:740], SHAKING, lambda i, course=course, size=size: 1 + size * course(i))
        yield Case(f"{shape} imbalance", rows, "vibration", ((200, 200 + 2 * rise + hold),))
    rows = scaled(runs["anomaly-free"], SHAKING, lambda i: math.exp(i / 4500))
    yield Case("slow imbalance", rows, "vibration", ((0, len(rows) - 1),))
    for name, cut in itertools.product(("other-5", "other-6"), (650, 750, 850)):
        rows, start = runs[name][cut:] + runs[name][500:], len(runs[name]) - cut + 70
        yield Case("begins in imbalance, then again", rows, "vibration", ((start, start + 400),))


def restriction_cases(runs):
    for name, depth, rise, hold in itertools.product(HEALTHY, (0.25, 0.5, 0.9), (1, 10, 120), (20, 200)):
        course = trapezium(200, rise, hold)
        rows = scaled(runs[name][:740], [FLOW], lambda i, course=course, depth=depth: 1 - depth * course(i))
        yield Case("valve closed", rows, "flow_loss", ((200, 200 + 2 * rise + hold),))
    for name, change, rise in itertools.product(HEALTHY, (-0.08, 0.1, 0.3), (1, 30)):
        course = trapezium(200, rise, 120)
        rows = scaled(runs[name][:600], [FLOW], lambda i, course=course, by=change: 1 + by * course(i))
        yield Case("leak or added water", rows, allowed=("flow_loss",) * (change > 0.15))
    for name, steps in itertools.product(HEALTHY, ((0.6, 0.75, 0.68), (0.9, 0.8, 0.5), (0.5, 0.3, 0.5))):
        by_hand = [1.0] * 200 + [step for step in steps for _ in range(4)] + [steps[-1]] * 200
        rows = scaled(runs[name][:412], [FLOW], by_hand.__getitem__)
        yield Case("valve set by hand", rows, "flow_loss", ((200, 411),))
    run = runs["valve1-15"]
    for cut in (650, 750, 850):
        rows, start = run[cut:] + run[500:], len(run) - cut + 125
        yield Case("begins throttled, then again", rows, "flow_loss", ((start, start + 300),))


def healthy_cases(runs):
    for first, second in itertools.permutations((*HEALTHY, "other-5", "other-12"), 2):
        for pause in (1.0, 600.0):
            rows = [*runs[first][:400], (pause, runs[second][0][1]), *runs[second][1:400]]
            yield Case("joined runs", rows)
    for name, seed in itertools.product(HEALTHY, range(3)):
        rng, rows = random.Random(seed), runs[name][:1300]
        yield Case("healthy, noisier", noisier(rows, 0.015 * (seed + 1), rng))
        yield Case("healthy, gaps", thinned(rows, lambda i, rng=rng: rng.random() > 0.4 and i % 300 > 45))
        yield Case("meter dropouts", scaled(rows, [FLOW], lambda i, n=2 * seed: float(i % 97 > n)))


def rig_cases(runs):
    start, steady = runs["1000-open"], runs["700-open"]
    for rows in (start + start[::-1] + start, steady[:300] + start[90:] + steady[:300], start[60:90] * 8):
        yield Case("rig starts, stops and speed changes", rows, station="rig")
    for step in (2, 5):
        rows = thinned(start + start[::-1] + start, lambda i, step=step: i % step == 0)
        yield Case(
            "rig starts, stops and speed changes", [(1.0, values) for _, values in rows], station="rig"
        )
    rows = start + runs["1200-throttled-50"] + start[90:]
    yield Case("rig throttled and reopened", rows, "cavitation", ((320, 502),), station="rig")


def cases(runs):
    for family in (cavitation_cases, imbalance_cases, restriction_cases, healthy_cases, rig_cases):
        yield from family(runs)
