"""The HTTP server: the operator's console, its JSON routes, metrics and health probes."""

from agent.web.server import build_app, serve

__all__ = ["build_app", "serve"]
