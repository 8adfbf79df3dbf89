"""Messages taken each second with default settings, beside a bare aiomqtt echo.

Each is sent a backlog, and timed until the last message shows in `state`. Shed messages do not count.
"""

import statistics
import sys
import time

from tests.benchmarks.service_bench import echo_process, judge, reading, workplace
from tests.support.agent_process import AgentProcess
from tests.support.raw_client import RawClient
from tests.support.stations import example_path

MESSAGES, TURNS = 20_000, 5


def seconds_for_backlog(broker, station):
    now = time.time()
    # Ten to a millisecond, ending now, so that only the last has the last time.
    backlog = [reading(station, at=now - 0.002 - left / 10_000)[0] for left in range(MESSAGES - 1, 0, -1)]
    last, stamp = reading(station, at=now)
    with RawClient(broker, f"pumpwatch/{station}/state") as client:
        started = time.perf_counter()
        client.send(b"".join([*backlog, last]))
        client.read_until(stamp)
        return time.perf_counter() - started


def main():
    echo_rates, rates, shed = [], [], 0
    with (
        workplace() as (folder, broker),
        echo_process(broker),
        AgentProcess(folder, broker, example_path("paper-well")) as agent,
    ):
        for _ in range(TURNS):
            echo_rates.append(MESSAGES / seconds_for_backlog(broker, "echo"))
            seconds = seconds_for_backlog(broker, "paper-well")
            before, shed = shed, agent.metric("pumpwatch_messages_shed_total")
            rates.append((MESSAGES - (shed - before)) / seconds)
        assert agent.metric("pumpwatch_messages_received_total") == TURNS * MESSAGES
        assert agent.metric("pumpwatch_samples_refused_total") == 0
    echo, ours = statistics.median(echo_rates), statistics.median(rates)
    print(f"echo: {echo:.0f} messages/s; pumpwatch: {ours:.0f} messages/s, {shed:.0f} shed in all")
    return 0 if judge("intake / echo's", ours / echo, least=0.7) else 1


if __name__ == "__main__":
    sys.exit(main())
