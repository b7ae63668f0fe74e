"""The sizes of the problems. Benchmarks that ask for the same one share its run."""

from typing import Literal

from benchmarks.problems.billet import Billet
from benchmarks.problems.mould import Mould
from benchmarks.session import Session

type Size = Literal["tiny", "small", "usual", "large"]

GROWING: tuple[Size, Size] = ("usual", "large")
# In full, and with --quick. In full, "usual" and "large" have 1e5 and 1e6 nodes.
MOULD_CELLS = {"tiny": (6, 6), "small": (21, 15), "usual": (45, 9), "large": (99, 15)}
# And these 3e5 and 3e6.
BILLET_RESOLUTION = {
    "tiny": (0.3, 0.3),
    "small": (0.6, 0.5),
    "usual": (1.0, 0.3),
    "large": (2.18, 0.5),
}


def mould(session: Session, size: Size) -> Mould:
    session.warm_up("ours", Mould(session.folder, MOULD_CELLS["tiny"][0]).saved())
    return Mould(session.folder, MOULD_CELLS[size][session.quick]).saved()


def billet(session: Session, size: Size) -> Billet:
    session.warm_up("ours", Billet(0.2))
    return Billet(BILLET_RESOLUTION[size][session.quick])
