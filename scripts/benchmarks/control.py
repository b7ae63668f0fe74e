"""The transient strand and its controller against their targets, in about ten minutes."""

from collections.abc import Iterable, Iterator

from benchmarks.contenders.control import PARTS
from benchmarks.figures import Figure, Line
from benchmarks.session import Session

__all__ = ["PARTS", "measure"]


def measure(session: Session, parts: Iterable[str] = PARTS) -> Iterator[Line]:
    """It has no tiny size."""
    peak = 0.0
    for part in parts:
        yield f"[{part}]"
        run = session.run("control", part)
        yield from run.answer
        peak = max(peak, run.whole.peak_bytes)
    yield Figure("Peak memory of all these runs, GB", peak / 1e9, most=2)
