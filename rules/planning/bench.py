"""The proving ground for one situation: the plant as its file has it, and plants that are off it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from hydraulics.pipes import Pipe
from hydraulics.plant import Plant
from hydraulics.surge.model import Model
from rules.planning.outcome import NO_RESERVE, RESERVE, Outcome, Reserve
from rules.planning.rehearsal import Rehearsal
from rules.planning.situation import Situation
from rules.planning.steps import Steps
from rules.station import Limits

# Factors on pipe friction, wave speed and pump head: an old, stiff plant, and a smooth, soft one.
OFF_FILE = ((1.1, 1.1, 0.98), (0.9, 0.9, 1.0))
_AnyPipe = TypeVar("_AnyPipe", bound=Pipe)


@dataclass(frozen=True)
class Standard:
    """The room that steps must keep on the file's plant, and on the plants that are off it."""

    on_file: Reserve
    off_file: Reserve


_TOLERATED = {"cavitation": 0.02, "pressure_low": -4.5, "pressure_high": -4.5}
# Steps are carried out by hand, so a sequence leaves more time for being late.
AMPLE = Standard(
    {**RESERVE, "low_flow": 20.0}, {"cavitation": 0.1, "pressure_low": 0.0, "pressure_high": 0.0}
)
ENOUGH = Standard(RESERVE, _TOLERATED)
BARE = Standard(NO_RESERVE, _TOLERATED)


class Bench:
    def __init__(self, limits: Limits, situation: Situation) -> None:
        self.limits, self.situation, self.plant = limits, situation, situation.plant
        self.model = Model(self.plant)
        self._tried: dict[tuple[Model, Steps], Outcome] = {}
        self._shown: dict[Steps, Outcome] = {}

    @cached_property
    def off_models(self) -> list[Model]:
        return [Model(_off_file(self.plant, *factors)) for factors in OFF_FILE]

    def outcome(self, steps: Steps) -> Outcome:
        """The whole run on the file's plant, with the time at which each limit breaks."""
        if steps not in self._shown:
            self._shown[steps] = Rehearsal(self.model, self.limits, self.situation).follow(steps)
        return self._shown[steps]

    def trial(self, steps: Steps) -> Outcome:
        """The run on the file's plant, as far as the first broken limit."""
        return self._shown.get(steps) or self._run(self.model, steps)

    def proves(self, steps: Steps, standard: Standard) -> bool:
        return self.trial(steps).keeps(standard.on_file) and not self.weakness(steps, standard)

    def too_slow(self, steps: Steps) -> bool:
        """Whether these steps fall short in a way that more haste could mend."""
        drifting = self.model.stores and not self.model.fed
        codes = ("low_flow", "level_low", "level_high") if drifting else ("low_flow",)
        return any(room.code in codes for room in self.trial(steps).short_of(AMPLE.on_file))

    def weakness(self, steps: Steps, standard: Standard) -> Outcome | None:
        """The run of a plant off its file that falls short, if there is one."""
        runs = (self._run(model, steps) for model in self.off_models)
        return next((run for run in runs if not run.keeps(standard.off_file)), None)

    def _run(self, model: Model, steps: Steps) -> Outcome:
        if (model, steps) not in self._tried:
            give_up = BARE.on_file if model is self.model else BARE.off_file
            self._tried[model, steps] = Rehearsal(model, self.limits, self.situation, give_up).follow(steps)
        return self._tried[model, steps]


def _off_file(plant: Plant, friction: float, wave_speed: float, head: float) -> Plant:
    def rubbed(pipes: tuple[_AnyPipe, ...]) -> tuple[_AnyPipe, ...]:
        # Walls age; bends and inlets stay as they are.
        return tuple(
            replace(pipe, loss_factor=pipe.loss_factor * friction, minor_loss=pipe.minor_loss / friction)
            for pipe in pipes
        )

    plant = plant.scaled(wave_speed=wave_speed, head=dict.fromkeys(plant.names, head))
    intake, main = plant.intake, plant.main
    return replace(
        plant,
        intake=intake and replace(intake, feed=rubbed(intake.feed), header=rubbed(intake.header)),
        main=main and replace(main, pipes=rubbed(main.pipes)),
        pumps=tuple(replace(pump, suction=rubbed(pump.suction)) for pump in plant.pumps),
    )
