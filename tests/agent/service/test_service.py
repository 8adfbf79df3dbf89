"""The service inside the test's own process, over Mosquitto."""

import asyncio
import contextlib
import subprocess
import threading
import time

import numpy as np
import pytest
from structlog.testing import capture_logs

from agent.journal import Journal, journal_path
from agent.service import Broker, Clock, Service, recorder
from agent.station_file import load_station
from rules.events import AlarmCommand
from tests.drills.rig import ALARM, CALM, SHORT_OF_NPSH, level_of
from tests.support.agent_process import COMPILE_TIME
from tests.support.broker import Mosquitto
from tests.support.probe import Probe
from tests.support.stations import example_path
from tests.support.tools import require

PAPER_WELL = load_station(example_path("paper-well"))


class HandClock(Clock):
    """Stands still until it is moved, so that nothing goes stale on a slow machine."""

    def __init__(self):
        super().__init__()
        self.moment = super().now()

    def now(self):
        return self.moment

    def move(self, seconds):
        self.moment = type(self.moment)(*(time + seconds for time in self.moment))


async def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        await asyncio.sleep(0.005)
    return value


async def heard(probe, topic, wanted=lambda _: True, after=0):
    return await asyncio.to_thread(probe.wait, topic, wanted, after)


@contextlib.asynccontextmanager
async def serving(broker, folder, **options):
    service = Service([PAPER_WELL], Broker.from_url(broker.url, {}), folder, clock=HandClock(), **options)
    async with service:
        await until(lambda: service.ready, COMPILE_TIME)
        yield service.stations["paper-well"]


@pytest.fixture
def probe(broker):
    with Probe(broker) as listening:
        yield listening


async def run_short_of_npsh(agent, probe):
    probe.telemetry(CALM | {"well.level": SHORT_OF_NPSH})
    await until(lambda: level_of(agent.state) == SHORT_OF_NPSH)
    for _ in range(20):
        agent.clock.move(1)
        agent.tick()


async def test_states_are_paced_but_the_last_goes_out(broker, probe, tmp_path):
    async with serving(broker, tmp_path) as agent:
        for step in range(500):
            probe.telemetry(CALM | {"well.level": 97 + step / 1000})
        await heard(probe, "state", lambda state: level_of(state) == 97.499)
        assert agent.counters.received["telemetry"] == 500
        assert len(probe.payloads("state")) < 100


async def test_interval_0_gives_a_state_for_each_event(broker, probe, tmp_path):
    levels = [round(97 + step / 1000, 3) for step in range(100)]
    async with serving(broker, tmp_path, state_interval=0):
        for level in levels:
            probe.telemetry(CALM | {"well.level": level})
        await heard(probe, "state", lambda state: level_of(state) == levels[-1])
    assert list(dict.fromkeys(filter(None, map(level_of, probe.payloads("state"))))) == levels


@pytest.mark.parametrize(("signal", "on", "off"), [("running", True, False), ("current", 80.0, 0.0)])
async def test_a_switching_and_staleness_do_not_wait(broker, probe, tmp_path, signal, on, off):
    async with serving(broker, tmp_path, state_interval=3600) as agent:
        for value, running in ((on, True), (off, False)):
            probe.telemetry({"well.level": 97.1, "P1.running": True, f"P2.{signal}": value})
            await heard(probe, "state", lambda state, want=running: state["pumps"]["P2"]["running"] is want)
        mark = probe.mark()
        agent.clock.move(31)
        agent.tick()
        state = await heard(probe, "state", after=mark)
        assert (level_of(state), state["signals"]["well.level"]["quality"]) == (None, "stale")


async def test_what_is_retained_is_neither_obeyed_nor_taken_as_fresh(broker, probe, tmp_path):
    probe.send("telemetry", {"values": CALM}, retain=True)
    probe.send("ack", {"alarm": ALARM}, retain=True)
    probe.send("request", {"id": "old", "action": "stop", "pump": "P2"}, True, 1).wait_for_publish(30)
    async with serving(broker, tmp_path) as agent:
        probe.send("request", {"id": "new", "action": "stop", "pump": "P2"})
        answer = await heard(probe, "advisories")
        assert (answer["id"], answer["verdict"]) == ("new", "unknown")
        assert agent.counters.rejected == {"retained": 2}


async def test_readings_flow_while_a_plan_is_computed(broker, probe, tmp_path):
    async with serving(broker, tmp_path) as agent:
        busy = threading.Event()
        agent._planner.run(lambda: busy.wait(60))
        probe.telemetry(CALM)
        probe.send("request", {"id": "r1", "action": "stop", "pump": "P2"})
        probe.telemetry({"well.level": 97.102})
        await heard(probe, "state", lambda state: level_of(state) == 97.102)
        assert not probe.payloads("advisories")
        busy.set()
        assert (await heard(probe, "advisories"))["verdict"] == "sequence"
    assert {(each.qos, each.retained) for each in probe.heard if each.topic == "advisories"} == {(1, False)}


async def test_an_alarm_is_shelved_and_taken_out_of_service_over_mqtt(broker, probe, tmp_path):
    async with serving(broker, tmp_path) as agent:
        await run_short_of_npsh(agent, probe)
        await heard(probe, f"alarms/{ALARM}")
        for command, state in (
            ({"action": "shelve", "duration": "1 h"}, "shelved"),
            ({"action": "unshelve"}, "unacknowledged"),
            ({}, "acknowledged"),
            ({"action": "remove_from_service"}, "out_of_service"),
        ):
            mark = probe.mark()
            probe.send("ack", {"alarm": ALARM, **command})
            assert (await heard(probe, f"alarms/{ALARM}", after=mark))["state"] == state


async def test_nothing_is_sent_before_it_is_written_unless_the_disk_hangs(
    broker, probe, tmp_path, monkeypatch
):
    async with serving(broker, tmp_path) as agent:
        disk_works, store = threading.Event(), agent.recorder.journal.store
        monkeypatch.setattr(recorder, "_DISK_PATIENCE", 1.0)
        monkeypatch.setattr(
            agent.recorder.journal, "store", lambda *what: disk_works.wait(60) and store(*what)
        )
        started = time.monotonic()
        await run_short_of_npsh(agent, probe)
        await heard(probe, f"alarms/{ALARM}")
        assert time.monotonic() - started >= 1.0
        await until(
            lambda: any("does not answer" in alarm.payload["text"] for alarm in agent.monitor.standing())
        )
        disk_works.set()
        assert f"alarms/{ALARM}" in [entry.message.topic for entry in await agent.history(100)]


async def test_what_happens_while_the_broker_is_away_comes_in_order_even_after_a_restart(broker, tmp_path):
    async with serving(broker, tmp_path) as agent:
        with Probe(broker) as probe:
            await run_short_of_npsh(agent, probe)
            await heard(probe, f"alarms/{ALARM}")
        await until(lambda: not agent.undelivered)
        broker.stop()
        await until(lambda: not agent.connected)
        missed = []
        for action in ("shelve", "unshelve") * 11 + ("acknowledge",):
            missed += await agent.apply(AlarmCommand(agent.clock.now(), ALARM, action, duration=600))
    broker.start()
    with Probe(broker) as probe:
        async with serving(broker, tmp_path):
            await until(lambda: len(probe.payloads(f"alarms/{ALARM}")) >= 24)
    expected = [message.payload for message in missed if message.topic == f"alarms/{ALARM}"]
    assert probe.payloads(f"alarms/{ALARM}")[:23] == expected


async def test_memory_is_saved_on_exit_and_a_spoiled_part_costs_only_itself(broker, probe, tmp_path):
    async with serving(broker, tmp_path) as agent:
        await run_short_of_npsh(agent, probe)
        await heard(probe, f"alarms/{ALARM}")
    with contextlib.closing(Journal(journal_path(tmp_path, "paper-well"))) as journal:
        memory = journal.load_memory()
        assert memory["totals"] == agent.monitor.memory()["totals"]
        journal.save_memory({"totals": dict.fromkeys(memory["totals"], 1)})
    async with serving(broker, tmp_path) as agent:
        assert f"alarms/{ALARM}" in [message.topic for message in agent.monitor.standing()]


async def test_a_state_folder_that_cannot_be_made_is_an_alarm(broker, probe, tmp_path):
    (tmp_path / "file").touch()
    async with serving(broker, tmp_path / "file" / "state"):
        alarm = await until(lambda: next((each for each in probe.heard if "journal" in each.topic), None))
        assert str(tmp_path / "file") in alarm.payload["action"]
        probe.telemetry(CALM)
        await heard(probe, "state", level_of)


async def test_an_error_in_the_core_costs_one_event(broker, probe, tmp_path, monkeypatch):
    async with serving(broker, tmp_path, state_interval=0) as agent:
        take = agent.monitor.signals.take
        monkeypatch.setattr(agent.monitor.signals, "take", lambda event: take(event) / event.samples[0].value)
        probe.telemetry({"well.inflow": 0})
        probe.telemetry(CALM)
        await heard(probe, "state", level_of)
        assert agent.counters.errors == 1
        await until(lambda: any("internal error" in str(each.payload) for each in probe.heard))


async def test_waveforms_reach_the_detector_and_bad_ones_are_counted(broker, probe, tmp_path, monkeypatch):
    async with serving(broker, tmp_path) as agent:
        bursts = []
        monkeypatch.setattr(agent.monitor.detector, "add_burst", bursts.append)
        probe.send("waveform/P1/de", {"rate_hz": 6400})
        samples = np.random.default_rng(0).normal(size=6400).tolist()
        probe.send("waveform/P1/de", {"rate_hz": 6400, "samples": samples})
        await until(lambda: bursts)
        assert (bursts[0].pump, bursts[0].sensor, agent.counters.rejected) == ("P1", "de", {"waveform": 1})


@pytest.fixture
def guarded_broker(tmp_path):
    """It wants TLS, a client certificate and a password. One self-signed certificate serves both ends."""
    cert, key, passwords = (str(tmp_path / name) for name in ("cert.pem", "key.pem", "passwords"))
    make_cert = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    for command in (
        [require("openssl"), *make_cert.split(), "-out", cert, "-keyout", key],
        [require("mosquitto_passwd", "mosquitto"), "-b", "-c", passwords, "agent", "sesame"],
    ):
        subprocess.run(command, check=True, capture_output=True)
    settings = (
        f"cafile {cert}\ncertfile {cert}\nkeyfile {key}\nrequire_certificate true\npassword_file {passwords}"
    )
    with Mosquitto(tmp_path, settings) as running:
        yield running, {"CA_FILE": cert, "CERT_FILE": cert, "KEY_FILE": key, "PASSWORD": "sesame"}


@pytest.mark.parametrize(
    ("host", "change", "refusal"),
    [
        ("127.0.0.1", {}, None),
        ("127.0.0.1", {"PASSWORD": "sesam"}, "Not authorized"),
        ("127.0.0.1", {"CA_FILE": ""}, "certificate verify failed"),
        ("localhost", {}, "mismatch"),
    ],
)
async def test_tls_and_passwords(guarded_broker, tmp_path, host, change, refusal):
    mosquitto, settings = guarded_broker
    environment = {f"PUMPWATCH_MQTT_{name}": value for name, value in (settings | change).items()}
    with capture_logs() as logged:
        service = Service(
            [PAPER_WELL], Broker.from_url(f"mqtts://agent@{host}:{mosquitto.port}", environment), tmp_path
        )
        counters = service.stations["paper-well"].counters
        async with service:
            await until(lambda: service.connected or counters.connection_failures, COMPILE_TIME)
            assert service.connected == (refusal is None)
            assert service.healthy
    assert (refusal or "connected") in str(logged)
    assert "sesam" not in str(logged)
