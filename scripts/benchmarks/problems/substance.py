"""A material, simple enough for every contender to be given exactly the same one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Substance:
    """SI units, and °C."""

    density: float
    specific_heat: float
    conductivity: float
    latent_heat: float = 0.0
    melting: tuple[tuple[float, float], ...] = ((0.0, 0.0), (1.0, 1.0))
    """Temperatures and liquid fractions, from solidus to liquidus; linear in between."""

    @property
    def solidus(self) -> float:
        return self.melting[0][0]

    @property
    def liquidus(self) -> float:
        return self.melting[-1][0]

    def liquid_fraction(self, temperature: Any) -> Any:
        temperatures, fractions = np.transpose(self.melting)
        return np.interp(temperature, temperatures, fractions)

    def enthalpy(self, temperature: Any) -> Any:
        """Per volume."""
        latent = self.latent_heat * self.liquid_fraction(temperature)
        return self.density * (self.specific_heat * temperature + latent)

    def as_table(self) -> dict[str, Any]:
        """For a case's [materials.NAME]."""
        table: dict[str, Any] = {
            "density": f"{self.density} kg/m^3",
            "specific_heat": f"{self.specific_heat} J/(kg K)",
            "conductivity": f"{self.conductivity} W/(m K)",
        }
        if self.latent_heat:
            table["latent_heat"] = f"{self.latent_heat} J/kg"
            table["solidus"], table["liquidus"] = f"{self.solidus} degC", f"{self.liquidus} degC"
            table["liquid_fraction"] = [[f"{at} degC", share] for at, share in self.melting]
        return table


STEEL = Substance(7400.0, 700.0, 30.0, 260e3, ((1450.0, 0.0), (1510.0, 1.0)))
SAND = Substance(1500.0, 1100.0, 1.0)


def smoothly_melting(substance: Substance, solidus: float, liquidus: float) -> Substance:
    """Its apparent specific heat is one raised cosine between the two temperatures."""
    shares = np.linspace(0, 1, 41)
    fractions = (shares - np.sin(2 * np.pi * shares) / (2 * np.pi)).round(9)
    temperatures = solidus + (liquidus - solidus) * shares
    return replace(
        substance, melting=tuple(zip(temperatures.tolist(), fractions.tolist(), strict=True))
    )
