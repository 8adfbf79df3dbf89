"""The broker stopped, restarted empty and frozen; the agent frozen; a duplicate client id."""

import signal
import time

from paho.mqtt import client as paho

from tests.drills.rig import ALARM, CALM, Rig, level_of
from tests.support.agent_process import AgentProcess, wait_until
from tests.support.stations import example_path


def broker_restart(folder, seed, quick):
    recoveries = []
    with Rig(folder, seed) as rig:
        rig.raise_alarm()
        standing = rig.acknowledge()
        for _ in range(1 if quick else 5):
            rig.broker.stop()
            wait_until(lambda: rig.agent.get("/readyz")[0] == 503, "the agent to miss the broker")
            time.sleep(rig.random.uniform(0, 0.5 if quick else 8))
            assert rig.agent.get("/healthz")[0] == 200
            rig.broker.start()
            started = time.monotonic()
            rig.agent.wait_ready()
            recoveries.append(time.monotonic() - started)
            again = rig.retained(f"alarms/{ALARM}")
            assert (again["state"], again["since"]) == ("acknowledged", standing["since"])
        rig.check_recovered()
    return {"restarts": len(recoveries), "slowest return, s": max(recoveries)}


def broker_frozen(folder, seed, quick):
    with Rig(folder, seed) as rig:
        rig.gateway.values = {}
        rig.broker.process.send_signal(signal.SIGSTOP)
        frozen_at, mark = time.monotonic(), rig.probe.mark()
        if quick:
            time.sleep(4)
        else:
            wait_until(lambda: rig.agent.get("/readyz")[0] == 503, "the agent to give the broker up")
            figures = {"noticed after, s": time.monotonic() - frozen_at}
            time.sleep(rig.random.uniform(12, 25))  # Attempts to connect pile up in the frozen broker.
        assert rig.agent.get("/healthz")[0] == 200
        rig.broker.process.send_signal(signal.SIGCONT)
        # The readings went stale meanwhile, and that alarm has waited in the outbox.
        rig.fault("signal", after=mark)
        rig.probe.wait("state", lambda state: level_of(state) is None, mark)
        rig.check_recovered()
        assert "client id" not in rig.agent.log
    return {} if quick else figures


def agent_frozen(folder, seed, quick):
    """What waited in the socket while the agent stood still is old, though it carries no time."""
    with Rig(folder, seed) as rig:
        rig.gateway.values = {}
        for pause in (4,) if quick else (4, 12, 25):
            rig.agent.process.send_signal(signal.SIGSTOP)
            mark = rig.probe.mark()
            for _ in range(50):
                rig.probe.telemetry(CALM | {"well.level": 98.5})
            time.sleep(pause)
            rig.agent.process.send_signal(signal.SIGCONT)
            rig.probe.wait("state", lambda state: level_of(state) is None, mark)
            rig.check_recovered()
            rig.gateway.values = {}
            assert 98.5 not in map(level_of, rig.probe.payloads("state", mark))
    return {}


def duplicate_client_id(folder, seed, quick):
    with Rig(folder, seed) as rig:
        rival = paho.Client(paho.CallbackAPIVersion.VERSION2, "pumpwatch-paper-well")
        rival.reconnect_delay_set(0.2, 0.2)
        rival.connect("127.0.0.1", rig.broker.port)
        rival.loop_start()
        rig.callback(rival.loop_stop)
        rig.callback(rival.disconnect)
        started = time.monotonic()
        assert "pumpwatch-paper-well" in rig.fault("client_id")["text"]
        reported = time.monotonic() - started
        rig.check_recovered()
        losses = rig.agent.log.count("lost the broker")
        time.sleep(0.5 if quick else 15)
        assert rig.agent.log.count("lost the broker") == losses
        assert rival.is_connected()
    return {"reported after, s": reported, "connections lost": losses}


def second_agent(folder, seed, quick):
    """The same station is started twice, as when someone runs by hand what systemd already runs."""
    with Rig(folder, seed) as rig:
        (folder / "second").mkdir()
        second = AgentProcess(folder / "second", rig.broker, example_path("paper-well")).launch()
        rig.callback(second.kill)
        rig.fault("duplicate")
        wait_until(lambda: all("Another pumpwatch" in a.log for a in (rig.agent, second)), "both to say so")
        mark = rig.probe.mark()
        assert second.stop() == 0
        rig.fault("duplicate", active=False, after=mark)
        rig.check_recovered()
    return {"connections lost": rig.agent.log.count("lost the broker")}
