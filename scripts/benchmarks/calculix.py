"""Cooling and freezing in a mould, against CalculiX."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks import sizes
from benchmarks.contenders import ccx
from benchmarks.figures import Figure, Line, agreement, costs, ratios
from benchmarks.problems.mould import Mould, rms
from benchmarks.problems.substance import STEEL, smoothly_melting
from benchmarks.session import Session

PLAIN, MUSHY = replace(STEEL, latent_heat=0.0), smoothly_melting(STEEL, 1350.0, 1530.0)
# In K RMS. On a tiny mesh the two heat capacity matrices differ by more, whatever the steps.
ACCURACY, TINY_ACCURACY = 2.0, 15.0
# Each takes about the fewest tens of steps that give it that accuracy.
OUR_STEPS = 10
PARTS = (("Without latent heat", PLAIN, 50), ("With latent heat", MUSHY, 100))


def compare(session: Session) -> Iterator[Line]:
    for title, metal, peer_steps in PARTS:
        yield f"[{title}]"
        problem = replace(sizes.mould(session, "usual"), metal=metal, steps=OUR_STEPS)
        yield from _compare(session, problem, peer_steps)


def _compare(session: Session, problem: Mould, peer_steps: int) -> Iterator[Line]:
    peer = ccx.run(replace(problem, steps=peer_steps))
    ours, reporting = session.run("ours", problem), session.run("reporting", problem)
    yield from costs(
        {"CalculiX": peer, "fem-caster": ours, "fem-caster with its report": reporting}
    )
    reference = session.run("ours", replace(problem, steps=8 * problem.steps)).answer
    for what, run in (
        ("The peer's error against 8 times our steps, K RMS", peer),
        ("… and ours", ours),
    ):
        yield agreement(
            what, rms(run.answer - reference), TINY_ACCURACY if session.quick else ACCURACY
        )
    yield from ratios(peer, ours, whole=20)
    yield Figure(
        "Whole process: the peer's time over ours with a report",
        peer.whole.seconds / reporting.whole.seconds,
    )
