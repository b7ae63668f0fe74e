"""Cooling and freezing in a mould, against CalculiX."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks import sizes
from benchmarks.contenders import ccx
from benchmarks.figures import Figure, Line, agreement, costs, ratios
from benchmarks.problems.mould import Mould, rms
from benchmarks.problems.substance import STEEL, smoothly_melting
from benchmarks.session import Session

METALS = {
    "Without latent heat": replace(STEEL, latent_heat=0.0),
    "With latent heat over 1350 to 1530 °C": smoothly_melting(STEEL, 1350.0, 1530.0),
}
# In K: 1 % of the span of temperatures, since the two schemes differ in both space and time.
AGREES_WITHIN = 15.0


def compare(session: Session) -> Iterator[Line]:
    for title, metal in METALS.items():
        yield f"[{title}]"
        yield from _compare(session, replace(sizes.mould(session, "usual"), metal=metal))


def _compare(session: Session, problem: Mould) -> Iterator[Line]:
    peer, ours = ccx.run(problem), session.run("ours", problem)
    reporting = session.run("reporting", problem)
    yield from costs(
        {"CalculiX": peer, "fem-caster": ours, "fem-caster, with its report": reporting}
    )
    apart = rms(peer.answer - ours.answer)
    yield agreement("The final fields differ by, K RMS", apart, AGREES_WITHIN)
    yield from ratios(peer, ours, whole=20)
    yield Figure(
        "Whole process: the peer's time over ours with a report",
        peer.whole.seconds / reporting.whole.seconds,
    )
