"""[[strand.zones.nozzles]] and [[strand.rolls]]: things that stand in rows along the strand."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from fem_caster.arrays import Floats
from fem_caster.case import units
from fem_caster.case.spec import Spec
from fem_caster.case.spray_map_file import MapFile
from fem_caster.case.strand_faces import Faces
from fem_caster.case.units import Kind
from fem_caster.case.values import (
    NOT_NEGATIVE,
    POSITIVE,
    ZERO_TO_ONE,
    Count,
    Distance,
    Length,
    Position,
    Quantity,
    Range,
    Temperature,
)
from fem_caster.cooling.footprints import Footprint
from fem_caster.cooling.spray_map import SprayMap
from fem_caster.errors import Problem

PRESSURE = Kind("pressure", "Pa", "2.8 bar")
ANGLE = Kind("angle", "rad", "65 deg")
FLAT_DEPTH_ANGLE = math.radians(15)
MOST_ROWS = 2000
# A footprint under this spread, in m, is a jet, and most likely a slip of the unit.
LEAST_SPREAD = 1e-3


class ConeAngle(Quantity):
    def __init__(self) -> None:
        super().__init__(ANGLE, Range(0, math.radians(170), False, "lie between 0 and 170 deg"))

    def read(self, value: Any, folder: Path) -> Any:
        return super().read(value.replace("°", " deg") if isinstance(value, str) else value, folder)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Pressure = Annotated[float, Quantity(PRESSURE, NOT_NEGATIVE)]
ContactLength = Annotated[
    float, Quantity(units.LENGTH, Range(5e-4, 0.5, rule="lie between 0.5 and 500 mm"))
]
Htc = Annotated[float, Quantity(units.HTC, NOT_NEGATIVE)]
Stretch = Annotated[
    float, Quantity(Kind("plain number", "", "1.5"), Range(0.1, 10, rule="lie between 0.1 and 10"))
]


class RowsSpec(Spec):
    at: Annotated[list[Distance], BeforeValidator(_listed)] = []
    rows: Count | None = None
    start: Distance | None = None
    end: Length | None = None

    def distances(self, start: float = 0.0, end: float = 0.0) -> Floats:
        """As listed, or each row in the middle of an equal share of the stretch."""
        if self.rows is None:
            return np.array(self.at)
        start, end = start if self.start is None else self.start, self.end or end
        return start + (end - start) * (np.arange(self.rows) + 0.5) / self.rows

    def problems(self) -> Iterator[Problem]:
        if bool(self.at) == bool(self.rows):
            yield Problem("", 'needs either at = ["1.2 m", …] or rows = 4. Give one of them')
        elif self.at and (self.start is not None or self.end is not None):
            yield Problem("at", "places each row itself. Remove start and end")
        elif self.start is not None and self.end is not None and self.end <= self.start:
            yield Problem("end", "must lie beyond start")
        if (self.rows or 0) > MOST_ROWS:
            yield Problem("rows", f"must be {MOST_ROWS} or fewer")


class NozzlesSpec(RowsSpec):
    """One nozzle for each row, face and offset."""

    faces: Faces | None = None
    offsets: Annotated[list[Position], BeforeValidator(_listed)] = [0.0]
    kind: Literal["full_cone", "flat"] = "full_cone"
    angle: Annotated[float, ConeAngle()]
    depth_angle: Annotated[float, ConeAngle()] | None = None
    stand_off: Length
    stretch: Stretch = 1.0
    stretch_across: Stretch = 1.0
    rated_flow: Annotated[float, Quantity(units.FLOW, POSITIVE)]
    rated_pressure: Annotated[float, Quantity(PRESSURE, POSITIVE)]
    map: Annotated[SprayMap, MapFile()] | None = None

    @property
    def discharge(self) -> float:
        """One nozzle passes this times √pressure."""
        return self.rated_flow / math.sqrt(self.rated_pressure)

    @property
    def along(self) -> Footprint:
        angle = (self.depth_angle or FLAT_DEPTH_ANGLE) if self.kind == "flat" else self.angle
        return Footprint.of_cone(self.stand_off, angle, self.stretch)

    @property
    def across(self) -> Footprint:
        return Footprint.of_cone(self.stand_off, self.angle, self.stretch_across)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not self.offsets:
            yield Problem("offsets", 'is empty. List them, like ["-35 mm", "35 mm"], or remove it')
        if self.depth_angle and self.kind != "flat":
            yield Problem("depth_angle", 'is for flat sprays. Add kind = "flat", or remove it')
        if min(self.along.narrowest, self.across.narrowest) < LEAST_SPREAD:
            yield Problem("stand_off", "gives a footprint under 4 mm wide. Check it and the angles")
        if self.map and not self.map.is_of_a_nozzle:
            yield Problem("map", "needs the columns 'along [mm]' and 'across [mm]'. Add them")


class RollLoss(Spec):
    """What a roll of this size gives to its surroundings."""

    diameter: Length
    length: Length
    htc: Htc
    emissivity: Annotated[float, Quantity(units.FRACTION, ZERO_TO_ONE)] = 0.0
    ambient: Temperature


class RollsSpec(RowsSpec):
    """One roll for each row and face."""

    faces: Faces = ("inner", "outer")
    contact_length: ContactLength
    contact_width: Length | None = None
    temperature: Temperature
    contact_htc: Htc | None = None
    loss: RollLoss | None = None

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.rows and (self.start is None or self.end is None):
            yield Problem("rows", 'need a stretch. Add start = "2 m" and end = "10 m"')
        if (self.contact_htc is None) == (self.loss is None):
            yield Problem(
                "", "needs either contact_htc or loss = { diameter, length, htc, ambient }"
            )
        elif self.loss and self.temperature < self.loss.ambient:
            yield Problem("temperature", "is below loss.ambient. Give the roll's own temperature")
