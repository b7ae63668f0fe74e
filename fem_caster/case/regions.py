"""[regions.NAME]"""

from typing import Annotated

from fem_caster.case import units
from fem_caster.case.spec import Spec
from fem_caster.case.values import POSITIVE, Duration, Name, Quantity, Temperature


class Exothermic(Spec):
    ignition_temperature: Temperature
    heat: Annotated[float, Quantity(units.SPECIFIC_ENERGY, POSITIVE)]
    burn_time: Duration


class RegionSpec(Spec):
    material: Name
    initial_temperature: Temperature | None = None
    exothermic: Exothermic | None = None
