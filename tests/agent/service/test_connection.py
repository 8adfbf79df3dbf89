"""Guarded brokers, other transports and a slow line."""

import signal
import subprocess

import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode
from structlog.testing import capture_logs

from agent.service import Broker, Service
from agent.service.client import Client
from tests.drills.rig import CALM, level_of
from tests.support.agent_process import COMPILE_TIME
from tests.support.broker import Mosquitto
from tests.support.embedded_service import PAPER_WELL, heard, serving, until
from tests.support.probe import Probe
from tests.support.tools import free_port, require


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


async def test_websockets(tmp_path):
    port = free_port()
    settings = f"allow_anonymous true\nlistener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4"
    with Mosquitto(tmp_path, settings) as broker, Probe(broker) as probe:
        broker.url = f"ws://127.0.0.1:{port}/mqtt"
        async with serving(broker, tmp_path):
            probe.telemetry(CALM)
            assert level_of(await heard(probe, "state", level_of)) == CALM["well.level"]


async def test_a_blocked_line_gets_the_latest_state_and_no_backlog(broker, probe, tmp_path):
    async with serving(broker, tmp_path) as agent:
        broker.process.send_signal(signal.SIGSTOP)
        for number in range(10_000):
            agent.latest.send("state", f"{agent.prefix}state", b'{"number": %d}' % number + b" " * 1000)
        broker.process.send_signal(signal.SIGCONT)
        await heard(probe, "state", lambda state: state.get("number") == 9999)
        assert agent.counters.published["state"] < 2000


async def test_a_refused_subscription_is_an_alarm_and_not_ready(broker, probe, tmp_path, monkeypatch):
    subscribe = Client.subscribe

    async def refuse_the_first(client, *topics, **options):
        _, *granted = await subscribe(client, *topics, **options)
        return [ReasonCode(PacketTypes.SUBACK, identifier=0x80), *granted]

    monkeypatch.setattr(Client, "subscribe", refuse_the_first)
    async with Service([PAPER_WELL], Broker.from_url(broker.url, {}), tmp_path) as service:
        await until(lambda: service.warm and service.connected, COMPILE_TIME)
        assert service.not_ready() == ["paper-well may not read pumpwatch/paper-well/telemetry."]
        assert "telemetry" in (await heard(probe, "alarms/agent_subscription"))["text"]
