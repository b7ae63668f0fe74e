"""The benchmarks' peers solve the same problems as we do. Nothing here is timed."""

import shutil
from dataclasses import replace

import pytest
from benchmarks.calculix import MUSHY, PLAIN
from benchmarks.contenders import ccx
from benchmarks.figures import BenchmarkError, agreement
from benchmarks.problems.billet import Billet, Grid
from benchmarks.problems.mould import Mould, rms
from benchmarks.session import Session

from fem_caster import Case, run


def ours(problem):
    return problem.answer_of(run(Case(problem.case())))


def test_the_ordinary_form_gives_our_field(tmp_path):
    session, mould = Session(tmp_path, quick=True), Mould(tmp_path, 9).saved()
    peer, own = session.run("ufl_forms", mould), session.run("ours", mould)
    assert rms(peer.answer - own.answer) < 0.15
    # The stages that fem-caster reports still mark out a solve within the process.
    assert 0 < own.solve.seconds < own.whole.seconds
    assert "Stepping through time" in own.stages


def test_finite_volumes_approach_our_strand_as_they_are_refined(tmp_path):
    session, own = Session(tmp_path, quick=True), ours(Billet(0.5))
    coarse, fine = (session.run("volumes", Grid(n, 300)).answer for n in (11, 21))
    misses = [rms(peer.temperatures - own.at(peer.distances)) for peer in (coarse, fine)]
    assert misses[1] < min(misses[0] / 2, 15)
    assert fine.metallurgical_length == pytest.approx(own.metallurgical_length, rel=0.02)


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs Debian's calculix-ccx")
@pytest.mark.parametrize("metal", [PLAIN, MUSHY], ids=["plain", "latent"])
def test_calculix_gives_our_field(tmp_path, metal):
    mould = replace(Mould(tmp_path, 12).saved(), metal=metal, steps=40)
    assert rms(ccx.run(mould).answer - ours(mould)) < 15


@pytest.mark.parametrize("apart", [2.0, float("nan")])
def test_disagreement_ends_a_benchmark(apart):
    with pytest.raises(BenchmarkError, match="disagree"):
        agreement("Fields differ by", apart, most=1)
