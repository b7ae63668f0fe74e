"""fem-caster through its public API, timed by the stages that it reports."""

from typing import Any

import fem_caster
from benchmarks.meter import Meter, Run, serve

# How the names of stages begin. Any other stage is part of the solve.
BEFORE_SOLVE = ("Loading", "Meshing", "Reading")
AFTER_SOLVE = ("Gathering", "Writing")
COUNTS = ("ranks", "steps", "newton_iterations", "linear_iterations")


def solve(problem: Any, meter: Meter) -> Run:
    def progress(stage: str, done: float | None) -> None:
        meter.stage(stage)
        if stage.startswith(AFTER_SOLVE):
            meter.end_solve()
        elif not stage.startswith(BEFORE_SOLVE):
            meter.begin_solve()

    result = fem_caster.run(fem_caster.Case(problem.case()), progress=progress)
    meter.end_solve()
    meter.stage("Answering")
    summary = result.summary
    counts = {"nodes": summary["mesh"]["nodes"], **{key: summary["solver"][key] for key in COUNTS}}
    return meter.finish(counts, problem.answer_of(result) if _is_root() else None)


def _is_root() -> bool:
    from mpi4py import MPI

    return MPI.COMM_WORLD.rank == 0


if __name__ == "__main__":
    serve(solve)
