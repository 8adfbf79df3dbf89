"""Prometheus metrics. Each is read when it is scraped, so a value that is unknown is absent."""

from agent.metrics.exposition import render

__all__ = ["render"]
