"""Solve a body once: for its steady state, or through its stages in time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from fem_caster.arrays import Floats
from fem_caster.casting.model import BodyModel
from fem_caster.casting.recorder import Recorder
from fem_caster.casting.stages import Further, Stage, stage_times
from fem_caster.progress import Progress, silent
from fem_caster.solver.balance import State
from fem_caster.solver.steady import solve_steady
from fem_caster.solver.stepping import Schedule, Step, Stepper

# In seconds. It only sets the first step of a run whose length is not known.
USUAL_FREEZING_TIME = 1e3

# Told of each step, and of the temperature at this rank's sites after it.
type Watcher = Callable[[Step, Floats], None]


@dataclass(frozen=True, eq=False)
class Solved:
    """The end of a run. A steady one has no recorder."""

    stage: Stage
    state: State
    recorder: Recorder | None = None
    step_times: list[float] = field(default_factory=list)
    repeated_steps: int = 0

    @property
    def site_temperature(self) -> Floats:
        return self.stage.balance.at_sites(self.state.temperature)


def settle(model: BodyModel, progress: Progress = silent, further: Further | None = None) -> Solved:
    stage = Stage(model, further=further)
    guess = stage.balance.mixed(model.initial_temperature())
    return Solved(stage, solve_steady(stage.newton, guess, stage.loads(), progress))


def march(
    model: BodyModel,
    initial: Floats,
    progress: Progress = silent,
    watchers: Sequence[Watcher] = (),
    further: Further | None = None,
    replay: Sequence[float] = (),
) -> Solved:
    """From a temperature at each site. `replay` repeats the steps of an earlier march."""
    time = model.case.time
    assert time is not None
    scale = USUAL_FREEZING_TIME if time.until else None
    recorder, temperature, repeated = Recorder(model, initial, time), initial, 0
    times: list[float] = []
    for start, end in pairwise(stage_times(model)):
        stage = Stage.at(model, start, further)
        schedule = Schedule(end, time.tolerance, time.step, model.corners(), scale, start, replay)
        stepper = Stepper(stage.newton, stage.loads, temperature, schedule)
        recorder.begin(stage.balance, stepper.start)
        if model.burning and not start:
            model.burning.light(0.0, stage.balance.at_sites(stepper.start.temperature))
        for step in stepper:
            recorder.record(step)
            times.append(step.instant.time)
            temperature = stage.balance.at_sites(step.state.temperature)
            for watch in watchers:
                watch(step, temperature)
            if model.burning:
                stepper.longest = model.burning.light(step.instant.time, temperature)
            if not time.until:
                progress("Stepping through time", step.instant.time / time.latest)
            elif molten := recorder.molten_share():
                progress("Freezing", max(0.0, 1 - molten))
            else:
                return Solved(stage, step.state, recorder, times, repeated + stepper.repeated)
        repeated += stepper.repeated
    return Solved(stage, step.state, recorder, times, repeated)
