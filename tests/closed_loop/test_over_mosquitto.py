"""`pumpwatch simulate` against `pumpwatch run`, as two processes with a real broker between them."""

import json
import subprocess
import sys

from tests.support.agent_process import COMPILE_TIME, AgentProcess
from tests.support.probe import Probe
from tests.support.stations import example_path

STATION = example_path("paper-well")
SPEED = ("--speed", "40")


def simulate(broker, scenario, duration):
    command = [sys.executable, "-m", "agent", "simulate", str(STATION), "--broker", broker.url, *SPEED]
    return [*command, "--scenario", scenario, "--duration", duration, "--json"]


def test_the_paper_well_stop_breaks_the_npsh_limit_unadvised(broker, tmp_path):
    with AgentProcess(tmp_path, broker, STATION, options=SPEED), Probe(broker) as probe:
        truth = json.loads(
            subprocess.check_output(simulate(broker, "unadvised-stop", "100 s"), timeout=COMPILE_TIME)
        )
        told = probe.wait("advisories")
    assert truth["violations"] == ["npsh"] and truth["running"] == ["P1"]
    assert (told["origin"], told["action"], told["pump"]) == ("unannounced", "stop", "P2")


def test_the_paper_well_stop_breaks_no_limit_advised(broker, tmp_path):
    with AgentProcess(tmp_path, broker, STATION, options=SPEED), Probe(broker) as probe:
        command = simulate(broker, "advised-stop", "1 d")
        with subprocess.Popen(command, stdout=subprocess.PIPE) as plant:
            try:
                done = probe.wait("advisories", lambda each: each["status"] == "done", timeout=COMPILE_TIME)
                probe.wait("state", lambda state: (state["well"]["level_m"] or 0) > 98)
                plant.terminate()
                truth = json.loads(plant.communicate(timeout=60)[0])
            finally:
                plant.kill()
    assert truth["violations"] == [] and truth["running"] == ["P1"]
    assert done["verdict"] == "sequence" and done["direct"]["violations"] == ["npsh"]
    assert all(step["confirmed"] for step in done["steps"])
