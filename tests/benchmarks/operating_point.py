"""An operating point of three pumps, beside EPANET's in-process solve of the same station."""

import sys
import tempfile
import timeit
from pathlib import Path

from hydraulics.operating_point import operating_point
from tests.support.epanet import Epanet, random_station

MOST_RATIO = 2.0


def microseconds(*jobs):
    """The best time of each job. They take turns, so that a slow spell of the machine meets both."""
    rounds = [[timeit.timeit(job, number=500) / 500 * 1e6 for job in jobs] for _ in range(40)]
    return [min(times) for times in zip(*rounds, strict=True)]


def main():
    with tempfile.TemporaryDirectory() as folder:
        network, speeds, path = random_station(0, Path(folder), count=3)
        peer, openings = Epanet(path, network.plant.names), [100.0] * 3
        theirs, ours = microseconds(peer.flows, lambda: operating_point(network, speeds, openings))
        peer.close()
    print(f"Operating point of three pumps: {ours:.1f} us, EPANET {theirs:.1f} us, ratio {ours / theirs:.2f}")
    return int(ours / theirs > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
