"""A figure against its limit, with a dead band."""

from collections.abc import Callable

from rules.alarms.condition import Condition, Finding

Wording = Callable[[], Finding]


def against(name: str, excess: float | None, dead_band: float, delay: float, word: Wording) -> Condition:
    """`excess` is how far the figure is past its limit: None if it is unknown, -inf if there is no limit."""
    kind = name.rpartition(".")[2]
    if excess is None:
        return Condition(name, kind, None)
    if excess > 0:
        return Condition(name, kind, True, word(), on_delay=delay)
    return Condition(name, kind, False, in_dead_band=excess > -dead_band)


def over(figure: float | None, limit: float | None) -> float | None:
    if limit is None:
        return -float("inf")
    return None if figure is None else figure - limit


def under(figure: float | None, limit: float | None) -> float | None:
    return over(None if figure is None else -figure, None if limit is None else -limit)
