"""The log: to standard error, and never a flood."""

import logging
import sys
from typing import Any, Literal

import structlog

from agent.service.clock import elapsed

LogFormat = Literal["text", "json"]
LogLevel = Literal["info", "warning", "error"]
_LONGEST_TEXT = 400
_MOST_KINDS = 64


class _Stream:
    """Standard error. A full disk or a closed pipe loses log lines, and stops nothing else."""

    def write(self, text: str) -> None:
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except (OSError, ValueError):
            return

    def flush(self) -> None:
        """Each write has flushed."""


def configure_logs(style: LogFormat = "text", level: LogLevel = "info") -> None:
    # Values are written as literals, so a line break in a message cannot forge a line of the log.
    renderer = (
        structlog.processors.JSONRenderer()
        if style == "json"
        else structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(),
            repr_native_str=True,
            sort_keys=False,
            exception_formatter=structlog.dev.plain_traceback,
        )
    )
    stream: Any = _Stream()
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()]),
        logger_factory=structlog.WriteLoggerFactory(stream),
    )


class SparingLog:
    """Logs each kind of trouble at once, and then once in `every` seconds with a count of the rest."""

    def __init__(self, log: Any, every: float = 60.0) -> None:
        self._log, self._every = log, every
        self._kinds: dict[tuple[str, str], tuple[float, int]] = {}

    def warning(self, event: str, kind: str, **details: Any) -> None:
        if (repeats := self._repeats(event, kind)) is not None:
            short = {k: v[:_LONGEST_TEXT] if isinstance(v, str) else v for k, v in details.items()}
            self._log.warning(event, **short, **repeats)

    def exception(self, event: str, error: BaseException) -> None:
        if (repeats := self._repeats(event, type(error).__name__)) is not None:
            self._log.error(event, exc_info=error, **repeats)

    def _repeats(self, event: str, kind: str) -> dict[str, int] | None:
        """What to add to the line, or None if it is not to be written."""
        now = elapsed()
        key = (event, kind if (event, kind) in self._kinds or len(self._kinds) < _MOST_KINDS else "")
        quiet_until, unlogged = self._kinds.get(key, (now, 0))
        if now < quiet_until:
            self._kinds[key] = (quiet_until, unlogged + 1)
            return None
        self._kinds[key] = (now + self._every, 0)
        return {"more_since_last_logged": unlogged} if unlogged else {}
