"""A column of a plant's log, against time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fem_caster.curve import Curve

# Rows this many times further apart than the median have a gap between them.
GAP = 5.0


@dataclass(frozen=True, eq=False)
class Log(Curve):
    file: str = ""
    start: str = ""
    """The time stamp of time zero, if the log has stamps."""
    blanks: int = 0
    """Rows that were left out, since they have no reading."""

    def faults(self, end: float) -> Iterator[str]:
        """What the log does not know about a run from zero to `end`."""
        steps = np.diff(self.x)
        usual = np.median(steps[steps > 1e-6 * steps.max()])
        gaps = np.flatnonzero((steps > GAP * usual) & (self.x[1:] > 0) & (self.x[:-1] < end))
        if gaps.size:
            widest = gaps[steps[gaps].argmax()]
            which = "a gap" if gaps.size == 1 else f"{gaps.size} gaps, the longest"
            yield (
                f"{self.file} has {which} from {self.x[widest]:g} to {self.x[widest + 1]:g} s. "
                "A straight line bridges it."
            )
        if self.blanks:
            yield f"{self.file} has no reading in {self.blanks} of its rows, which were left out."
        if self.x[0] > usual or self.x[-1] < end - usual:
            yield (
                f"{self.file} covers {self.x[0]:g} to {self.x[-1]:g} s of a run of {end:g} s. "
                "Its first and last values are held."
            )
