"""The search for the quickest, plainest steps that the bench can prove."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rules.planning.bench import AMPLE, BARE, ENOUGH, Bench, Standard
from rules.planning.sequences import PACES, Script, Switching, after_level, round_up
from rules.planning.settings import Position, Setting, Steady
from rules.planning.steps import Steps, Switch, end_of

_STEP_COST = 15.0  # s that a plan may take longer to be one step shorter
_DEEPER_COST = 20.0  # The same, to throttle one degree less for the time being.
_VALVE_COST = 45.0  # The same, to use a variable drive rather than its valve.
_HOLD_CARES = (1.5, 3.0, 6.0)
_REOPENING_PACES = (15, 30, 60, 120, 300, 600)
_BITE = 0.85  # A valve bites where it leaves this share of the pump's flow.
_MOST_HARM_TRIALS = 30


class Search:
    """`running` are the pumps that run afterwards. `reopen` lets throttled valves open further."""

    def __init__(self, bench: Bench, running: set[str], reopen: bool) -> None:
        self.bench, self.steady, pumps = bench, Steady(bench), bench.situation.pumps
        self.positions = {
            name: Position(pumps[name].valve, round(100 * pumps[name].speed, 1) or 100)
            for name in bench.plant.names
        }
        self.before = {name: at for name, at in self.positions.items() if pumps[name].running}
        self.after = {name: at for name, at in self.positions.items() if name in running}
        self.widest = {name: at._replace(valve=100) if reopen else at for name, at in self.after.items()}
        self.level = self.steady.point(self.before, bench.situation.level).level

    @cached_property
    def final(self) -> tuple[Setting, float | None]:
        """The widest setting that is clear for good, and the care that it keeps; None if there is none."""
        for care in (1.0, 0.2):
            setting, clear = self.steady.restrain(self.widest, self.steady.resting_level, care)
            if clear:
                return setting, care
        return setting, None

    @cached_property
    def holds(self) -> list[Setting]:
        """Settings for the time until the level has come to rest, ever more careful."""
        holds = [self.final[0]]
        clear_now = self.steady.point(holds[0], self.level, 0.0).shortfall == 0
        for care in _HOLD_CARES:
            hold, clear = self.steady.restrain(holds[-1], self.level, care)
            if hold not in holds and (clear or not clear_now):
                holds.append(hold)
            if not clear:
                break
        return holds if clear_now else [*holds[1:], holds[0]]

    def script(self) -> Script:
        return Script(self.steady.pumps, self.positions, set(self.before))

    def candidates(self, action: Switch, name: str) -> list[tuple[Steps, Setting]]:
        """Cheapest first, each with the setting at which it ends."""
        pump, costs = self.steady.pumps[name], dict[Steps, tuple[float, Setting]]()
        switching = Switching(
            action, pump, self.script, self.positions[name], self._knee(name), self._idle(name)
        )
        for depth, hold in enumerate(self.holds):
            reopening = sum(hold[other] != self.final[0][other] for other in hold)
            for pace in PACES:
                for steps in switching.shapes(hold, pace):
                    shuts = pump.drive == "variable" and any(step.to == 0 for step in steps)
                    cost = end_of(steps) + _STEP_COST * (len(steps) + reopening) + _DEEPER_COST * depth
                    costs.setdefault(steps, (cost + _VALVE_COST * shuts, hold))
        return [(steps, hold) for steps, (_, hold) in sorted(costs.items(), key=lambda item: item[1][0])]

    def safe(self, candidates: list[tuple[Steps, Setting]]) -> tuple[Steps, Standard] | None:
        if self.final[1] is None:
            return None
        unfinished = None
        for standard in (AMPLE, ENOUGH, BARE):
            proved = ((steps, hold) for steps, hold in candidates if self.bench.proves(steps, standard))
            for steps, hold in proved:
                for whole in self.reopenings(steps, hold):
                    if self.bench.proves(whole, standard):
                        return whole, standard
                unfinished = unfinished or (steps, standard)
                break
        return unfinished

    def least_harmful(self, candidates: list[tuple[Steps, Setting]]) -> Steps:
        """Of a spread of the candidates, the first that does about as little harm as any."""
        spread = candidates[:: math.ceil(len(candidates) / _MOST_HARM_TRIALS)]
        harms = [self.bench.outcome(steps).harm for steps, _ in spread]
        steps, hold = next(
            it for it, harm in zip(spread, harms, strict=True) if harm <= 1.05 * min(harms) + 0.1
        )
        return self.reopened_harmlessly(steps, hold)

    def reopened_harmlessly(self, steps: Steps, hold: Setting) -> Steps:
        harm = self.bench.outcome(steps).harm
        return next(
            (it for it in self.reopenings(steps, hold) if self.bench.outcome(it).harm <= harm + 0.01), steps
        )

    def reopenings(self, steps: Steps, hold: Setting) -> Iterator[Steps]:
        """The steps, followed by ever later and slower ways from `hold` to the final setting."""
        final, care = self.final
        if hold == final or care is None:
            yield steps
            return
        trace = (
            self.bench.trial(steps).trace
            if self.bench.trial(steps).complete
            else self.bench.outcome(steps).trace
        )
        assert trace is not None
        since = trace.times >= end_of(steps)
        times, levels = trace.times[since], trace.levels[since]
        needed = self.steady.level_needed(final, float(levels.min()), float(levels[-1]), 0.8 * care)
        if needed is None:
            return
        for share in (0.0, 0.5):
            level = math.ceil(100 * (needed + share * (levels[-1] - needed))) / 100
            below = np.nonzero(levels < level)[0] if needed > levels.min() + 0.005 else ()
            at = round_up(max(times[below[-1]] if len(below) else 0.0, end_of(steps) + 10 + 100 * share))
            waits = len(below) and level < levels[-1]
            for pace in _REOPENING_PACES:
                script = Script(self.steady.pumps, hold, set(hold), at).move(final, pace)
                yield steps + after_level(script.steps, level if waits else None)

    def _knee(self, name: str) -> int:
        together = {**self.before, **self.after}

        def flow(opening: float) -> float:
            return self.steady.flow(
                {**together, name: together[name]._replace(valve=opening)}, self.level, name
            )

        full = flow(100)
        return next((opening for opening in range(10, 100, 10) if flow(opening) >= _BITE * full), 100)

    def _idle(self, name: str) -> int:
        pump = self.steady.pumps[name]
        others = {other: at for other, at in self.after.items() if other != name}
        lift = max(self.steady.point(others, self.level).main_head - self.level, 0.0)
        shutoff = (pump.curve.head(0.0) if pump.curve else None) or math.inf
        return max(5 * math.floor(20 * math.sqrt(lift / shutoff)), math.ceil(100 * pump.minimum_speed), 5)
