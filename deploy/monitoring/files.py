"""Every generated file, by its path under deploy/."""

import json
from pathlib import Path

import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.dashboard import Dashboard

from deploy.monitoring.alert_cases import promtool_tests
from deploy.monitoring.alerts import rule_file
from deploy.monitoring.fleet import fleet
from deploy.monitoring.health import health
from deploy.monitoring.station import station

DEPLOY = Path(__file__).parent.parent


def generated() -> dict[str, str]:
    dashboards = {
        f"grafana/dashboards/{build.__name__}.json": _json(build()) for build in (station, fleet, health)
    }
    rules = {"prometheus/alerts.yml": rule_file(), "prometheus/alerts_test.yml": promtool_tests()}
    return dashboards | {name: _yaml(content) for name, content in rules.items()}


def _json(dashboard: Dashboard) -> str:
    # The builders would tuck these away in a menu.
    for control in (*dashboard.links, *(dashboard.annotations.list_val or ())):
        control.placement = None
    return json.dumps(dashboard, cls=JSONEncoder, indent=1) + "\n"


def _yaml(content: object) -> str:
    return "# Written by python -m deploy.monitoring.\n" + yaml.safe_dump(content, sort_keys=False, width=110)
