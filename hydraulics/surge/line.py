"""One step of the main by the method of characteristics, with discrete vapour cavities.

A step is `meet_waves`, then whatever stands at the inlet calls `set_inlet`, then `send_waves`.
"""

from hydraulics.compiled import Record, kernel


@kernel
def meet_waves(line: Record, outlet_level: float, step: float) -> None:
    """Head and flow at every node but the inlet, from the waves that reach it."""
    last, boiling = line.reaches, 0
    for before in range(last - 1):
        node = before + 1
        flow = (line.forward[before] - line.backward[node]) * line.admittance[node]
        head = line.forward[before] - line.impedance[before] * flow
        line.head[node], line.arriving[node], line.leaving[node] = head, flow, flow
        boiling += head < line.vapour_head[node]
    line.head[last] = outlet_level
    line.arriving[last] = (line.forward[last - 1] - outlet_level) / line.impedance[last - 1]
    if boiling or line.cavities:
        _hold_cavities(line, step)


@kernel
def _hold_cavities(line: Record, step: float) -> None:
    line.cavities = 0
    for node in range(1, line.reaches):
        vapour = line.vapour_head[node]
        if line.cavity[node] > 0 or line.head[node] < vapour:
            arriving = (line.forward[node - 1] - vapour) / line.impedance[node - 1]
            if cavity_stands(line, node, arriving, step):
                line.cavities += 1


@kernel
def cavity_stands(line: Record, node: int, arriving: float, step: float) -> bool:
    """Grow or shrink the cavity at a node that takes in `arriving` at vapour pressure."""
    vapour = line.vapour_head[node]
    leaving = (vapour - line.backward[node]) / line.impedance[node]
    line.cavity[node] = max(line.cavity[node] + (leaving - arriving) * step, 0.0)
    if line.cavity[node] == 0:
        return False
    line.head[node], line.arriving[node], line.leaving[node] = vapour, arriving, leaving
    line.largest_cavity = max(line.largest_cavity, line.cavity[node])
    return True


@kernel
def set_inlet(line: Record, flow: float) -> None:
    line.head[0] = line.backward[0] + line.impedance[0] * flow
    line.arriving[0], line.leaving[0] = flow, flow


@kernel
def send_waves(line: Record, resistance: float) -> None:
    """Start the waves that the next step meets, and widen the envelope."""
    last = line.reaches
    for reach in range(last):
        impedance, friction = line.impedance[reach], resistance * line.friction_share[reach]
        head, down, up = line.head[reach], line.leaving[reach], line.arriving[reach + 1]
        line.forward[reach] = head + down * (impedance - friction * abs(down))
        line.backward[reach] = line.head[reach + 1] - up * (impedance - friction * abs(up))
        line.highest[reach] = head if head > line.highest[reach] else line.highest[reach]
        line.lowest[reach] = head if head < line.lowest[reach] else line.lowest[reach]
    line.highest[last] = max(line.highest[last], line.head[last])
    line.lowest[last] = min(line.lowest[last], line.head[last])


@kernel
def lay_column(line: Record, inlet_head: float, outlet_level: float, flow: float, resistance: float) -> None:
    """Give the line the heads of water that moves as one column."""
    friction, impedances = resistance * flow * abs(flow), 0.0
    for reach in range(line.reaches):
        impedances += line.impedance[reach]
    accelerating, head = (inlet_head - outlet_level - friction) / impedances, inlet_head
    for node in range(line.reaches + 1):
        line.head[node], line.arriving[node], line.leaving[node], line.cavity[node] = head, flow, flow, 0.0
        head -= friction * line.friction_share[node] + accelerating * line.impedance[node]
    line.cavities = 0
    send_waves(line, resistance)
