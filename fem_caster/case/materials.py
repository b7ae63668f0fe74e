"""[materials.NAME]"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import model_validator

from fem_caster.case import units
from fem_caster.case.material_library import library, unknown_material
from fem_caster.case.spec import Spec, refusal
from fem_caster.case.values import (
    NOT_NEGATIVE,
    ZERO_TO_ONE,
    ByPhase,
    Quantity,
    Temperature,
    Varying,
)
from fem_caster.curve import Curve
from fem_caster.errors import Problem
from fem_caster.materials.material import Freezing, Material, Property

LatentHeat = Annotated[float, Quantity(units.SPECIFIC_ENERGY, NOT_NEGATIVE)]
FractionCurve = Annotated[Curve, Varying(units.FRACTION, ZERO_TO_ONE, "temperature")]

_FREEZING_KEYS = ("latent_heat", "solidus", "liquidus")


class MaterialSpec(Spec):
    density: Annotated[Property, ByPhase(units.DENSITY)]
    specific_heat: Annotated[Property, ByPhase(units.SPECIFIC_HEAT)]
    conductivity: Annotated[Property, ByPhase(units.CONDUCTIVITY)]
    latent_heat: LatentHeat | None = None
    solidus: Temperature | None = None
    liquidus: Temperature | None = None
    liquid_fraction: FractionCurve | None = None
    library: str | None = None
    service_temperature: Temperature | None = None
    valid_between: tuple[Temperature, Temperature] | None = None
    price: Annotated[float, Quantity(units.PRICE, NOT_NEGATIVE)] | None = None
    description: str = ""
    source: str = ""

    @model_validator(mode="before")
    @classmethod
    def _over_library(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or not isinstance(name := data.get("library"), str):
            return data
        if name not in library():
            raise refusal([(("library",), unknown_material(name))])
        return {**library()[name], **data}

    def material(self) -> Material:
        return self._material

    @cached_property
    def _material(self) -> Material:
        freezing = None
        if self.solidus is not None and self.liquidus is not None and self.latent_heat is not None:
            freezing = Freezing(self.solidus, self.liquidus, self.latent_heat, self.liquid_fraction)
        return Material(self.density, self.specific_heat, self.conductivity, freezing)

    def problems(self) -> Iterator[Problem]:
        missing = [key for key in _FREEZING_KEYS if getattr(self, key) is None]
        by_phase = any(isinstance(v, Property) and v.solid is not v.liquid for _, v in self)
        if missing and (by_phase or self.liquid_fraction or len(missing) < len(_FREEZING_KEYS)):
            for key in missing:
                yield Problem(
                    key, "is missing. A material that freezes needs latent_heat, solidus, liquidus"
                )
        if self.solidus is None or self.liquidus is None:
            return
        if self.solidus > self.liquidus + 1e-9:
            yield Problem("solidus", "is above the liquidus. Swap or correct them")
        elif shape := self.liquid_fraction:
            ends = shape([self.solidus, self.liquidus])
            if np.any(np.diff(shape.y) < 0) or ends[0] > 0.01 or ends[1] < 0.99:
                yield Problem(
                    "liquid_fraction", "must rise from 0 at the solidus to 1 at the liquidus"
                )
