"""Advice after a switching that nobody announced, or for a station that has drifted out of its limits."""

from dataclasses import replace

from rules.display import listed
from rules.planning import wording
from rules.planning.bench import BARE, ENOUGH, Bench
from rules.planning.outcome import NO_RESERVE, Outcome
from rules.planning.permissions import refusal
from rules.planning.plan import Plan
from rules.planning.search import Search
from rules.planning.sequences import Script
from rules.planning.situation import Situation
from rules.planning.steps import Step, Steps
from rules.planning.switching import with_lasting_cost
from rules.station import Station

_PACES = (0, 30, 90)
_HELPS = 0.95  # Steps are worth advising if they leave less than this share of the harm.


def happened(action: str | None, pumps: tuple[str, ...]) -> str:
    """
    >>> happened("trip", ("P1", "P2"))
    'P1 and P2 have tripped'
    """
    if action is None or not pumps:
        return "As the station stands"
    verb = {"start": "started", "stop": "stopped", "trip": "tripped"}[action]
    return f"{listed(list(pumps))} {'have' if len(pumps) > 1 else 'has'} {verb}"


def forecast(outcome: Outcome) -> str:
    """The gravest thing that is coming, and when."""
    rooms = outcome.short_of(NO_RESERVE)
    times = [room.broken_at for room in wording.gravest(rooms, outcome) if room.broken_at is not None]
    when = f" {wording.after(min(times))}".replace("after", "in") if times else ""
    return wording.harm(rooms, outcome, "will") + when


def advise_after(station: Station, situation: Situation, event: Steps, news: str) -> Plan:
    """`event` has just happened from `situation`. The plan's steps are only what is left to do."""
    bench = Bench(station.limits, situation)
    running = {name for name, pump in situation.pumps.items() if pump.running} ^ {step.pump for step in event}
    search, direct = Search(bench, running, reopen=not event), bench.outcome(event)
    reasons = wording.reasons(direct.broken, direct, station.units, "will")
    opening = f"{news}:" if event else f"{news},"
    if direct.keeps(NO_RESERVE):
        steps = () if event else _reopening(search)
        order = f"you can {wording.outline(steps, running)}" if steps else "there is nothing to do now"
        advised = bench.outcome(steps) if steps else direct
        summary = f"{opening} no limit is at risk, and {order}{wording.next_limit(advised.next_limit)}."
        return Plan("sequence" if steps else "go", summary, reasons, steps, direct, advised)
    steps = _remedy(search, event, direct)
    advised = bench.outcome(event + steps)
    if not steps:
        summary = f"{opening} {forecast(direct)}; {_beyond_valves(situation, direct, event)}."
        return Plan("no_go", summary, reasons, (), direct, advised)
    mended = not _lasting(advised)
    order = f"{wording.outline(steps, running)}" + ("" if mended else ", which helps but is not enough")
    left = wording.reasons(advised.short_of(NO_RESERVE), advised, station.units, "will")
    warnings = tuple(f"Even with these steps: {reason.text}" for reason in left)
    summary = f"{opening} {forecast(direct)}, so now {order}."
    plan = Plan(
        "sequence" if mended else "no_go", summary, reasons, steps, direct, advised, warnings=warnings
    )
    stops = any(step.action == "stop" for step in steps)
    return plan if stops else with_lasting_cost(plan, search)


def _lasting(outcome: Outcome) -> bool:
    return any(room.final < 0 for room in outcome.short_of(NO_RESERVE))


def _reopening(search: Search) -> Steps:
    steady, level = search.steady, search.steady.resting_level
    if steady.flow(search.final[0], level) <= 1.02 * steady.flow(search.after, level):
        return ()
    return next(
        (steps for steps in search.reopenings((), search.after) if search.bench.proves(steps, ENOUGH)), ()
    )


def _remedy(search: Search, event: Steps, direct: Outcome) -> Steps:
    bench = search.bench

    def script() -> Script:
        return Script(search.steady.pumps, search.positions, set(search.after))

    # A valve that the operator had throttled is not opened while the well is still short of water.
    ways = {event + script().move(hold, pace).steps: hold for hold in search.holds for pace in _PACES}
    harms = {steps: bench.outcome(steps).harm for steps in ways}
    safe = next((steps for steps in ways if bench.proves(steps, BARE)), None)
    best = safe or next(steps for steps in ways if harms[steps] <= 1.05 * min(harms.values()) + 0.1)
    if _lasting(bench.outcome(best)) and (undone := _undoing(search, event, script())):
        if bench.outcome(undone).harm < harms[best]:
            return undone[len(event) :]
    if harms[best] >= _HELPS * direct.harm and _lasting(bench.outcome(best)) == _lasting(direct):
        # A surge is over before anyone can act, but must not hide a shortfall that steps can end.
        ended = {room.code for room in direct.broken if room.code in ("npsh", "motor_power", "runout")}
        if not ended or best == event:
            return ()
    return search.reopened_harmlessly(best, ways[best])[len(event) :]


def _undoing(search: Search, event: Steps, script: Script) -> Steps:
    """Stop a pump that should not have been started, behind its valve if it has one."""
    started = [step.pump for step in event if step.action == "start"]
    for name in started:
        if search.steady.pumps[name].type.start != "open":
            script.move({name: search.positions[name]._replace(valve=0)}, 30)
    for name in started:
        script.switch("stop", name)
    return event + script.steps if started else ()


def _beyond_valves(situation: Situation, direct: Outcome, event: Steps) -> str:
    codes, switched = {room.code for room in direct.short_of(NO_RESERVE)}, {step.pump for step in event}
    if "level_high" in codes:
        standby = [
            pump.name
            for pump in situation.plant.pumps
            if pump.name not in switched and not refusal(pump, situation.pumps[pump.name], "start")
        ]
        return f"ask now to start {standby[0]}" if standby else "restart a pump or cut the inflow now"
    if codes <= {"pressure_low", "pressure_high"}:
        return "nothing can prevent that now, so check the main for leaks and air before the next start"
    return "no valve or speed setting can prevent that, so ask now to stop a pump"


def event_steps(action: str | None, pumps: tuple[str, ...]) -> Steps:
    return tuple(Step(0, "start" if action == "start" else "stop", pump) for pump in pumps) if action else ()


def before_event(situation: Situation, event: Steps) -> Situation:
    """The situation with each switched pump in the state that it was switched from."""
    states = {step.pump: replace(situation.pumps[step.pump], running=step.action == "stop") for step in event}
    return replace(situation, pumps=situation.pumps | states)
