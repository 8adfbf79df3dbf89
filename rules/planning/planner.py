"""The planner's entry points. They are pure, so they can run on any thread."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hydraulics.curve_fitting import fit_curve
from hydraulics.pipes import MainPipe, Pipe
from hydraulics.plant import Intake, Main, Plant, Pump, PumpType
from hydraulics.storage import Storage
from hydraulics.water import STANDARD_AIR_PRESSURE, Water
from rules.planning import wording
from rules.planning.alternatives import later, lesser_evil, naming, rivals, with_better_pump
from rules.planning.bench import Bench
from rules.planning.coverage import annotated, gaps
from rules.planning.partial import Balance, advise_partly, report_partly
from rules.planning.permissions import refusal
from rules.planning.plan import Plan, Reason
from rules.planning.recovery import advise_after, before_event, event_steps, happened, with_standby
from rules.planning.situation import PumpSituation, Situation
from rules.planning.steps import Step, Steps, Switch
from rules.planning.switching import Question
from rules.station import Station

__all__ = ["Plan", "Reason", "plan", "recheck", "recover", "warm_up"]

_NO_LEVEL = Reason(
    "well.level", "No advice: well.level is missing, and the file does not say where it rests."
)


def plan(station: Station, situation: Situation, action: Switch, pump: str) -> Plan:
    """The verdict on starting or stopping a pump, with steps that were proved on the model."""
    button, asked = (Step(0, action, pump),), situation
    refused = refusal(situation.plant.pump(pump), situation.pumps[pump], action)
    situation, running = _modelled(situation, button), _involved(situation, button)
    if refused and refused.reasons[0].code == "already":
        return annotated(refused, station, asked, [])
    if _lacks_level(situation):
        return annotated(refused or _without_level(), station, asked, [])
    if not situation.plant.solvable:
        if refused:
            for standby in rivals(situation, action, pump, twins=True)[:1]:
                refused = naming(refused, standby, f"ask about {standby} instead")
            return annotated(refused, station, situation, [])
        balance = Balance(station.limits, situation, button)
        answer = advise_partly(station, balance, situation, action, pump)
        return annotated(answer, station, situation, balance.unchecked())
    if refused:
        return annotated(
            with_better_pump(station, situation, refused, None, action, pump), station, asked, []
        )
    question = Question(station, situation, action, pump)
    answer = question.answer()
    if answer.verdict == "no_go":
        anyway = lesser_evil(station, situation, question, action, pump)
        answer = anyway or later(station, situation, question, answer, action, pump)
    answer = with_better_pump(station, situation, answer, question, action, pump)
    return annotated(answer, station, situation, gaps(situation.plant, running))


def recover(
    station: Station, situation: Situation, action: str | None, pump: str | Sequence[str] | None
) -> Plan:
    """What follows from a `start`, `stop` or `trip` that has just happened, and what to do now.

    `situation` is the one before it. Without an action: what to do as the station stands.
    """
    pumps = (pump,) if isinstance(pump, str) else tuple(pump or ())
    event, news = event_steps(action, pumps), happened(action, pumps)
    situation = _modelled(before_event(situation, event), event)
    if _lacks_level(situation):
        return annotated(_without_level(), station, situation, [])
    if not situation.plant.solvable:
        balance = Balance(station.limits, situation, event)
        advice, unchecked = report_partly(station, balance, news), balance.unchecked()
    else:
        advice = advise_after(station, situation, event, news)
        unchecked = gaps(situation.plant, _involved(situation, event))
    if action == "trip":
        advice = with_standby(advice, situation, event)
    return annotated(advice, station, situation, unchecked)


def recheck(station: Station, situation: Situation, remaining: Sequence[Mapping[str, Any]]) -> list[Reason]:
    """The limits that these steps, timed from now, would break. No reserve is asked for."""
    steps = tuple(Step.from_payload(step) for step in remaining)
    situation = _modelled(situation, steps)
    if _lacks_level(situation):
        return [_NO_LEVEL]
    if situation.plant.solvable:
        outcome = Bench(station.limits, situation).outcome(steps)
    else:
        outcome = Balance(station.limits, situation, steps).outcome
    return list(wording.reasons(outcome.at_risk, outcome, station.units))


def warm_up() -> None:
    """Compile every kernel that planning uses, or load it from the cache."""
    kind = PumpType(curve=fit_curve([0.05, 0.1, 0.15], [47.5, 40.0, 27.5], [2.0, 3.0, 5.0]))
    main = Main(30.0, 0.0, (MainPipe(200.0, 0.4, friction=0.02),))
    pumps = tuple(Pump(name, kind, 0.0) for name in "AB")
    intake = Intake("inflow_well", storage=Storage.of_area(100.0), header=(Pipe(1.0, 0.5, friction=0.02),))
    plant = Plant(Water.at(15), STANDARD_AIR_PRESSURE, pumps, intake, main)
    situation = Situation(plant, {"A": PumpSituation(running=True), "B": PumpSituation()}, level=3.0)
    plan(Station("warm-up", plant), situation, "start", "B")


def _involved(situation: Situation, steps: Steps) -> set[str]:
    return {name for name, pump in situation.pumps.items() if pump.running} | {step.pump for step in steps}


def _modelled(situation: Situation, steps: Steps) -> Situation:
    """A standby pump that has no curve is left out, rather than let it block the model."""
    plant, involved = situation.plant, _involved(situation, steps)
    pumps = tuple(p for p in plant.pumps if p.name in involved or (p.curve and p.curve.heads is not None))
    fewer = replace(plant, pumps=pumps)
    if fewer.solvable and pumps:
        return replace(situation, plant=fewer)
    intake = plant.intake
    if situation.level is None and intake and intake.kind == "reservoir":
        return replace(situation, level=intake.source_level)
    return situation


def _lacks_level(situation: Situation) -> bool:
    intake = situation.plant.intake
    rests = situation.plant.solvable and intake is not None and intake.source_level is not None
    return situation.level is None and not rests


def _without_level() -> Plan:
    return Plan("unknown", _NO_LEVEL.text, (_NO_LEVEL,))
