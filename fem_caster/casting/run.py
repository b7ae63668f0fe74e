"""Run a body's case, steady or transient."""

from dataclasses import replace
from typing import Any

from fem_caster.case.body import BodyCase
from fem_caster.case.time import TimeSpec
from fem_caster.casting.model import BodyModel
from fem_caster.casting.outcome import BodyOutcome, gather_outcome
from fem_caster.casting.recorder import Recorder
from fem_caster.geometry.build import build_mesh
from fem_caster.parallel import Comm, first_ranks, from_root, on_root
from fem_caster.progress import Progress
from fem_caster.solver.assembly import useful_ranks
from fem_caster.solver.balance import State
from fem_caster.solver.newton import Newton
from fem_caster.solver.outcome import Work
from fem_caster.solver.steady import solve_steady
from fem_caster.solver.stepping import Schedule, Stepper

# In seconds. It only sets the first step of a run whose length is not known.
USUAL_FREEZING_TIME = 1e3


def run_body(comm: Comm, case: BodyCase, progress: Progress) -> BodyOutcome | None:
    """Collective; the outcome is on rank 0."""
    progress("Meshing", None)
    mesh: Any = on_root(comm, lambda: build_mesh(case.geometry))
    ranks, nodes, cells = from_root(
        comm, lambda: (useful_ranks(mesh), len(mesh.points), len(mesh.cells))
    )
    with first_ranks(comm, ranks) as team:
        if team is None:
            return None
        progress("Assembling", None)
        model = BodyModel(team, case, mesh)
        newton = Newton(model.balance, case.solver.max_iterations)
        recorder, stepper = None, None
        if case.time is None:
            guess = model.balance.mixed(model.initial_temperature())
            state = solve_steady(newton, guess, model.loads(), progress)
        else:
            state, recorder, stepper = _march(model, newton, case.time, progress)
        work = Work(nodes, cells, team.size, newton.iterations, newton.linear.iterations)
        if stepper is not None:
            work = replace(work, steps=stepper.accepted, repeated_steps=stepper.repeated)
        progress("Gathering the findings", None)
        return gather_outcome(model, mesh, state, recorder, work)


def _march(
    model: BodyModel, newton: Newton, time: TimeSpec, progress: Progress
) -> tuple[State, Recorder, Stepper]:
    scale = USUAL_FREEZING_TIME if time.until else None
    schedule = Schedule(time.latest, time.tolerance, time.step, model.corners(), scale)
    stepper = Stepper(newton, model.loads, model.initial_temperature(), schedule)
    recorder = Recorder(model, stepper.start, time)
    if model.burning:
        model.burning.light(0.0, model.balance.at_sites(stepper.start.temperature))
    for step in stepper:
        recorder.record(step)
        if model.burning:
            temperature = model.balance.at_sites(step.state.temperature)
            stepper.longest = model.burning.light(step.instant.time, temperature)
        if not time.until:
            progress("Stepping through time", step.instant.time / time.latest)
        elif molten := recorder.molten_share():
            progress("Freezing", max(0.0, 1 - molten))
        else:
            break
    return step.state, recorder, stepper
