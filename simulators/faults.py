"""The faults in force, and the plant that they leave."""

from collections.abc import Collection
from dataclasses import replace

from hydraulics.curves import CURVE_POINTS, TAIL_CURVATURE, TAIL_SLOPE, PumpCurve
from hydraulics.pipes import Pipe
from hydraulics.plant import Plant, Pump
from hydraulics.water import G
from rules.display import listed
from simulators.scenario import FAULT_TYPES, Fault, FaultKind, SimulationError

_HYDRAULIC = ("falling_basin", "clogged_strainer", "worn_pump", "restriction")
_WIDE_INLET = 10.0  # For a pump with no suction pipe, so that its gauge sees no velocity head.
_RAMP_STEPS = 2000  # The plant is rebuilt at most this often while a fault grows.


def design_flow(pump: Pump) -> float:
    assert pump.curve is not None
    return pump.curve.best_flow or 0.7 * pump.curve.last_flow


def check_fault(fault: Fault, plant: Plant, signals: Collection[str]) -> None:
    if fault.kind not in FAULT_TYPES:
        raise SimulationError(f"there is no fault {fault.kind!r}; use one of {', '.join(FAULT_TYPES)}")
    needs = FAULT_TYPES[fault.kind].target
    targets = {"station": [], "pump": plant.names, "signal": list(signals)}[needs]
    if needs == "station" and fault.target is not None:
        raise SimulationError(f"{fault.kind} strikes the whole station; leave out {fault.target!r}")
    if needs != "station" and fault.target not in targets:
        raise SimulationError(f"{fault.kind} needs a simulated {needs}; there are {listed(targets)}")
    if fault.kind == "falling_basin" and plant.intake and plant.intake.source_level is None:
        raise SimulationError("an inflow well has no basin to fall; change its inflow instead")
    least, most = FAULT_TYPES[fault.kind].sizes
    if fault.size is not None and not least <= fault.size <= most:
        scale, unit = (100, "%") if FAULT_TYPES[fault.kind].dimension == "fraction" else (1, " m")
        allowed = f"from {scale * least:g} to {scale * most:g}{unit}"
        raise SimulationError(f"the size of {fault.kind} is impossible; keep it {allowed}")


class Faults:
    def __init__(self) -> None:
        self._began: dict[tuple[FaultKind, str | None], tuple[Fault, float]] = {}

    @property
    def active(self) -> list[Fault]:
        return [fault for fault, _ in self._began.values()]

    def add(self, fault: Fault, time: float) -> None:
        self._began[fault.kind, fault.target] = fault, time

    def repair(self, kind: FaultKind, target: str | None) -> None:
        for fault in self.active:
            if fault.kind == kind and target in (None, fault.target):
                del self._began[kind, fault.target]

    def has(self, kind: FaultKind, target: str | None = None) -> bool:
        return (kind, target) in self._began

    def size(self, kind: FaultKind, target: str | None, time: float) -> float:
        """How far the fault has grown; 0 if there is none."""
        if (kind, target) not in self._began:
            return 0.0
        fault, began = self._began[kind, target]
        full = (FAULT_TYPES[kind].usual_size or 0.0) if fault.size is None else fault.size
        grown = min((time - began) / fault.over, 1.0) if fault.over else 1.0
        return full * int(grown * _RAMP_STEPS) / _RAMP_STEPS

    def hydraulic(self, time: float) -> dict[tuple[FaultKind, str | None], float]:
        return {key: self.size(*key, time) for key in self._began if key[0] in _HYDRAULIC}


def afflicted(
    plant: Plant, sizes: dict[tuple[FaultKind, str | None], float]
) -> tuple[Plant, dict[str, float]]:
    """The healthy `plant` with hydraulic faults of these sizes, and each restriction's resistance."""
    if plant.intake and plant.intake.source_level is not None:
        plant = plant.with_levels(source=plant.intake.source_level - sizes.get(("falling_basin", None), 0.0))
    pumps, restrictions = [], {}
    for pump in plant.pumps:
        assert pump.curve is not None
        flow, curve = design_flow(pump), pump.curve.worn(1 - sizes.get(("worn_pump", pump.name), 0.0))
        if share := sizes.get(("restriction", pump.name)):
            restrictions[pump.name] = share * (pump.curve.head(flow) or 0.0) / flow**2
            curve = _less_loss(curve, restrictions[pump.name])
        suction = pump.suction
        if loss := sizes.get(("clogged_strainer", pump.name)):
            inlet = Pipe(length=0.0, diameter=suction[0].diameter if suction else _WIDE_INLET, friction=0.0)
            suction = (replace(inlet, minor_loss=loss * 2 * G * (inlet.area / flow) ** 2), *suction)
        pumps.append(replace(pump, suction=suction, type=replace(pump.type, curve=curve)))
    return replace(plant, pumps=tuple(pumps)), restrictions


def _less_loss(curve: PumpCurve, resistance: float) -> PumpCurve:
    """A loss that follows the square of the flow obeys the affinity laws, so the curve can carry it."""
    assert curve.heads is not None
    heads = curve.heads.copy()
    heads[:CURVE_POINTS] -= resistance * curve.flows**2
    heads[TAIL_SLOPE] -= 2 * resistance * curve.last_flow
    heads[TAIL_CURVATURE] -= resistance
    return replace(curve, heads=heads)
