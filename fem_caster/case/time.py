"""[time]"""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from fem_caster.case.spec import Spec
from fem_caster.case.values import Count, Duration, Factor, TemperatureDifference
from fem_caster.errors import Problem

# A run until frozen gives up after this many seconds, nearly four months.
LONGEST_FREEZING = 1e7


class CycleSpec(Spec):
    period: Duration
    opens_at: Duration | None = None
    within: TemperatureDifference = 0.1
    max_cycles: Count = 60

    def problems(self) -> Iterator[Problem]:
        if self.opens_at and self.opens_at >= self.period:
            yield Problem("opens_at", "must be less than the period")


class TimeSpec(Spec):
    end: Duration | None = None
    until: Literal["frozen"] | None = None
    cycle: CycleSpec | None = None
    step: Duration | None = None
    tolerance: Factor = 1e-4
    frames: Annotated[int, Field(strict=True, ge=0)] = 10

    @property
    def latest(self) -> float:
        return self.cycle.period if self.cycle else self.end or LONGEST_FREEZING

    def problems(self) -> Iterator[Problem]:
        if self.cycle and (self.end or self.until):
            yield Problem("cycle", "runs until it repeats itself. Remove end and until")
        if not (self.end or self.until or self.cycle):
            yield Problem("end", 'is missing. Add end = "100 s", or until = "frozen"')
        if self.step and (self.end or self.cycle) and self.latest / self.step > 1e7:
            yield Problem("step", "makes over ten million steps. Lengthen it, or leave it out")
        if not 1e-9 <= self.tolerance <= 0.1:
            yield Problem("tolerance", "must lie between 1e-9 and 0.1")
