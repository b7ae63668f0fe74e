"""Ourselves on more ranks, and on larger meshes."""

from collections.abc import Callable, Iterator
from typing import Any

from benchmarks import sizes
from benchmarks.figures import Figure, Line, agreement, costs
from benchmarks.meter import Run
from benchmarks.problems.mould import rms
from benchmarks.session import Session

# In K RMS. Newton's method stops at a slightly different place on each partition.
RANKS_AGREE_WITHIN = 0.05


def ranks(session: Session) -> Iterator[Line]:
    yield "[mould]"
    yield from _two_ranks(session, sizes.mould(session, "large"), lambda answer: answer, 1.7)
    yield "[strand]"
    yield from _two_ranks(session, sizes.billet(session, "large"), lambda own: own.temperatures)


def _two_ranks(
    session: Session, problem: Any, field: Callable[[Any], Any], target: float | None = None
) -> Iterator[Line]:
    one, two = (session.run("ours", problem, count) for count in (1, 2))
    yield from costs({"1 rank": one, "2 ranks": two})
    apart = rms(field(one.answer) - field(two.answer))
    yield agreement("The final fields differ by, K RMS", apart, RANKS_AGREE_WITHIN)
    yield Figure(
        "Solve: time on 1 rank over 2", one.solve.seconds / two.solve.seconds, least=target
    )
    yield Figure("Whole process: time on 1 rank over 2", one.whole.seconds / two.whole.seconds)
    yield Figure("… and memory on 2 over 1", two.whole.peak_bytes / one.whole.peak_bytes)


def growth(session: Session) -> Iterator[Line]:
    yield "[mould]"
    usual, large = (session.run("ours", sizes.mould(session, size)) for size in sizes.GROWING)
    yield from costs({"usual": usual, "large": large})
    hottest = abs(usual.answer.max() - large.answer.max())
    yield agreement("The hottest points differ by, K", hottest, 5)
    yield from _growth(usual, large)
    yield "[strand]"
    usual, large = (session.run("ours", sizes.billet(session, size)) for size in sizes.GROWING)
    yield from costs({"usual": usual, "large": large})
    longer = usual.answer.metallurgical_length / large.answer.metallurgical_length - 1
    yield agreement("Metallurgical lengths differ by, %", 100 * abs(longer), 3)
    yield from _growth(usual, large)


def _growth(usual: Run, large: Run) -> Iterator[Figure]:
    nodes = large.counts["nodes"]
    yield Figure("Times the nodes", nodes / usual.counts["nodes"])
    for part, less, more in (
        ("Solve", usual.solve, large.solve),
        ("Whole process", usual.whole, large.whole),
    ):
        yield Figure(f"{part}: times the time", more.seconds / less.seconds, most=15)
        yield Figure("… times the memory", more.peak_bytes / less.peak_bytes, most=11)
        yield Figure("… kB a node, on the larger mesh", more.peak_bytes / nodes / 1e3, most=2.5)
