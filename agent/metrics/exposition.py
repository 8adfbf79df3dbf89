"""The text of /metrics."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from itertools import accumulate

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from agent.metrics.family import Family
from agent.metrics.health import HEALTH
from agent.metrics.judgement import JUDGEMENT
from agent.metrics.plant import PLANT
from agent.service import Service, StationAgent

_PROCESS = ProcessCollector(namespace="pumpwatch", registry=None)
_version = cache(version)


def render(service: Service) -> bytes:
    """Prometheus's text format. Call it on the event loop's thread."""
    return generate_latest(_Scrape(service))


class _Scrape:
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        service = self._service
        # A stalled monitor ages nothing, so what it holds would pass for fresh.
        judged = list(service.stations.values()) if service.healthy else []
        yield from (_collected(family, judged) for family in (*PLANT, *JUDGEMENT))
        yield from (_collected(family, service.stations.values()) for family in HEALTH)
        yield GaugeMetricFamily("pumpwatch_ready", "1 while /readyz answers 200.", service.ready)
        yield GaugeMetricFamily("pumpwatch_healthy", "1 while /healthz answers 200.", service.healthy)
        build = GaugeMetricFamily("pumpwatch_build_info", "The version that runs.", labels=["version"])
        build.add_metric([_version("pumpwatch")], 1)
        yield build
        yield from _PROCESS.collect()


def _collected(family: Family, agents: Iterable[StationAgent]) -> Metric:
    name, labels = f"pumpwatch_{family.name}", ("station", *family.labels)
    rows = [([agent.name, *row[:-1]], row[-1]) for agent in agents for row in family.rows(agent)]
    if family.kind == "histogram":
        histogram = HistogramMetricFamily(name, family.help, labels=labels)
        for values, durations in rows:
            bounds = [*(str(float(bound)) for bound in durations.bounds), "+Inf"]
            histogram.add_metric(
                values, list(zip(bounds, accumulate(durations.counts), strict=True)), durations.total
            )
        return histogram
    metric = (CounterMetricFamily if family.kind == "counter" else GaugeMetricFamily)(
        name, family.help, labels=labels
    )
    for values, value in rows:
        if value is not None and math.isfinite(value):
            metric.add_metric(values, value)
    return metric
