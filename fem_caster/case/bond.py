"""[bond]: whether a layer fuses to the base that it is cast on."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from fem_caster.case import units
from fem_caster.case.materials import MaterialSpec
from fem_caster.case.regions import Moment, RegionSpec
from fem_caster.case.spec import Spec
from fem_caster.case.time import TimeSpec
from fem_caster.case.values import Duration, Length, Name, Quantity, Range, Temperature
from fem_caster.errors import Problem

Share = Annotated[float, Quantity(units.FRACTION, Range(0, 1, False, "be above 0, and at most 1"))]


class Span(Spec):
    min: float
    max: float

    def problems(self) -> Iterator[Problem]:
        if self.min >= self.max:
            yield Problem("max", "must be greater than min")


class PreheatSpan(Span):
    min: Temperature
    max: Temperature
    regions: list[Name] = []
    """Those that are preheated along with the base."""


class DelaySpan(Span):
    min: Moment
    max: Duration


class BondSpec(Spec):
    base: Name
    layer: Name
    temperature: Temperature | None = None
    share: Share = 0.95
    max_depth: Length | None = None
    preheat: PreheatSpan | None = None
    delay: DelaySpan | None = None

    def named_regions(self) -> Iterator[tuple[str, str]]:
        yield from (("base", self.base), ("layer", self.layer))
        yield from (("preheat.regions", n) for n in (self.preheat.regions if self.preheat else []))

    def problems(self) -> Iterator[Problem]:
        if self.base == self.layer:
            yield Problem("layer", "must be another region than the base")

    def problems_in(
        self, time: TimeSpec | None, base: RegionSpec | None, materials: Mapping[str, MaterialSpec]
    ) -> Iterator[Problem]:
        if time is None or time.cycle:
            yield Problem("bond", 'needs [time] with end or until = "frozen", and no cycle')
        elif self.delay and self.delay.max >= time.latest:
            yield Problem("bond.delay.max", "must be before time.end")
        if base and base.material in materials and not materials[base.material].material().freezing:
            mend = f"cannot melt. Give '{base.material}' latent_heat, solidus and liquidus"
            yield Problem("bond.base", mend)
