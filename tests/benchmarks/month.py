"""The agent's resident memory over a simulated month, at 10,000 times real speed.

The simulator's day, with a reading every 20 s and a stop and a start each six hours, is sent thirty
times. Each switching is asked for first, alarms are acknowledged, and the metrics are scraped.
"""

import json
import sys
import time

from simulators.simulation import Simulation
from tests.benchmarks.service_bench import judge, workplace
from tests.support.agent_process import AgentProcess
from tests.support.raw_client import RawClient, publication
from tests.support.stations import edited, example
from tests.support.usage import resident_mb

SPEED, DAYS, GAP, HOUR = 10_000, 30, 20, 3600
PREFIX = "pumpwatch/paper-well/"


def simulated_day():
    """The packets of each reading, and the signals' names."""
    simulation, day = Simulation(example("paper-well")), []
    for second in range(0, 24 * HOUR, GAP):
        into, extra = second % (6 * HOUR), b""
        action = "stop" if into < 3 * HOUR else "start"
        if into in (HOUR, 4 * HOUR):
            getattr(simulation, action)("P2")
        elif into in (HOUR - 600, 4 * HOUR - 600):
            request = {"id": f"day ##, {second}", "action": action, "pump": "P2"}
            extra = publication(f"{PREFIX}request", json.dumps(request).encode())
        elif into == 2 * HOUR:
            extra = publication(f"{PREFIX}ack", b'{"alarm": "P1.npsh"}')
        simulation.advance(GAP)
        readings = json.dumps({"values": simulation.readings()}).encode()
        day.append(publication(f"{PREFIX}telemetry", readings) + extra)
    return day, simulation.signals


def main():
    day, signals = simulated_day()
    # At this speed the usual 30 s would pass between two turns of the scheduler.
    patience = "".join(f'\n[signals."{name}"]\nstale_after = "1 h"\n' for name in signals)
    with workplace() as (folder, broker), RawClient(broker) as gateway:
        station = edited(folder, "paper-well", append=patience)
        with AgentProcess(folder, broker, station, options=("--speed", str(SPEED))) as agent:
            memory, started = [], time.monotonic()
            for number in range(DAYS * len(day)):
                time.sleep(max(started + number * GAP / SPEED - time.monotonic(), 0))
                gateway.send(day[number % len(day)].replace(b"day ##", b"day %02d" % (number // len(day))))
                if (number + 1) % len(day) == 0:
                    assert agent.metric("pumpwatch_internal_errors_total") == 0, agent.log
                    memory.append(resident_mb(agent.process.pid))
            received = agent.metric("pumpwatch_messages_received_total", "telemetry")
            handled = received - agent.metric("pumpwatch_messages_shed_total")
            peak = resident_mb(agent.process.pid, "VmHWM")
    print("resident MB after each day:", *(f"{day:.1f}" for day in memory))
    flat = judge("growth from day 5 to day 30, %", 100 * (memory[-1] / memory[4] - 1), most=2)
    # An agent that fell behind has not lived through the month.
    whole = judge("readings handled, %", 100 * handled / (DAYS * len(day)), least=95)
    return 0 if judge("peak resident MB", peak, most=250) and flat and whole else 1


if __name__ == "__main__":
    sys.exit(main())
