"""The main, cut into reaches that a wave crosses in equal times.

A reach takes the inertia and the friction of whatever pipes it spans, so no wave speed is bent to
fit the grid. Each joint of the profile is judged at its nearest node, so no crest is missed.
"""

import math
from dataclasses import dataclass

import numpy as np

from hydraulics.compiled import Floats, Records
from hydraulics.network import or_nan
from hydraulics.pipes import MainPipe
from hydraulics.plant import Main, Plant
from hydraulics.surge.estimates import WAVE_SPEED
from hydraulics.surge.records import LINE, MOST_REACHES, UNREACHED
from hydraulics.water import G

USUAL_STEP = 0.04  # s
_SHORTEST_STEP = 0.01
_USUAL_MOST_REACHES = 400
_STUB = MainPipe(1e-3, 1.0, friction=0.0)  # Stands for a main that the file does not describe.


@dataclass(frozen=True)
class Grid:
    """Arrays are by node, but for `impedance` and `friction_share`. What is not known is NaN."""

    step: float
    travel_time: float
    too_short: bool  # Waves cross it so fast that the water moves as one column.
    distance: Floats
    crest: Floats  # The pipe's highest elevation near the node.
    rated_head: Floats  # The head at which it reaches its rating there.
    impedance: Floats
    friction_share: Floats

    @property
    def reaches(self) -> int:
        return len(self.impedance)


def cut_main(plant: Plant, reaches: int | None = None, step: float = USUAL_STEP) -> Grid:
    main = plant.main or Main()
    pipes = main.pipes or (_STUB,)
    times = _running_sum([pipe.length / (pipe.wave_speed or WAVE_SPEED) for pipe in pipes])
    travel = float(times[-1])
    too_short = reaches is None and travel < 2 * _SHORTEST_STEP
    if reaches is None:
        fewest = min(4 + 4 * len(pipes), int(travel / _SHORTEST_STEP))
        reaches = min(max(math.ceil(travel / step), fewest, 2), _USUAL_MOST_REACHES)
    if not 2 <= reaches <= MOST_REACHES:
        raise ValueError(f"the main takes 2 to {MOST_REACHES} reaches")
    nodes = np.linspace(0.0, travel, reaches + 1)

    def along(amounts: list[float]) -> Floats:
        return np.interp(nodes, times, _running_sum(amounts))

    usual_flow = max((pump.curve.last_flow for pump in plant.pumps if pump.curve), default=1.0)
    friction = np.diff(along([pipe.resistance(usual_flow, plant.water) + 1e-12 for pipe in pipes]))
    inertance = np.diff(along([pipe.length / (G * pipe.area) for pipe in pipes]))
    crest, rated_head = _profile(plant, pipes, times, nodes)
    return Grid(
        step=step if too_short else travel / reaches,
        travel_time=travel,
        too_short=too_short,
        distance=along([pipe.length for pipe in pipes]),
        crest=crest,
        rated_head=rated_head,
        impedance=inertance * reaches / travel,
        friction_share=friction / friction.sum(),
    )


def start_elevation(plant: Plant) -> float | None:
    """Where the main begins; without that key, at the highest pump."""
    if plant.main and plant.main.start_elevation is not None:
        return plant.main.start_elevation
    return max((pump.elevation for pump in plant.pumps if pump.elevation is not None), default=None)


def _running_sum(amounts: list[float]) -> Floats:
    return np.cumsum([0.0, *amounts])


def _profile(
    plant: Plant, pipes: tuple[MainPipe, ...], times: Floats, nodes: Floats
) -> tuple[Floats, Floats]:
    joints = np.array([or_nan(start_elevation(plant)), *(or_nan(pipe.end_elevation) for pipe in pipes)])
    given = np.isfinite(joints)
    if given.any():
        joints = np.interp(times, times[given], joints[given], left=math.nan, right=math.nan)
    ratings = np.array([or_nan(pipe.rating) for pipe in pipes]) / plant.water.weight
    crest = np.interp(nodes, times, joints)
    rated_head = crest + ratings[np.minimum(np.searchsorted(times, nodes, side="right"), len(pipes)) - 1]
    nearest = np.rint(times / nodes[1]).astype(int)
    np.fmax.at(crest, nearest, joints)
    np.fmin.at(rated_head, nearest[:-1], joints[:-1] + ratings)
    np.fmin.at(rated_head, nearest[1:], joints[1:] + ratings)
    return crest, rated_head


def new_line(grid: Grid, barometric_head: float) -> Records:
    lines = np.zeros(1, LINE)
    line, count = lines[0], grid.reaches
    line["reaches"] = count
    line["inertance"] = grid.impedance.sum() * grid.travel_time / count
    line["impedance"][:count] = grid.impedance
    line["friction_share"][:count] = grid.friction_share
    pipes = np.array([grid.impedance, grid.friction_share])
    changes = (np.abs(np.diff(pipes)) > 1e-9 * pipes[:, 1:]).any(axis=0)
    joints = np.append(np.nonzero(changes)[0] + 1, count)
    line["next_joint"][:count] = joints[np.searchsorted(joints, np.arange(count))]
    line["vapour_head"][: count + 1] = np.fmax(grid.crest - barometric_head, -math.inf)
    line["highest"][: count + 1], line["lowest"][: count + 1] = -UNREACHED, UNREACHED
    return lines
