"""A real Prometheus on a running agent: every dashboard query, and remote write to a centre."""

import base64
import contextlib
import json
import math
import re
import ssl
import subprocess
import threading
import urllib.parse
import urllib.request

import pytest
import yaml

from deploy.monitoring.files import DEPLOY, generated
from tests.support.agent_process import AgentProcess, wait_until
from tests.support.broker import Mosquitto
from tests.support.probe import Probe
from tests.support.stations import example_path
from tests.support.tools import free_port, require

VARIABLES = {"$station": "paper-well", "$__rate_interval": "1m", "$__range": "5m"}
PASSWORD, HASHED = "test", "$2b$04$2HUAlKEZyEidVmgxje9ua.o2DtfakmRB.y/df1/n4SGLkAIKqA0Eu"


def promtool(*arguments, text=None, folder=DEPLOY / "prometheus"):
    command = [require("promtool", "prometheus"), *map(str, arguments)]
    done = subprocess.run(command, input=text, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@contextlib.contextmanager
def prometheus(folder, config, port, *options, certificate=None):
    """Gives a function from a query to its rows."""
    folder.mkdir()
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    (folder / "alerts.yml").write_text((DEPLOY / "prometheus" / "alerts.yml").read_text())
    command = [require("prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    command += [f"--web.listen-address=127.0.0.1:{port}", *options]

    tls = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=certificate))
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), tls)
    opener.addheaders = [
        ("Authorization", "Basic " + base64.b64encode(f"grafana:{PASSWORD}".encode()).decode())
    ]
    scheme = "https" if certificate else "http"

    def ask(expr):
        url = f"{scheme}://127.0.0.1:{port}/api/v1/query?{urllib.parse.urlencode({'query': expr})}"
        with contextlib.suppress(OSError), opener.open(url, timeout=20) as response:
            rows = json.load(response)["data"]["result"]
            return [row for row in rows if math.isfinite(float(row["value"][1]))]
        return []

    with (folder / "log").open("w") as log, subprocess.Popen(command, cwd=folder, stderr=log) as process:
        try:
            yield ask
        finally:
            process.kill()


def queries(name):
    dashboard = json.loads((DEPLOY / "grafana" / "dashboards" / f"{name}.json").read_text())
    found = [target["expr"] for panel in dashboard["panels"] for target in panel.get("targets", ())]
    found += [annotation["expr"] for annotation in dashboard["annotations"].get("list", ())]
    for variable in dashboard["templating"]["list"]:
        if listed := re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]):
            found.append(f'{listed[1]}{{{listed[2]}!=""}}')
    return [re.sub(r"\$\w+", lambda name: VARIABLES[name[0]], expr) for expr in found]


@contextlib.contextmanager
def busy_station(probe):
    """One pump runs with the level under its minimum, and the other is asked for."""
    values = {
        "well.level": 95.2,
        "P1.running": True,
        "P2.running": False,
        "P1.vibration": 2.0,
        "P1.acoustic": 70,
    }
    stop = threading.Event()

    def feed():
        for count in range(6000):
            probe.telemetry(values | {"well.level": 95.2 + 0.001 * (count % 3)})
            if count % 40 == 10:
                probe.send("request", {"id": f"r{count}", "action": "start", "pump": "P2"}, qos=1)
            if stop.wait(0.05):
                return

    feeder = threading.Thread(target=feed)
    feeder.start()
    try:
        yield
    finally:
        stop.set()
        feeder.join()


@pytest.fixture(scope="module")
def fleet(tmp_path_factory, certificates):
    """The agent, the box's Prometheus and the centre's, from the shipped files with other addresses."""
    folder, central_port = tmp_path_factory.mktemp("fleet"), free_port()
    (certificates / "central.password").write_text(PASSWORD)
    web = certificates / "central-web.yml"
    web.write_text((DEPLOY / "fleet" / web.name).read_text().replace("BCRYPT_HASH", HASHED))
    writing = (DEPLOY / "fleet/remote-write.yml").read_text().replace("/etc/prometheus", str(certificates))
    writing = writing.replace("central.example:9090", f"127.0.0.1:{central_port}")
    edge = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text() + writing)
    edge["global"]["scrape_interval"] = "500ms"
    edge["remote_write"][0]["queue_config"] = {"batch_send_deadline": "200ms"}
    receiving = ("--web.enable-remote-write-receiver", f"--web.config.file={web}")
    central = yaml.safe_load((DEPLOY / "fleet/central-prometheus.yml").read_text())
    with (
        Mosquitto(folder) as broker,
        AgentProcess(folder, broker, example_path("paper-well"), options=("--speed", "5")) as agent,
        Probe(broker) as probe,
        busy_station(probe),
    ):
        edge["scrape_configs"][0]["static_configs"][0]["targets"] = [f"127.0.0.1:{agent.port}"]
        with (
            prometheus(
                folder / "central",
                central,
                central_port,
                *receiving,
                certificate=certificates / "central.crt",
            ) as centre,
            prometheus(folder / "edge", edge, free_port()) as box,
        ):
            yield {"agent": agent, "box": box, "centre": centre}


@pytest.mark.parametrize("where", ["box", "centre"])
@pytest.mark.parametrize("dashboard", ["station", "fleet", "health"])
def test_every_dashboard_query_returns_data(fleet, dashboard, where):
    empty = queries(dashboard)
    assert len(empty) > 15

    def all_answered():
        empty[:] = [expr for expr in empty if not fleet[where](expr)]
        return not empty

    wait_until(all_answered, lambda: f"data for {empty}", 120, 0.5)


def test_the_centre_knows_the_site_and_the_level(fleet):
    (row,) = wait_until(lambda: fleet["centre"]("pumpwatch_well_level_meters"), "remote write", 120, 0.5)
    assert (row["metric"]["site"], row["metric"]["station"]) == ("edge", "paper-well")
    assert float(row["value"][1]) == pytest.approx(95.2, abs=0.01)


def test_promtool_accepts_the_metrics_and_the_rules_name_only_those(fleet):
    agent = fleet["agent"]
    wait_until(lambda: agent.metric("pumpwatch_alarm_active"), "an alarm")
    text = agent.get("/metrics")[1]
    promtool("check", "metrics", text=text)
    used = set(re.findall(r"pumpwatch_\w+", (DEPLOY / "prometheus" / "alerts.yml").read_text()))
    assert used <= set(re.findall(r"# HELP (\w+)", text))


def test_each_rule_passes_its_unit_test():
    promtool("check", "config", "prometheus.yml")
    promtool("test", "rules", "alerts_test.yml")


def test_the_committed_files_are_what_the_code_generates():
    stale = [name for name, text in generated().items() if (DEPLOY / name).read_text() != text]
    assert not stale, "run python -m deploy.monitoring"
