"""The slow work, which the driver runs off the event loop. The planner is imported there too."""

from rules.advice.answers import Payload
from rules.advice.switching import Switching, undone
from rules.planning.situation import Situation
from rules.station import Station


def plan_for(station: Station, situation: Situation, action: str, pump: str) -> Payload:
    from rules.planning.planner import plan

    return plan(station, situation, action, pump).payload()


def recovery_from(station: Station, situation: Situation, switchings: tuple[Switching, ...]) -> Payload:
    from rules.planning.planner import recover

    if not switchings:
        return recover(station, situation, None, None).payload()
    pumps = tuple(each.pump for each in switchings)
    return recover(station, undone(situation, list(switchings)), switchings[0].action, pumps).payload()


def objections_to(station: Station, situation: Situation, steps: list[Payload]) -> list[Payload]:
    from rules.planning.planner import recheck

    return [reason.payload() for reason in recheck(station, situation, steps)]
