"""From the start of `pumpwatch run` to /readyz, with and without compiled kernels in the cache."""

import statistics
import sys
import time

from tests.benchmarks.service_bench import echo_process, judge, workplace
from tests.support.agent_process import AgentProcess, wait_until
from tests.support.stations import example_path
from tests.support.usage import resident_mb


def start(folder, broker):
    """Seconds until it watches and until it is ready, and the resident memory then."""
    cache = {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    agent = AgentProcess(folder, broker, example_path("paper-well"), environment=cache)
    started = time.perf_counter()
    try:
        agent.launch()
        wait_until(lambda: "client_id" in agent.log, "the connection", 300)
        watching = time.perf_counter() - started
        agent.wait_ready()
        return watching, time.perf_counter() - started, resident_mb(agent.process.pid)
    finally:
        agent.kill()


def main():
    with workplace() as (folder, broker):
        started = time.perf_counter()
        with echo_process(broker):
            print(f"echo: ready in {time.perf_counter() - started:.2f} s")
        cold = start(folder, broker)
        warm = [
            statistics.median(each) for each in zip(*(start(folder, broker) for _ in range(5)), strict=True)
        ]
    held = True
    for name, (watching, ready, memory) in {"cold": cold, "warm": warm}.items():
        print(f"{name}: watching in {watching:.2f} s, ready in {ready:.2f} s")
        held &= judge(f"{name}: resident MB", memory, most=250)
    return 0 if held else 1


if __name__ == "__main__":
    sys.exit(main())
