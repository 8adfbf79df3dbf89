"""A pump curve from a CSV or xlsx file."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from agent.errors import InputError
from agent.pump_tables.columns import PumpTable

_KEYS = {"flow": "flow", "head": "head", "npsh": "npshr", "power": "power", "efficiency": "efficiency"}


def read_curve(path: Path) -> dict[str, list[float]]:
    """The columns in SI units by their keys in a station file, in the order of rising flow."""
    table = PumpTable(path, _KEYS)
    if "flow" not in table or not ("head" in table or "npsh" in table):
        raise InputError(
            f'{path}: needs columns such as "Flow (m3/h)", "Head (m)" and "NPSHr (m)"; '
            f"it has {', '.join(table.headings[:12])}"
        )
    written = table.series("flow").values
    if len(written) < 2:
        raise InputError(f"{path}: has fewer than two rows of numbers; give a row for each point")
    if None in written:
        raise InputError(
            f"{path}: line {table.lines[written.index(None)]} has no flow; give it or remove the line"
        )
    order = sorted(range(len(written)), key=lambda row: written[row] or 0.0)
    flows = [written[row] or 0.0 for row in order]
    for before, after in pairwise(order):
        if written[before] == written[after]:
            lines = f"{table.lines[before]} and {table.lines[after]}"
            raise InputError(f"{path}: lines {lines} have the same flow; give one curve, each flow once")
    columns = {"flow": flows}
    for quantity, key in _KEYS.items():
        if quantity == "flow" or quantity not in table:
            continue
        series = table.series(quantity, needs_unit=quantity != "efficiency")
        known = [
            (flow, value)
            for flow, row in zip(flows, order, strict=True)
            if (value := series.values[row]) is not None
        ]
        if len(known) == 1:
            raise InputError(f'{path}: "{series.heading}" has one value; give at least two')
        if known:
            percent = series.unit is None and max(value for _, value in known) > 1
            columns[key] = [value / 100 if percent else value for value in filled(flows, known, key)]
    return columns


def filled(flows: Sequence[float], known: Sequence[tuple[float, float]], key: str) -> list[float]:
    """A value for each flow, along straight lines. Beyond the known ones NPSHr never falls.

    >>> filled([0, 1, 2, 3, 4], [(1, 3.0), (3, 5.0)], "npshr")
    [3.0, 3.0, 4.0, 5.0, 6.0]
    >>> filled([0, 1, 2], [(1, 48.0), (2, 42.0)], "head")
    [50.0, 48.0, 42.0]
    """
    values = []
    for flow in flows:
        value = float(np.interp(flow, [pair[0] for pair in known], [pair[1] for pair in known]))
        if not known[0][0] <= flow <= known[-1][0]:
            (end, at_end), (inner, at_inner) = known[:2] if flow < known[0][0] else (known[-1], known[-2])
            power = 2 if key == "head" else 1  # Head is nearly a parabola, level at shut-off.
            line = at_end + (at_end - at_inner) * (flow**power - end**power) / (end**power - inner**power)
            # An efficiency of zero is left out of the fit.
            value = {"npshr": max(line, at_end), "efficiency": 0.0}.get(key, max(line, 0.0))
        values.append(value)
    return values
