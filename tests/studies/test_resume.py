import json
import signal

import pytest

from fem_caster import CaseError, api, run
from tests.studies.support import FLOW, THICKNESS, between, wall, wall_flow
from tests.support import command, python, saved

SWEEP = {"vary": {THICKNESS: between(10, 60, "mm") | {"count": 6}}, "results": [FLOW]}
EXPECTED = [wall_flow(thickness=0.01 * step) for step in range(1, 7)]
KILLED_WHILE_WRITING = """
import itertools, os, signal
from fem_caster.cli.main import main
writes = itertools.count()
os.fsync = lambda _: next(writes) == 4 and os.kill(os.getpid(), signal.SIGKILL)
main()
"""


def interrupted(case, folder, runs):
    stages = iter(range(runs))

    def progress(*_):
        if next(stages, None) is None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(case, folder, progress=progress)


def test_a_killed_study_goes_on_with_other_ranks(tmp_path):
    case = saved(wall({"sweep": SWEEP}), tmp_path / "case.toml")
    killed = python("-c", KILLED_WHILE_WRITING, "run", case, "-o", tmp_path / "out")
    assert killed.returncode == -signal.SIGKILL
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "out/journal").glob("run-*")}
    assert len(kept) == 3
    done = command("run", case, "-o", tmp_path / "out", "--resume", ranks=2)
    assert done.returncode == 0, done.stderr
    runs = json.loads((tmp_path / "out/summary.json").read_text())["sweep"]["runs"]
    assert [one["results"][FLOW] for one in runs] == pytest.approx(EXPECTED)
    assert {path: path.stat().st_mtime_ns for path in kept} == kept


def test_only_missing_and_damaged_runs_are_done_again(tmp_path, monkeypatch):
    case, solved, solve = wall({"sweep": SWEEP}), [], api.trial_of
    interrupted(case, tmp_path, runs=5)
    next((tmp_path / "journal").glob("run-*")).write_text('{"format": 1, "ru')
    monkeypatch.setattr(api, "trial_of", lambda *given: solved.append(1) or solve(*given))
    assert run(case, tmp_path, resume=True).tables["sweep"][FLOW] == pytest.approx(EXPECTED)
    assert len(solved) == 7 - 5 + 1


def test_a_changed_case_or_table_is_refused(tmp_path):
    table = tmp_path / "k.csv"
    table.write_text("T [degC],k [W/(m K)]\n0,40\n200,41\n")
    case = wall({"materials.steel.conductivity": {"file": str(table)}, "sweep": SWEEP})
    interrupted(case, tmp_path / "out", runs=2)
    with pytest.raises(CaseError, match="has changed"):
        run(case.with_values({"boundaries.end.ambient": "0 degC"}), tmp_path / "out", resume=True)
    table.write_text("T [degC],k [W/(m K)]\n0,40\n200,42\n")
    with pytest.raises(CaseError, match="has changed"):
        run(case, tmp_path / "out", resume=True)
    assert len(list((tmp_path / "out/journal").glob("run-*"))) == 2


def test_starting_afresh_sets_an_unfinished_journal_aside(tmp_path):
    for _ in range(2):
        interrupted(wall({"sweep": SWEEP}), tmp_path, runs=2)
    assert len(list((tmp_path / "earlier/1/journal").glob("run-*"))) == 2
