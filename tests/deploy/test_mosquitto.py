"""The shipped Mosquitto files at work, with only their paths and addresses changed."""

import contextlib
import queue
import re
import shutil
import subprocess

import pytest
from paho.mqtt import client as paho

from deploy.monitoring.files import DEPLOY
from tests.support.agent_process import AgentProcess, wait_until
from tests.support.broker import Mosquitto
from tests.support.stations import example_path
from tests.support.tools import require

OWN = "pumpwatch/paper-well/"


def shipped(name, **changes):
    """A file's text with each value that is a key of `changes` replaced."""
    text = (DEPLOY / name).read_text()
    for old, new in changes.items():
        assert old in text, old
        text = text.replace(old, str(new))
    return text


def broker_from(folder, text):
    broker = Mosquitto(folder)
    user = broker.config.read_text().partition("\n")[0]
    broker.config.write_text(f"{user}\n{text.replace('PORT', f'{broker.port} 127.0.0.1')}")
    return broker


def hashed(secrets, file):
    require("mosquitto_passwd", "mosquitto")
    subprocess.run(["sh", DEPLOY / "mosquitto/hash-passwords.sh", secrets, file], check=True)
    return file


@pytest.fixture
def secrets(tmp_path):
    subprocess.run(["sh", DEPLOY / "make-secrets.sh", tmp_path / "secrets"], check=True)
    return tmp_path / "secrets"


@pytest.fixture
def settings(secrets, tmp_path):
    changes = {
        "/var/lib/mosquitto/pumpwatch.passwords": hashed(secrets, tmp_path / "passwords"),
        "/etc/mosquitto/pumpwatch.acl": DEPLOY / "mosquitto/pumpwatch.acl",
        "listener 1883": "listener PORT",
    }
    return shipped("mosquitto/pumpwatch.conf", **changes)


class User(contextlib.AbstractContextManager):
    """MQTT 5, whose acknowledgements say whether the access list let a message through."""

    def __init__(self, broker, secrets, name, ca=None):
        self.heard, self._answers = {}, queue.Queue()
        client = self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=paho.MQTTv5)
        client.on_connect = client.on_publish = lambda *event: self._answers.put(event[3])
        client.on_subscribe = lambda *event: self._answers.put(event[3][0])
        client.on_message = lambda *event: self.heard.update({event[2].topic: event[2].payload})
        if name:
            secret = secrets / f"mqtt-{name}"
            client.username_pw_set(name, secret.read_text() if secret.exists() else "guess")
        if ca:
            client.tls_set(str(ca))
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        self.admitted = self._allowed()

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def _allowed(self):
        return not self._answers.get(timeout=30).is_failure

    def publish(self, topic, payload=b"{}", retain=False):
        self._client.publish(topic, payload, 1, retain)
        return self._allowed()

    def subscribe(self, topic):
        self._client.subscribe(topic, 1)
        assert self._allowed()

    def wait(self, topic, text=b""):
        wait_until(
            lambda: topic in self.heard and text in self.heard[topic], lambda: f"{topic}: {self.heard}"
        )


def test_secrets_are_random_private_and_kept(secrets):
    before = {path.name: path.read_text() for path in secrets.iterdir()}
    subprocess.run(["sh", DEPLOY / "make-secrets.sh", secrets], check=True)
    assert {path.name: path.read_text() for path in secrets.iterdir()} == before
    assert len(set(before.values())) == 6
    assert {len(secret) for secret in before.values()} == {32}
    assert secrets.stat().st_mode & 0o077 == 0


def test_each_user_may_write_only_its_own_topics(settings, secrets, tmp_path):
    rights = {
        "pumpwatch": {OWN + topic for topic in ("state", "status", "advisories", "alarms/P1.npsh")},
        "gateway": {
            OWN + "telemetry",
            OWN + "waveform/P1/a",
            "pumpwatch/real/telemetry",
            "spBv1.0/G/DDATA/N/D",
        },
        "operator": {OWN + "request", OWN + "ack"},
        "simulator": {OWN + "telemetry", OWN + "waveform/P1/a", OWN + "request"},
    }
    plant = {"spBv1.0/Water/NCMD/PS7", "spBv1.0/Water/DCMD/PS7/P1", "spBv1.0/STATE/scada", "plc/P1/start"}
    topics = plant.union(*rights.values())
    with broker_from(tmp_path, settings) as broker:
        for name, allowed in rights.items():
            with User(broker, secrets, name) as user:
                assert {topic for topic in topics if user.publish(topic)} == allowed
        for name in (None, "stranger"):
            with User(broker, secrets, name) as user:
                assert not user.admitted


def test_the_agent_works_within_the_access_list_on_the_systemd_units_settings(settings, secrets, tmp_path):
    unit = shipped("systemd/pumpwatch.service", **{"%d": tmp_path, "/etc/pumpwatch/secrets": secrets})
    for name, source in re.findall(r"^LoadCredential=(\w+):(.+)", unit, re.M):
        shutil.copy(source, tmp_path / name)
    login = dict(re.findall(r"^Environment=(PUMPWATCH_\w+)=(.+)", unit, re.M))
    with (
        broker_from(tmp_path, settings) as broker,
        AgentProcess(tmp_path, broker, example_path("paper-well"), environment=login),
        User(broker, secrets, "gateway") as gateway,
        User(broker, secrets, "operator") as operator,
    ):
        operator.subscribe("pumpwatch/#")
        gateway.publish(
            OWN + "telemetry", b'{"values": {"well.level": 95.2, "P1.running": 1, "P2.running": 0}}'
        )
        operator.wait(OWN + "state", b"95.2")
        operator.publish(OWN + "request", b'{"id": "r1", "action": "start", "pump": "P2"}')
        operator.wait(OWN + "advisories", b"r1")
        operator.wait(OWN + "status", b"true")


def test_the_bridge_carries_only_outwards_and_through_an_outage(settings, secrets, certificates, tmp_path):
    certificate = certificates / "central.crt"
    accounts = tmp_path / "accounts"
    accounts.mkdir()
    for name in ("paper-well", "control-room", "other", "writer"):
        (accounts / f"mqtt-{name}").write_text(f"secret-{name}")
    # One more user, who may write what the centre's own list allows nobody.
    (tmp_path / "central.acl").write_text(shipped("fleet/central.acl") + "user writer\ntopic write #\n")
    paths = {
        "/var/lib/mosquitto/central.passwords": hashed(accounts, tmp_path / "central.passwords"),
        "/etc/mosquitto/certs": certificates,
        "/etc/mosquitto": tmp_path,
        "listener 8883": "listener PORT",
    }
    central = broker_from(tmp_path, shipped("fleet/central.conf", **paths))
    link = {
        "STATION": "paper-well",
        "central.example:8883": f"127.0.0.1:{central.port}",
        "/etc/mosquitto/ca_certificates": certificates,
        "#remote_password": "remote_password secret-paper-well",
        "restart_timeout 5 60": "restart_timeout 2",
    }
    edge = broker_from(tmp_path, settings + shipped("fleet/bridge.conf", **link))
    with edge, User(edge, secrets, "pumpwatch") as agent:
        agent.subscribe(OWN + "#")
        with central, User(central, accounts, "control-room", certificate) as room:
            room.subscribe("pumpwatch/#")
            room.wait(OWN + "bridge", b"1")
            with User(central, accounts, "other", certificate) as other:
                assert not other.publish(OWN + "state")
            with User(central, accounts, "writer", certificate) as writer:
                assert writer.publish(OWN + "request")
            agent.publish(OWN + "state", b"calm")
            room.wait(OWN + "state", b"calm")
        agent.wait(OWN + "bridge", b"0")
        agent.publish(OWN + "alarms/P1.npsh", b"raised", retain=True)
        with central, User(central, accounts, "control-room", certificate) as room:
            room.subscribe("pumpwatch/#")
            room.wait(OWN + "alarms/P1.npsh", b"raised")
        assert OWN + "request" not in agent.heard
