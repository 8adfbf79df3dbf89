"""The verdict on one start or stop, from the transient model."""

from dataclasses import replace

from rules.display import listed
from rules.planning import wording
from rules.planning.bench import BARE, ENOUGH, Bench
from rules.planning.energy import throttle_kwh_per_day
from rules.planning.outcome import Outcome
from rules.planning.permissions import broken_start_rule
from rules.planning.plan import Plan, Reason
from rules.planning.search import Search
from rules.planning.settings import Position, Setting
from rules.planning.situation import Situation
from rules.planning.steps import Step, Steps, Switch
from rules.station import Station

_WORTHWHILE = 1.02  # A start, or reopening a valve, must raise the flow by this factor.
_REMEDIES = {
    "npsh": "it needs a higher level or fewer pumps running",
    "motor_power": "it needs a valve that can throttle, or a lower speed",
    "runout": "it needs a valve that can throttle, or a lower speed",
    "low_flow": "it needs less head against it, or fewer pumps running",
    "level_low": "it needs more water coming in, or fewer pumps running",
    "level_high": "another pump must run first, or less water come in",
    "pressure_high": "the main needs surge protection, or a slower valve or drive",
    "pressure_low": "the main needs surge protection, or a slower valve or drive",
}


def ending(search: Search, steps: Steps) -> Setting:
    """Where the steps leave the pumps that run afterwards."""
    setting = dict(search.after)
    for step in steps:
        if step.to is not None and step.pump in setting:
            valve, speed = setting[step.pump]
            setting[step.pump] = (
                Position(step.to, speed) if step.action == "set_valve" else Position(valve, step.to)
            )
    return setting


def with_lasting_cost(plan: Plan, search: Search) -> Plan:
    """Say which throttles must stay, what they cost, and where a result is extrapolated."""
    setting, warnings, cost = ending(search, plan.steps), list(plan.warnings), None
    moved = {(step.pump, step.action) for step in plan.steps}
    throttled = [name for name, at in setting.items() if at.valve < 100 and (name, "set_valve") in moved]
    slowed = [
        n for n, at in setting.items() if at.speed < search.after[n].speed and (n, "set_speed") in moved
    ]
    if throttled:
        cost = throttle_kwh_per_day(search.steady, setting, search.bench.plant.water.weight)
        waste = f"{cost:,.0f}" if cost >= 10 else f"{cost:.1f}"
        warnings.append(
            f"Leave {listed(throttled)} throttled while these pumps run; it wastes {waste} kWh a day."
        )
    if slowed:
        warnings.append(f"Leave {listed(slowed)} at the lower speed while these pumps run.")
    for name, flow in search.steady.point(setting, search.steady.resting_level).flows.items():
        curve = search.steady.pumps[name].curve
        if curve and not curve.covers(flow, setting[name].speed / 100):
            warnings.append(f"{name} ends outside its datasheet curve, so its figures are extrapolated.")
    return replace(plan, warnings=tuple(warnings), throttle_kwh_per_day=cost)


class Question:
    """May this pump be started, or stopped?"""

    def __init__(self, station: Station, situation: Situation, action: Switch, pump: str) -> None:
        self._units, self._action, self._pump = station.units, action, pump
        self._bench = Bench(station.limits, situation)
        self._running = {name for name, state in situation.pumps.items() if state.running}
        self.search = Search(self._bench, self._running ^ {pump}, reopen=action == "start")
        self._button: Steps = (Step(0, action, pump),)
        self._rule = broken_start_rule(situation.plant.pump(pump), situation.pumps[pump], action)

    @property
    def _direct(self) -> Outcome:
        return self._bench.outcome(self._button)

    def answer(self) -> Plan:
        direct, search = self._direct, self.search
        if self._action == "start" and search.final[1] is not None and not self._adds_flow(search.final[0]):
            return self._futile()
        useful = self._action == "stop" or self._adds_flow(search.after)
        if useful and not self._rule and self._bench.proves(self._button, ENOUGH):
            return self._go()
        if self._action == "start" and search.final[1] is None:
            bare = useful and not self._rule and self._bench.proves(self._button, BARE)
            return self._go() if bare else self._refused(self._tried_setting())
        candidates = search.candidates(self._action, self._pump)
        found = search.safe(candidates)
        if found is None or found[1] is BARE:
            if useful and not self._rule and self._bench.proves(self._button, BARE):
                return self._go()
            if found is None:
                return self._refused(search.least_harmful(candidates))
        if found[0] == self._button:
            return self._go()
        steps, (why, reasons) = found[0], self._objection()
        summary = (
            f"Do not just {self._action} {self._pump}, as {why}: {wording.outline(steps, self._running)}"
        )
        advised = self._bench.outcome(steps)
        summary += f"{wording.next_limit(advised.next_limit)}."
        plan = Plan("sequence", summary, reasons, steps, direct, advised, warnings=self._slim(advised))
        return with_lasting_cost(plan, search)

    def _adds_flow(self, setting: Setting) -> bool:
        steady, level = self.search.steady, self.search.steady.resting_level
        # Flow that the station draws now only by breaking a limit is no measure to beat.
        before = steady.restrain(self.search.before, level, 0.0)[0]
        return steady.flow(setting, level) > _WORTHWHILE * steady.flow(before, level)

    def _go(self) -> Plan:
        direct, search = self._direct, self.search
        summary = f"It is safe to {self._action} {self._pump} now"
        afterwards = self._reopening() if self._action == "start" else ()
        if afterwards:
            summary += f", and afterwards you can {wording.outline(afterwards, set(search.after))}"
        summary += f"{wording.next_limit(direct.next_limit)}."
        reasons = wording.reasons(direct.broken, direct, self._units)
        plan = Plan(
            "go", summary, reasons, self._button, direct, direct, afterwards, warnings=self._slim(direct)
        )
        return with_lasting_cost(plan, search)

    def _reopening(self) -> Steps:
        search, level = self.search, self.search.steady.resting_level
        if search.steady.flow(search.final[0], level) < _WORTHWHILE * search.steady.flow(search.after, level):
            return ()
        ways = search.reopenings(self._button, search.after)
        return next((steps[1:] for steps in ways if self._bench.proves(steps, ENOUGH)), ())

    def _slim(self, outcome: Outcome) -> tuple[str, ...]:
        slim = [room for room in outcome.short_of(ENOUGH.on_file) if room.least >= 0]
        return tuple(reason.text for reason in wording.reasons(slim, outcome, self._units, "will"))

    def _objection(self) -> tuple[str, tuple[Reason, ...]]:
        """Why the button alone will not do: in a clause, and in full."""
        direct, rule = self._direct, (self._rule,) if self._rule else ()
        short = direct.short_of(ENOUGH.on_file)
        reasons = rule + wording.reasons(list(dict.fromkeys([*direct.broken, *short])), direct, self._units)
        if self._bench.situation.pumps[self._pump].valve < 2 and self._action == "start" and not rule:
            return "its valve is shut", reasons
        if self._rule:
            return f"it must start with its valve {self._bench.plant.pump(self._pump).type.start}", reasons
        if short:
            return wording.harm(short, direct), reasons
        return self._off_file_objection(self._button) or ("it would add no flow", reasons)

    def _off_file_objection(self, steps: Steps) -> tuple[str, tuple[Reason, ...]] | None:
        if (weak := self._bench.weakness(steps, ENOUGH)) is None:
            return None
        rooms = weak.short_of(ENOUGH.off_file)
        why = f"{wording.harm(rooms, weak, 'could')} if the plant differs a little from its file"
        code = "npsh" if rooms[0].code == "cavitation" else rooms[0].code
        return why, (Reason(code, f"{wording.sentence(why)}.", rooms[0].pump),)

    def _futile(self) -> Plan:
        steady, direct = self.search.steady, self._direct
        now, then = (
            steady.flow(it, steady.resting_level) for it in (self.search.before, self.search.final[0])
        )
        text = f"Within the limits the station would deliver {self._units.flow(then)}, against {self._units.flow(now)} now."
        short = direct.short_of(BARE.on_file)
        needs = _REMEDIES[wording.gravest(short, direct)[0].code if short else "low_flow"]
        summary = f"Do not start {self._pump}: it would add no flow within the limits; {needs}."
        reasons = (Reason("no_gain", text, self._pump), *wording.reasons(direct.broken, direct, self._units))
        return Plan("no_go", summary, reasons, direct=direct)

    def _tried_setting(self) -> Steps:
        return self.search.script().move(self.search.final[0]).switch("start", self._pump).steps

    def _refused(self, gentlest: Steps) -> Plan:
        direct, best = self._direct, self._bench.outcome(gentlest)
        short, (why, reasons) = best.short_of(BARE.on_file), self._objection()
        if short:
            # A shortfall that only comes from throttling hides the one that the throttling was for.
            codes = {room.code for room in direct.broken}
            cause, shown = ([room for room in short if room.code in codes], best)
            if not cause:
                cause, shown = (direct.broken, direct) if codes else (short, best)
            why = f"{wording.harm(cause, shown)}; {_REMEDIES[wording.gravest(cause, shown)[0].code]}"
        elif objection := self._off_file_objection(gentlest):
            why = f"{objection[0]}; {_REMEDIES[objection[1][0].code]}"
        reasons = reasons or wording.reasons(short, best, self._units)
        if self._action == "start":
            return Plan(
                "no_go", f"Do not start {self._pump}: however it is done, {why}.", reasons, direct=direct
            )
        summary = f"There is no safe way to stop {self._pump}: {why}; if it must stop, these steps do the least harm."
        return with_lasting_cost(Plan("no_go", summary, reasons, gentlest, direct, best), self.search)
