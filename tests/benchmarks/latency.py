"""Telemetry to `state` over Mosquitto at 200 messages a second, beside a bare aiomqtt echo.

The two take turns, a second each, so that both meet the same machine.
"""

import contextlib
import itertools
import sys
import threading
import time

import numpy as np

from tests.benchmarks.service_bench import echo_process, judge, reading, workplace
from tests.support.agent_process import AgentProcess
from tests.support.raw_client import RawClient, publication
from tests.support.stations import example_path

RATE, TURNS = 200, 15
_REQUEST_IDS = itertools.count()


def round_trips(client, station):
    """A second's worth, in ms. Each counts from when it was due, so a stall delays those behind it."""
    times, start, answered = [], time.perf_counter(), 0.0
    for number in range(RATE):
        due = start + number / RATE
        time.sleep(max(due - time.perf_counter(), 0.001))
        packet, stamp = reading(station)
        sent = time.perf_counter()
        client.send(packet)
        client.read_until(stamp)
        held_up, answered = max(answered - due, 0), time.perf_counter()
        times.append(1000 * (answered - sent + held_up))
    return times


@contextlib.contextmanager
def planning(broker, plan_times):
    """Asks for the next plan as soon as the last has come."""
    stop = threading.Event()

    def ask():
        with RawClient(broker, "pumpwatch/paper-well/advisories") as client:
            while not stop.is_set():
                name, asked = b'"b%d"' % next(_REQUEST_IDS), time.perf_counter()
                request = b'{"id":%s,"action":"stop","pump":"P2"}' % name
                client.send(publication("pumpwatch/paper-well/request", request))
                client.read_until(name)
                plan_times.append(time.perf_counter() - asked)

    thread = threading.Thread(target=ask)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def main():
    times, plan_times = {"echo": [], "pumpwatch": [], "pumpwatch, planning": []}, []
    with (
        workplace() as (folder, broker),
        echo_process(broker),
        AgentProcess(folder, broker, example_path("paper-well"), options=("--state-interval", "0")),
        RawClient(broker, "pumpwatch/+/state") as client,
    ):
        round_trips(client, "echo"), round_trips(client, "paper-well")
        for _ in range(TURNS):
            times["echo"] += round_trips(client, "echo")
            times["pumpwatch"] += round_trips(client, "paper-well")
        with planning(broker, plan_times):
            for _ in range(TURNS // 3):
                times["pumpwatch, planning"] += round_trips(client, "paper-well")
    figures = {name: np.percentile(values, [50, 99]) for name, values in times.items()}
    for name, (median, tail) in figures.items():
        print(f"{name}: median {median:.3f} ms, 99th percentile {tail:.3f} ms, of {len(times[name])}")
    print(f"{len(plan_times)} plans, one after another; median {np.median(plan_times):.3f} s from request")
    median, tail = figures["pumpwatch"] / figures["echo"]
    return 0 if judge("median / echo's", median, most=2) & judge("99th / echo's", tail, most=3) else 1


if __name__ == "__main__":
    sys.exit(main())
