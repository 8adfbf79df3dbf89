"""A Sparkplug node on a real broker, with the agent as a process."""

from paho.mqtt import client as paho

from tests.support.agent_process import AgentProcess, wait_until
from tests.support.probe import Probe
from tests.support.sparkplug import BOOLEAN, DOUBLE, INT64, metric, payload
from tests.support.stations import edited

NODE = "spBv1.0/Water/N{}/PS7"
SETTINGS = """
[gateway]
rebirth = true

[signals]
"well.level" = { topic = "spBv1.0/Water/NDATA/PS7", path = "Level" }
"P1.running" = { topic = "spBv1.0/Water/NDATA/PS7", path = "Pumps/1" }
"P2.running" = { topic = "spBv1.0/Water/NDATA/PS7", path = "Pumps/2" }
"""
SESSION = metric(INT64, 7, "bdSeq")
BIRTH = payload(
    0,
    SESSION,
    metric(DOUBLE, 97.1, "Level", 1),
    metric(BOOLEAN, True, "Pumps/1", 2),
    metric(BOOLEAN, True, "Pumps/2", 3),
)


def test_from_the_rebirth_request_to_the_last_will(broker, tmp_path):
    node, subscribed, commands = paho.Client(paho.CallbackAPIVersion.VERSION2), [], []
    node.will_set(NODE.format("DEATH"), payload(None, SESSION), 1)
    node.on_subscribe = lambda *_: subscribed.append(True)
    node.on_message = lambda _client, _data, message: commands.append(message)
    node.connect("127.0.0.1", broker.port, keepalive=600)
    node.subscribe([("spBv1.0/+/NCMD/#", 1), ("spBv1.0/+/DCMD/#", 1)])
    wait_until(lambda: node.loop(0.05) or subscribed, "the node's subscription")
    station = edited(tmp_path, "paper-well", append=SETTINGS)
    with Probe(broker) as probe, AgentProcess(tmp_path, broker, station):
        wait_until(lambda: node.loop(0.05) or commands, "a rebirth request")
        assert (commands[0].topic, commands[0].qos) == (NODE.format("CMD"), 0)
        node.publish(NODE.format("BIRTH"), BIRTH)
        probe.wait("state", lambda state: round(state["pumps"]["P1"]["npsh_margin_m"] or 0, 2) == 1.13)
        node.publish(NODE.format("DATA"), payload(1, metric(BOOLEAN, False, alias=3)))
        probe.wait("state", lambda state: state["pumps"]["P2"]["running"] is False)
        mark = probe.mark()
        node.socket().close()
        state = probe.wait("state", lambda state: state["well"]["level_m"] is None, after=mark)
    assert state["signals"]["well.level"]["quality"] == "lost"
