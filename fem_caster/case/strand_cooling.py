"""[strand.mould], [[strand.zones]] and [strand.spray]"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np

from fem_caster.case import units
from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.spec import OneOf, Spec
from fem_caster.case.values import (
    NOT_NEGATIVE,
    Distance,
    Factor,
    Flow,
    Length,
    Name,
    Quantity,
    Temperature,
)
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.cooling.mould_weights import PLACES, MouldWeights
from fem_caster.cooling.sprays import Nozaki, PowerLaw, SprayLaw
from fem_caster.errors import Problem

Weight = Annotated[float, Quantity(units.FRACTION, NOT_NEGATIVE)]


def _not_liquid(spec: Spec, *keys: str) -> Iterator[Problem]:
    for key in keys:
        value = getattr(spec, key)
        if value is not None and not ZERO_CELSIUS <= value <= ZERO_CELSIUS + 100:
            yield Problem(key, "must lie between 0 and 100 degC, for liquid water")


class MouldWater(Spec):
    flow: Flow
    inlet: Temperature
    outlet: Temperature

    def problems(self) -> Iterator[Problem]:
        yield from _not_liquid(self, "inlet", "outlet")
        if self.flow == 0:
            yield Problem("flow", "must be greater than zero")
        if self.outlet <= self.inlet:
            yield Problem("outlet", "must be warmer than the inlet. Swap or correct them")


class WeightsSpec(Spec):
    distances: list[Distance]
    inner: list[Weight]
    inner_corner: list[Weight]
    side: list[Weight]
    outer_corner: list[Weight]
    outer: list[Weight]

    def weights(self) -> MouldWeights:
        columns = [getattr(self, place) for place in PLACES]
        return MouldWeights(np.array(self.distances), np.transpose(columns))

    def problems(self) -> Iterator[Problem]:
        if not self.distances or any(a >= b for a, b in pairwise(self.distances)):
            yield Problem("distances", "must list rising distances from the mould's top")
        for place in PLACES:
            if len(getattr(self, place)) != len(self.distances):
                yield Problem(place, f"needs {len(self.distances)} weights, one for each distance")
        if not any(any(getattr(self, place)) for place in PLACES):
            yield Problem("", "are all zero. Give some of the wall a weight")


class MouldSpec(ConditionSpec):
    length: Length
    meniscus: Distance = 0.0
    water: MouldWater | None = None
    weights: WeightsSpec | None = None

    def problems(self) -> Iterator[Problem]:
        if self.meniscus >= self.length:
            yield Problem("meniscus", "must lie above the mould's exit. Make it less than length")
        if self.water and self.given():
            yield Problem("water", f"sets all the mould's heat. Remove it, or {self.given()[0]}")
        elif not self.water and not self.given():
            yield Problem("", "has no cooling. Add water = { flow, inlet, outlet }, or htc")
        else:
            yield from super().problems()
        if self.weights and not self.water:
            yield Problem("weights", "spread the heat of the water. Add water, or remove them")


class SpraySpec(Spec):
    water_temperature: Temperature | None = None

    def spray_law(self) -> SprayLaw:
        raise NotImplementedError

    def problems(self) -> Iterator[Problem]:
        yield from _not_liquid(self, "water_temperature")


class NozakiSpec(SpraySpec):
    law: Literal["nozaki"] = "nozaki"
    machine_factor: Factor = Nozaki.machine_factor

    def spray_law(self) -> SprayLaw:
        return Nozaki(self.machine_factor)


class PowerLawSpec(SpraySpec):
    law: Literal["power"]
    coefficient: Annotated[float, Quantity(units.HTC, NOT_NEGATIVE)]
    exponent: Factor

    def spray_law(self) -> SprayLaw:
        return PowerLaw(self.coefficient, self.exponent)


Spray = Annotated[SpraySpec, OneOf("law", {"nozaki": NozakiSpec, "power": PowerLawSpec}, "nozaki")]


class ZoneSpec(ConditionSpec):
    name: Name
    start: Distance
    end: Length
    flow: Flow | None = None
    spray: Spray | None = None

    def problems(self) -> Iterator[Problem]:
        if self.end <= self.start:
            yield Problem("end", "must lie beyond start")
        if self.flow is not None:
            if self.temperature:
                yield Problem("temperature", "fixes the surface, so flow cannot act. Remove one")
            return
        if self.spray:
            yield Problem("spray", 'needs water. Add flow = "100 l/min", or remove it')
        if not self.given():
            yield Problem("", 'has no cooling. Add flow = "100 l/min", or htc and ambient')
        yield from super().problems()
