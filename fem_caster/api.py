"""Run a case."""

from os import PathLike
from pathlib import Path

from fem_caster.case.case import Case, load_case, spec_of
from fem_caster.case.strand import StrandCase
from fem_caster.casting.run import run_body
from fem_caster.errors import CaseError
from fem_caster.parallel import Comm, from_root, on_root, world
from fem_caster.progress import Progress, silent
from fem_caster.report.directory import check_writable
from fem_caster.report.result import Result
from fem_caster.report.summary import AnyOutcome
from fem_caster.strand.run import run_strand


def run(
    case: Case | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    progress: Progress = silent,
    comm: Comm | None = None,
) -> Result:
    """Solve a case, or the case file at a path, and write the results if `output` is given.

    `progress` is called with the name of each stage and the share of it done, or None. Under MPI
    every rank of `comm` (by default, all) makes this call. Raises CaseError or SolveError on all
    of them alike.
    """
    comm = world() if comm is None else comm
    loaded = case if isinstance(case, Case) else from_root(comm, lambda: load_case(case))
    if output is not None:
        on_root(comm, lambda: check_writable(Path(output)))
    try:
        outcome = _solve(comm, loaded, progress)
    except CaseError as error:
        raise CaseError(error.problems, error.source or loaded.source) from None
    on_root(comm, lambda: outcome.energy.insist_on_balance() if outcome else None)
    result = Result(comm, loaded, outcome)
    if output is not None:
        progress("Writing the results", None)
        result.save(output, overwrite=overwrite)
    return result


def _solve(comm: Comm, case: Case, progress: Progress) -> AnyOutcome | None:
    spec = spec_of(case)
    if isinstance(spec, StrandCase):
        return run_strand(comm, spec, progress)
    return run_body(comm, spec, progress)
