"""Seeded stations of unlike pumps, built for pumpwatch and written for EPANET."""

import random

import numpy as np

from hydraulics.curve_fitting import fit_curve
from hydraulics.network import Network
from hydraulics.pipes import MainPipe, Pipe
from hydraulics.plant import Intake, Main, Plant, Pump, PumpType
from hydraulics.water import Water

EPANET_VISCOSITY = 1.1e-5 * 0.3048**2  # m2/s at a relative viscosity of 1


def random_station(seed, folder, count=None):
    """The network, each pump's speed, and the path of the same station as an EPANET input file."""
    rng = random.Random(seed)
    water = Water.at(rng.uniform(5, 30))
    count = count or rng.randint(2, 4)
    header = Pipe(rng.uniform(10, 100), 0.3 * count**0.5, roughness=2e-4, minor_loss=rng.uniform(0.5, 3))
    main = MainPipe(rng.uniform(300, 3000), 0.3 * count**0.5, roughness=rng.uniform(5e-5, 1e-3))
    outlet, speeds = rng.uniform(15, 30), [rng.uniform(0.9, 1.0) for _ in range(count)]
    pumps, curves, links, pump_lines = [], [], [], []
    for i, speed in enumerate(speeds):
        shutoff, last_flow = rng.uniform(50, 70), rng.uniform(0.12, 0.25)
        flows = np.linspace(0, last_flow, 3)
        heads = shutoff * (1 - 0.8 * (flows / last_flow) ** 2)
        suction = Pipe(rng.uniform(3, 12), 0.25, roughness=1e-4, minor_loss=rng.uniform(0.5, 2))
        pumps.append(Pump(f"P{i}", PumpType(curve=fit_curve(flows, heads)), 0.0, (suction,)))
        curves += [f"C{i} {1000 * flow} {head}" for flow, head in zip(flows, heads, strict=True)]
        links.append(_pipe(f"S{i} HEADER EYE{i}", suction))
        pump_lines.append(f"P{i} EYE{i} MANIFOLD HEAD C{i} SPEED {speed}")
    sections = {
        "JUNCTIONS": [f"{name} 0 0" for name in ("HEADER", "MANIFOLD", *(f"EYE{i}" for i in range(count)))],
        "RESERVOIRS": ["WELL 2", f"OUTLET {outlet}"],
        "PIPES": [_pipe("H WELL HEADER", header), _pipe("M MANIFOLD OUTLET", main), *links],
        "PUMPS": pump_lines,
        "CURVES": curves,
        "OPTIONS": ["UNITS LPS", "HEADLOSS D-W", f"VISCOSITY {water.kinematic_viscosity / EPANET_VISCOSITY}"],
        "REPORT": ["STATUS NO", "SUMMARY NO", "MESSAGES NO"],
    }
    path = folder / f"station-{seed}.inp"
    path.write_text(
        "".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in sections.items()) + "[END]\n"
    )
    plant = Plant(
        water, 101325, tuple(pumps), Intake("reservoir", 2.0, header=(header,)), Main(outlet, 0, (main,))
    )
    return Network(plant), speeds, path


def _pipe(ends, pipe):
    return f"{ends} {pipe.length} {1000 * pipe.diameter} {1000 * pipe.roughness} {pipe.minor_loss}"


class Epanet:
    """EPANET 2.2 in this process, through the toolkit that wntr ships."""

    _FLOW = 8

    def __init__(self, path, names):
        from wntr.epanet.toolkit import ENepanet

        self._toolkit = ENepanet(version=2.2)
        self._toolkit.ENopen(str(path), str(path.with_suffix(".rpt")), "")
        self._toolkit.ENopenH()
        self._links = [self._toolkit.ENgetlinkindex(name) for name in names]

    def flows(self):
        self._toolkit.ENinitH(10)  # From fresh starting flows, saving nothing.
        self._toolkit.ENrunH()
        return [self._toolkit.ENgetlinkvalue(link, self._FLOW) / 1000 for link in self._links]

    def close(self):
        self._toolkit.ENcloseH()
        self._toolkit.ENclose()
