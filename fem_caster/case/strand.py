"""A case for a continuous caster: [strand] and its probes."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from fem_caster.case.common import CaseSpec
from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.spec import OneOf, Spec
from fem_caster.case.strand_cooling import MouldSpec, NozakiSpec, Spray, ZoneSpec
from fem_caster.case.values import Distance, Factor, Length, Name, Speed, Temperature
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.errors import Problem

# Distances typed in different units may differ by rounding.
SAME_DISTANCE = 1e-9


class Rectangle(Spec):
    shape: Literal["rectangle"]
    width: Length
    thickness: Length


class Round(Spec):
    shape: Literal["round"]
    diameter: Length

    @property
    def width(self) -> float:
        return self.diameter

    @property
    def thickness(self) -> float:
        return self.diameter


class StrandMeshSpec(Spec):
    resolution: Factor = 1.0
    symmetry: Literal["auto", "none"] = "auto"

    def problems(self) -> Iterator[Problem]:
        if not 0.1 <= self.resolution <= 16:
            yield Problem("resolution", "must lie between 0.1 and 16")


class StrandSpec(Spec):
    model: Literal["3d", "slice"] = "3d"
    section: Annotated[Rectangle | Round, OneOf("shape", {"rectangle": Rectangle, "round": Round})]
    radius: Length | None = None
    vertical_length: Distance = 0.0
    arc_above_axis: Distance = 0.0
    length: Length
    straightener: Length | None = None
    material: Name
    speed: Speed
    pouring_temperature: Temperature
    stirring: Factor = 1.0
    mould: MouldSpec
    spray: Spray = NozakiSpec.model_construct()
    zones: list[ZoneSpec] = []
    air: ConditionSpec | None = None
    mesh: StrandMeshSpec = StrandMeshSpec.model_construct()

    def surfaces(self) -> dict[str, ConditionSpec]:
        """The mould, the zones and the air by their keys."""
        zones = {f"zones[{index}]": zone for index, zone in enumerate(self.zones)}
        return {"mould": self.mould, **zones, **({"air": self.air} if self.air else {})}

    def problems(self) -> Iterator[Problem]:
        yield from self._path_problems()
        yield from self._zone_problems()
        if self.stirring < 1:
            yield Problem("stirring", "must be 1 (a still pool) or more; 4 to 8 is usual")
        for table, spec in self.surfaces().items():
            for key in spec.varying_with("time"):
                yield Problem(f"{table}.{key}", "varies with time in a steady strand. Use distance")

    def _path_problems(self) -> Iterator[Problem]:
        if self.mould.length > self.length + SAME_DISTANCE:
            yield Problem("length", "is less than the mould's length. Measure from the mould's top")
        if self.straightener and not self.mould.length <= self.straightener <= self.length:
            yield Problem("straightener", "must lie between the mould's exit and the cut end")
        if self.radius is None:
            for key in ("vertical_length", "arc_above_axis"):
                if getattr(self, key):
                    yield Problem(key, "needs a curved strand. Add radius, or remove it")
        elif self.radius < 2 * self.section.thickness:
            yield Problem("radius", "must be at least twice the section's thickness")
        elif self.arc_above_axis > self.radius * math.pi / 4:
            yield Problem("arc_above_axis", "tilts the mould by over 45°. Shorten it")
        elif self.vertical_length and self.arc_above_axis:
            yield Problem("arc_above_axis", "is for curved moulds. Remove it, or vertical_length")

    def _zone_problems(self) -> Iterator[Problem]:
        taken = {"mould", "air"}
        for index, zone in enumerate(self.zones):
            key = f"zones[{index}]"
            if zone.name in taken:
                yield Problem(f"{key}.name", f"'{zone.name}' names another part. Choose another")
            taken.add(zone.name)
            if zone.start < self.mould.length - SAME_DISTANCE:
                yield Problem(
                    f"{key}.start", f"lies in the mould. Start at {self.mould.length:g} m or later"
                )
            if zone.end > self.length + SAME_DISTANCE:
                yield Problem(f"{key}.end", f"lies beyond the cut end. End by {self.length:g} m")
            dry_terms = zone.htc or zone.emissivity or zone.natural_convection
            if dry_terms and not zone.ambient and not (self.air and self.air.ambient):
                yield Problem(f"{key}.ambient", 'is missing. Add ambient = "30 degC"')
        in_order = sorted(enumerate(self.zones), key=lambda pair: pair[1].start)
        for (_, upper), (index, lower) in pairwise(in_order):
            if lower.start < upper.end - SAME_DISTANCE:
                yield Problem(
                    f"zones[{index}].start",
                    f"'{lower.name}' overlaps '{upper.name}'. Start at {upper.end:g} m or later",
                )


class StrandProbe(Spec):
    distance: Distance
    at: Literal["centre", "inner", "outer", "side", "inner_corner", "outer_corner"]
    measured: Temperature | None = None


class StrandCase(CaseSpec):
    strand: StrandSpec
    probes: dict[Name, StrandProbe] = {}

    def problems(self) -> Iterator[Problem]:
        strand = self.strand
        yield from self.material_problems("strand.material", strand.material)
        if strand.material in self.materials:
            freezing = self.materials[strand.material].material().freezing
            if freezing is None:
                yield Problem(
                    f"materials.{strand.material}",
                    "is cast, so it must freeze. Add latent_heat, solidus and liquidus",
                )
            elif strand.pouring_temperature < freezing.liquidus - 1e-9:
                yield Problem(
                    "strand.pouring_temperature",
                    f"is below the liquidus. Pour at {freezing.liquidus - ZERO_CELSIUS:.1f} degC "
                    "or more",
                )
        first, last = strand.mould.meniscus, strand.length
        for name, probe in self.probes.items():
            if not first - SAME_DISTANCE <= probe.distance <= last + SAME_DISTANCE:
                yield Problem(
                    f"probes.{name}.distance",
                    f"lies outside the strand. Move it within {first:g} to {last:g} m",
                )
