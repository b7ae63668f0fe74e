"""Run a case, or the study that it describes."""

from contextlib import nullcontext, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from fem_caster.case.case import Case, load_case, spec_of, study_of
from fem_caster.case.strand import StrandCase
from fem_caster.case.studies.calibrate import CalibrateSpec
from fem_caster.case.studies.study import StudySpec
from fem_caster.case.studies.sweep import SweepSpec
from fem_caster.casting.run import run_body
from fem_caster.demand import refuse_oversized
from fem_caster.errors import CaseError
from fem_caster.launcher import complaint_about, foreign_launch
from fem_caster.parallel import Comm, from_root, on_each, on_root, world
from fem_caster.progress import Progress, silent
from fem_caster.report.directory import JOURNAL, check_writable, shelve
from fem_caster.report.fresh import FreshResult
from fem_caster.report.record import inputs_of
from fem_caster.report.result import Result
from fem_caster.report.stored import load_result
from fem_caster.report.summary import AnyOutcome, summarise
from fem_caster.resuming import clear, is_finished, keeper_for, store_in
from fem_caster.solver.checkpoints.keeper import NO_KEEPER, USUAL_INTERVAL, Keeper
from fem_caster.solver.checkpoints.signals import Requests, listening
from fem_caster.solver.devices import on_device
from fem_caster.solver.outcome import Reading
from fem_caster.strand.run import run_strand
from fem_caster.studies.findings import Findings
from fem_caster.studies.fingerprint import digest, fingerprint
from fem_caster.studies.journal import Journal
from fem_caster.studies.kinds import CONDUCTORS
from fem_caster.studies.trials import Trial, Trials


def run(
    case: Case | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    checkpoint_interval_s: float = USUAL_INTERVAL,
    device: str = "cpu",
    progress: Progress = silent,
    comm: Comm | None = None,
) -> Result:
    """Solve a case, or the case file at a path, and write the results if `output` is given.

    A case with a study table runs that study. A transient run saves a checkpoint in `output` at
    intervals of clock time, and on SIGUSR1 or SIGTERM. `resume` goes on from it, or from a study's
    journal. `device` is "cpu", or "cuda", "hip" or "kokkos" for a GPU.

    `progress` is called with the name of each stage and the share of it done, or None. Under MPI
    every rank of `comm` (by default, all) makes this call. Raises CaseError or SolveError on all
    of them alike.
    """
    if comm is None and (launch := foreign_launch()):
        raise CaseError.at("", complaint_about(launch))
    comm = world() if comm is None else comm
    loaded = case if isinstance(case, Case) else from_root(comm, lambda: load_case(case))
    refuse_oversized(
        comm, loaded, each_alone=isinstance(study_of(loaded), SweepSpec | CalibrateSpec)
    )
    inputs: Any = on_root(comm, lambda: inputs_of(loaded))
    folder = None if output is None else Path(output)
    if folder is not None:
        on_root(comm, lambda: check_writable(folder))
    elif resume:
        raise CaseError.at("", "resume needs the output folder of the earlier run", loaded.source)
    if not checkpoint_interval_s > 0:
        raise CaseError.at("checkpoint_interval_s", "must be above 0, or math.inf for no interval")
    study, found, journal = study_of(loaded), None, None
    signals = listening(comm.rank) if folder else nullcontext(Requests())
    with on_device(comm, device), signals as requests:
        try:
            keeper = NO_KEEPER
            if folder is not None and not resume:
                on_root(comm, lambda: clear(folder, overwrite))
            if folder is not None and study is None:
                if resume and from_root(comm, lambda: is_finished(folder, inputs)):
                    return on_each(comm, lambda: load_result(folder))
                keeper = keeper_for(comm, loaded, folder, resume, requests, checkpoint_interval_s)
            latest = _Latest(progress, keeper)
            if study is not None:
                journal, finished = _journal_in(comm, loaded, folder, resume, overwrite)
                trials = Trials(trial_of, comm, progress, journal, finished, latest.trial)
                found = _conduct(loaded, study, trials, None if finished else journal)
            outcome = latest.outcome(found.featured if found else loaded, comm)
        except CaseError as error:
            raise CaseError(error.problems, error.source or loaded.source) from None
        result = FreshResult(comm, loaded, inputs, outcome, found)
        if folder is not None:
            # So near the end, finishing is the quickest way to save the work.
            requests.defer()
            progress("Writing the results", None)
            result.save(folder, overwrite=overwrite)
            on_root(comm, journal.mark_finished if journal else store_in(folder).discard)
    return result


def trial_of(case: Case, comm: Comm) -> Trial:
    """Solve a case for a study, which needs only its summary and its measured probes."""
    refuse_oversized(comm, case)
    return _as_trial(comm, _solve(comm, case, silent))


class _Latest:
    """Keeps the last run made on all ranks, since a study often ends by showing that one."""

    def __init__(self, progress: Progress, keeper: Keeper) -> None:
        self._progress, self._keeper = progress, keeper
        self._kept: tuple[str, AnyOutcome | None] | None = None

    def outcome(self, case: Case, comm: Comm) -> AnyOutcome | None:
        name = digest(case.to_dict())
        if self._kept is None or self._kept[0] != name:
            self._kept = None
            self._kept = name, _solve(comm, case, self._progress, self._keeper)
        return self._kept[1]

    def trial(self, case: Case, comm: Comm) -> Trial:
        refuse_oversized(comm, case)
        return _as_trial(comm, self.outcome(case, comm))


def _as_trial(comm: Comm, outcome: AnyOutcome | None) -> Trial:
    def trial() -> Trial:
        assert outcome is not None
        measured = {name: p for name, p in outcome.probes.items() if len(p.differences)}
        return Trial(summarise(outcome), {name: _plain(p) for name, p in measured.items()})

    return from_root(comm, trial)


def _solve(
    comm: Comm, case: Case, progress: Progress, keeper: Keeper = NO_KEEPER
) -> AnyOutcome | None:
    spec = spec_of(case)
    outcome: AnyOutcome | None
    if isinstance(spec, StrandCase):
        outcome = run_strand(comm, spec, progress, keeper)
    else:
        outcome = run_body(comm, spec, progress, keeper)
    on_root(comm, lambda: outcome.energy.insist_on_balance() if outcome else None)
    return outcome


def _journal_in(
    comm: Comm, case: Case, folder: Path | None, resume: bool, overwrite: bool
) -> tuple[Journal | None, dict[str, dict]]:
    """With the runs that it has finished."""
    if folder is None:
        return None, {}
    journal = Journal(folder / JOURNAL, from_root(comm, lambda: fingerprint(case)))
    return journal, from_root(comm, lambda: _open(journal, resume, overwrite))


def _open(journal: Journal, resume: bool, overwrite: bool) -> dict[str, dict]:
    if resume:
        return journal.read()
    if journal.is_unfinished and not overwrite:
        shelve(journal.folder)
    journal.discard()
    return {}


def _conduct(case: Case, study: StudySpec, trials: Trials, fresh: Journal | None) -> Findings:
    try:
        return CONDUCTORS[study.table](case.without_study(), study, trials)
    except CaseError:
        # The case has to change, and then its journal is of no use.
        if fresh is not None and trials.comm.rank == 0:
            with suppress(OSError):
                fresh.discard()
                fresh.folder.parent.rmdir()
        raise


def _plain(reading: Reading) -> dict[str, list[float]]:
    curves, differences = reading.curves, reading.differences.tolist()
    if curves is None:
        return {"measured": [reading.temperature - differences[0]], "differences": differences}
    times, measured = curves.times.tolist(), curves.measured.tolist()
    return {"times": times, "measured": measured, "differences": differences}
