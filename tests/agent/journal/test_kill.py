"""A real `pumpwatch run`, a real broker, and kill -9."""

import json

from tests.support.agent_process import AgentProcess
from tests.support.command_line import pumpwatch
from tests.support.probe import Probe
from tests.support.stations import example_path

TOPIC = "alarms/level_high"


def test_an_acknowledged_alarm_survives_with_the_same_since(tmp_path, broker):
    with AgentProcess(tmp_path, broker, example_path("paper-well")) as agent:
        with Probe(broker) as probe:
            probe.telemetry({"well.level": 101.3, "P1.running": False, "P2.running": False})
            raised = probe.wait(TOPIC)
            probe.send("ack", {"alarm": "level_high", "operator": "night shift", "note": "gate is closing"})
            acknowledged = probe.wait(TOPIC, lambda alarm: alarm["state"] == "acknowledged")
            agent.kill()
        # A broker that has forgotten it too, so that only the journal can know.
        broker.stop()
        broker.start()
        with Probe(broker) as probe:
            agent.start()
            assert probe.wait(TOPIC, lambda alarm: alarm["state"] == "acknowledged") == acknowledged
            assert acknowledged["since"] == raised["since"] and acknowledged["active"]
            probe.telemetry({"well.level": 101.3})
            probe.wait("state", lambda state: state["well"]["level_m"] == 101.3)
            assert probe.payloads(TOPIC)[-1] == acknowledged
        listed = pumpwatch("history", "--state-dir", agent.state_dir, "--only", "actions", "--json")
    assert json.loads(listed.out)["payload"] == acknowledged and acknowledged["operator"] == "night shift"
