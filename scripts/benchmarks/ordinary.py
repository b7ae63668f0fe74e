"""Freezing in a mould, against DOLFINx written the ordinary way."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks import sizes
from benchmarks.figures import Figure, Line, agreement, costs, ratios
from benchmarks.problems.mould import rms
from benchmarks.session import Session

STEPPING = "Stepping through time"


def compare(session: Session) -> Iterator[Line]:
    problem = sizes.mould(session, "usual")
    session.warm_up("ufl_forms", sizes.mould(session, "tiny"))
    peer, ours = session.run("ufl_forms", problem), session.run("ours", problem)
    yield from costs({"DOLFINx, ordinary": peer, "fem-caster": ours})
    yield agreement("The final fields differ by, K RMS", rms(peer.answer - ours.answer), 0.15)
    reference = session.run("ours", replace(problem, steps=8 * problem.steps)).answer
    theirs, own = (rms(run.answer - reference) for run in (peer, ours))
    yield Figure("The peer's error against 8 times the steps, K RMS", theirs)
    yield Figure("… and ours", own, most=1.1 * theirs)
    yield from ratios(peer, ours, solve=20)
    yield Figure(
        "After the first step: the peer's time over ours",
        peer.stages[STEPPING] / ours.stages[STEPPING],
    )
