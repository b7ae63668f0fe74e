"""[boundaries.NAME] of a body: the common conditions, and coolants, heaters and wind."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from fem_caster.case import units
from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.spec import Spec
from fem_caster.case.units import Kind
from fem_caster.case.values import (
    NOT_NEGATIVE,
    POSITIVE,
    Factor,
    Length,
    Position,
    Quantity,
    Range,
    Temperature,
    Varying,
)
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.cooling.fluids import ATMOSPHERE, Fluid, air, water
from fem_caster.curve import Curve
from fem_caster.errors import Problem

Pressure = Annotated[
    float,
    Quantity(Kind("pressure", "Pa", "3 bar"), Range(1e4, 1.5e7, rule="lie within 0.1 to 150 bar")),
]
Power = Annotated[float, Quantity(Kind("power", "W", "5 kW"), POSITIVE)]
Htc = Annotated[float, Quantity(units.HTC, POSITIVE)]
Greyness = Annotated[
    float, Quantity(units.FRACTION, Range(0, 1, False, "be above 0, and at most 1"))
]


class CoolantSpec(Spec):
    """The face is the wall of `count` equal channels side by side, each with this flow."""

    fluid: Literal["water", "air"] = "water"
    flow: Annotated[float, Quantity(units.FLOW, POSITIVE)]
    inlet: Temperature
    pressure: Pressure = ATMOSPHERE
    correlation: Literal["gnielinski", "mikheev"] = "gnielinski"
    htc: Htc | None = None
    path: list[list[Position]] | None = None
    diameter: Length | None = None
    length: Length | None = None
    count: Factor | None = None

    def properties(self) -> Fluid:
        return water(self.pressure) if self.fluid == "water" else air(self.pressure)

    def problems(self) -> Iterator[Problem]:
        if self.path is not None:
            if len(self.path) < 2 or any(
                a == b or len(a) != len(b) for a, b in pairwise(self.path)
            ):
                yield Problem("path", "needs two or more different points, from inlet to outlet")
            if self.length:
                yield Problem("length", "follows from the path. Remove one of them")
        low, high = self.properties().temperatures[[0, -1]] - ZERO_CELSIUS
        if not low - 0.02 <= self.inlet - ZERO_CELSIUS <= high:
            mend = f"must lie between {low:.0f} and {high:.0f} degC for {self.fluid}"
            yield Problem("inlet", f"{mend} at this pressure")


class HeaterSpec(Spec):
    """A glowing rod along the axis of a round cavity."""

    temperature: Temperature | None = None
    power: Power | None = None
    diameter: Length
    cavity_diameter: Length
    emissivity: Greyness
    wall_emissivity: Greyness

    @property
    def exchange_factor(self) -> float:
        """Of long, concentric grey cylinders, for the wall's area."""
        ratio = self.diameter / self.cavity_diameter
        return ratio / (1 / self.emissivity + ratio * (1 / self.wall_emissivity - 1))

    def problems(self) -> Iterator[Problem]:
        if (self.temperature is None) == (self.power is None):
            yield Problem("", 'needs either temperature or power, like power = "5 kW"')
        if self.diameter >= self.cavity_diameter:
            yield Problem("diameter", "must be less than cavity_diameter")


class WindSpec(Spec):
    speed: Annotated[Curve, Varying(units.SPEED, NOT_NEGATIVE, "time")]
    length: Length


class BodyCondition(ConditionSpec):
    coolant: CoolantSpec | None = None
    heater: HeaterSpec | None = None
    wind: WindSpec | None = None
    while_open: ConditionSpec | None = None

    def curves(self) -> dict[str, Curve]:
        opened = self.while_open.curves() if self.while_open else {}
        wind = {"wind.speed": self.wind.speed} if self.wind else {}
        return super().curves() | wind | {f"while_open.{k}": v for k, v in opened.items()}

    def outside_temperatures(self) -> list[Curve]:
        """Of all that the face meets."""
        curves = [s.temperature or s.ambient for s in (self, self.while_open) if s]
        fixed = [self.coolant.inlet] if self.coolant else []
        fixed += [self.heater.temperature] if self.heater and self.heater.temperature else []
        return [*filter(None, curves), *map(Curve.constant, fixed)]

    def sets_level(self) -> bool:
        return bool(
            self.temperature
            or self.natural_convection
            or self.coolant
            or self.wind
            or (self.heater and self.heater.temperature)
            or any(curve and curve.y.any() for curve in (self.htc, self.emissivity))
            or self.varying_with("temperature")
        )

    def problems(self) -> Iterator[Problem]:
        own = [key for key in ("coolant", "heater", "wind", "while_open") if getattr(self, key)]
        if self.temperature and own:
            yield Problem("temperature", f"fixes the surface, so {own[0]} cannot act. Remove one")
        elif self.while_open and self.while_open.temperature:
            yield Problem("while_open.temperature", "cannot come and go. Give htc and ambient")
        elif self.coolant and (others := [*self.given(), *own[1:]]):
            yield Problem(others[0], "cannot act on a wall that the coolant wets. Remove one")
        elif not self.wind:
            yield from super().problems()
        elif not self.ambient:
            yield Problem("ambient", 'is missing, and wind needs it. Add ambient = "20 degC"')
        elif self.htc or self.natural_convection:
            yield Problem("wind", "takes the place of htc and natural_convection. Remove one")


def for_body(spec: ConditionSpec) -> BodyCondition:
    return BodyCondition.model_construct(**dict(spec))
