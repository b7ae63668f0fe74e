"""fem-caster through its public API, timed by the stages that it reports."""

import os
from dataclasses import replace
from typing import Any

import fem_caster
from benchmarks.meter import Meter, Run, serve
from benchmarks.traffic import BYTES_PER_FLOP

# How the names of stages begin. Any other stage is part of the solve.
BEFORE_SOLVE = ("Loading", "Meshing", "Reading")
AFTER_SOLVE = ("Gathering", "Writing")
COUNTS = ("ranks", "steps", "newton_iterations", "linear_iterations")
EVENTS = ("KSPSolve", *BYTES_PER_FLOP)


def solve(problem: Any, meter: Meter, output: str | None = None) -> Run:
    def progress(stage: str, done: float | None) -> None:
        meter.stage(stage)
        if stage.startswith(AFTER_SOLVE):
            meter.end_solve()
        elif not stage.startswith(BEFORE_SOLVE):
            meter.begin_solve()

    # Turns PETSc's event log on, at about a microsecond an event.
    os.environ["PETSC_OPTIONS"] = f"{os.environ.get('PETSC_OPTIONS', '')} -log_view :petsc.log"
    result = fem_caster.run(fem_caster.Case(problem.case()), output, progress=progress)
    meter.end_solve()
    meter.stage("Answering")
    summary = result.summary
    counts = {"nodes": summary["mesh"]["nodes"], **{key: summary["solver"][key] for key in COUNTS}}
    run = meter.finish(counts, problem.answer_of(result) if _is_root() else None)
    return replace(run, events=_events())


def _events() -> dict[str, dict[str, float]]:
    from petsc4py import PETSc

    return {name: PETSc.Log.Event(name).getPerfInfo() for name in EVENTS}


def _is_root() -> bool:
    from mpi4py import MPI

    return MPI.COMM_WORLD.rank == 0


if __name__ == "__main__":
    serve(solve)
