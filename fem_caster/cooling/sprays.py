"""Heat transfer under water sprays, from the water flux in m³/(m²·s)."""

from dataclasses import dataclass

from fem_caster.arrays import Floats
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.cooling.laws import Convection, Law

# The correlations are written for l/(m²·s).
LITRES_PER_CUBIC_METRE = 1e3


@dataclass(frozen=True)
class PowerLaw:
    """h = coefficient · W^exponent, with W in l/(m²·s)."""

    coefficient: float
    exponent: float

    def law(self, water_flux: float | Floats, water_temperature: float) -> Law:
        htc = self.coefficient * (LITRES_PER_CUBIC_METRE * water_flux) ** self.exponent
        return Convection(htc, water_temperature)


@dataclass(frozen=True)
class Nozaki:
    """h = 1570 W^0.55 (1 − 0.0075 T_water[°C]) / α, after Nozaki et al. (1978).

    A law for film boiling on hot steel; the machine factor α is near 4 on real casters.
    """

    machine_factor: float = 4.0

    def law(self, water_flux: float | Floats, water_temperature: float) -> Law:
        subcooling = 1 - 0.0075 * (water_temperature - ZERO_CELSIUS)
        power_law = PowerLaw(1570 * subcooling / self.machine_factor, 0.55)
        return power_law.law(water_flux, water_temperature)


type SprayLaw = PowerLaw | Nozaki

# Below this surface temperature water wets steel, and laws for film boiling cool too little.
COLDEST_FILM_BOILING = ZERO_CELSIUS + 500.0
