"""[time]"""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from fem_caster.case.spec import Spec
from fem_caster.case.values import Duration, Factor
from fem_caster.errors import Problem

# A run until frozen gives up after this many seconds, nearly four months.
LONGEST_FREEZING = 1e7


class TimeSpec(Spec):
    end: Duration | None = None
    until: Literal["frozen"] | None = None
    step: Duration | None = None
    tolerance: Factor = 1e-4
    frames: Annotated[int, Field(strict=True, ge=0)] = 10

    @property
    def latest(self) -> float:
        return self.end or LONGEST_FREEZING

    def problems(self) -> Iterator[Problem]:
        if not self.end and not self.until:
            yield Problem("end", 'is missing. Add end = "100 s", or until = "frozen"')
        if self.step and self.end and self.end / self.step > 1e7:
            yield Problem("step", "makes over ten million steps. Lengthen it, or leave it out")
        if not 1e-9 <= self.tolerance <= 0.1:
            yield Problem("tolerance", "must lie between 1e-9 and 0.1")
