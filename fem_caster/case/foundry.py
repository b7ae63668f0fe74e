"""[geometry] type = "casting": a casting with its rigging, and the mould around it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter

from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.geometry_spec import GeometrySpec
from fem_caster.case.regions import Exothermic, RegionSpec
from fem_caster.case.shapes import SHAPES, Shape, ShapeSpec
from fem_caster.case.spec import Spec
from fem_caster.case.values import (
    Distance,
    Factor,
    Flag,
    Length,
    Name,
    Position,
    Reader,
    Temperature,
)
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.errors import Problem

CASTING, MOULD = "casting", "mould"
OUTER_FACES = ("top", "sides", "bottom")
STILL_AIR = {"natural_convection": True, "emissivity": 0.8, "ambient": "20 degC"}


class _Shapes(Reader):
    example = '{ shape = "block", size = ["100 mm", "100 mm", "100 mm"] }'

    def read(self, value: Any, folder: Path) -> Any:
        if isinstance(value, Mapping):
            return [SHAPES.read(value, folder)]
        return TypeAdapter(list[Shape]).validate_python(value, context={"folder": folder})


class Neck(Spec):
    diameter: Length
    length: Length | None = None
    level: Position | None = None


class Lining(Spec):
    """A sleeve or a topping."""

    material: Name
    thickness: Distance
    exothermic: Exothermic | None = None


class Riser(Spec):
    name: Name = "riser"
    type: Literal["top", "side"] = "top"
    diameter: Length
    height: Length
    at: list[Position] | None = None
    blind: Flag = False
    neck: Neck | None = None
    sleeve: Lining | None = None
    topping: Lining | None = None

    def linings(self) -> dict[str, Lining]:
        """By key. One with no thickness is left out, so that a study can include the bare riser."""
        both = {"topping": self.topping, "sleeve": self.sleeve}
        return {key: lining for key, lining in both.items() if lining and lining.thickness}

    def metal_regions(self) -> list[str]:
        return [self.name, *([f"{self.name}_neck"] if self.neck else [])]

    def problems(self) -> Iterator[Problem]:
        neck = self.neck
        if self.at is not None and len(self.at) not in (2, 3):
            yield Problem("at", "needs x and y, and may add the height z of the riser's foot")
        if self.blind and self.topping:
            yield Problem("topping", "cannot be put on a blind riser. Remove one of the two")
        if neck and neck.diameter >= self.diameter:
            yield Problem("neck.diameter", "must be less than the riser's diameter")
        if self.type == "side":
            if self.at is None:
                yield Problem("at", 'is missing. Place a side riser, like ["200 mm", "0 mm"]')
            if neck is None:
                yield Problem("neck", 'is missing. Add neck = { diameter = "40 mm" }')
            elif neck.length:
                yield Problem("neck.length", "follows from the place of a side riser. Remove it")
        elif neck and neck.length is None:
            yield Problem("neck.length", 'is missing. Add it, like length = "15 mm"')
        elif neck and neck.level is not None:
            yield Problem("neck.level", "is only for a side riser. Remove it")


class Insert(Spec):
    """A chill or a core."""

    name: Name | None = None
    material: Name
    solid: Annotated[list[ShapeSpec], _Shapes()]


class Mould(Spec):
    material: Name
    shape: Literal["box", "cylinder"] = "box"
    thickness: Length | None = None
    bottom: Distance | None = None
    initial_temperature: Temperature = ZERO_CELSIUS + 20


class CastingGeometry(GeometrySpec):
    type: Literal["casting"]
    material: Name
    pouring_temperature: Temperature
    casting: Annotated[list[ShapeSpec], _Shapes()] = []
    risers: list[Riser] = []
    chills: list[Insert] = []
    cores: list[Insert] = []
    mould: Mould
    axisymmetric: Flag = False
    resolution: Factor = 1.0
    mesh_size: Length | None = None

    def inserts(self, key: Literal["chills", "cores"]) -> dict[str, tuple[str, Insert]]:
        """By their keys, each with the name of its region."""
        listed = getattr(self, key)
        return {
            f"{key}[{index}]": (
                insert.name or (key[:-1] if len(listed) == 1 else f"{key[:-1]}_{index + 1}"),
                insert,
            )
            for index, insert in enumerate(listed)
        }

    def own_regions(self) -> list[tuple[str, str, RegionSpec]]:
        def region(material: str, temperature: float, burning: Any = None) -> RegionSpec:
            return RegionSpec.model_construct(
                material=material, initial_temperature=temperature, exothermic=burning
            )

        cold, metal = (
            self.mould.initial_temperature,
            region(self.material, self.pouring_temperature),
        )
        found = [(CASTING, "material", metal)] if self.casting else []
        for index, riser in enumerate(self.risers):
            found += [(name, "material", metal) for name in riser.metal_regions()]
            for key, lining in riser.linings().items():
                spec = region(lining.material, cold, lining.exothermic)
                found.append((f"{riser.name}_{key}", f"risers[{index}].{key}.material", spec))
        for key, (name, insert) in (self.inserts("chills") | self.inserts("cores")).items():
            found.append((name, f"{key}.material", region(insert.material, cold)))
        return [*found, (MOULD, "mould.material", region(self.mould.material, cold))]

    def own_condition(self) -> ConditionSpec:
        return ConditionSpec.model_validate(STILL_AIR)

    def names(self) -> tuple[list[str], list[str]]:
        tops = [f"{riser.name}_top" for riser in self.risers if not riser.blind]
        return [name for name, _, _ in self.own_regions()], [*OUTER_FACES, *tops]

    def problems(self) -> Iterator[Problem]:
        if not self.casting and not self.risers:
            yield Problem("casting", f"is missing. Add it, like casting = {_Shapes.example}")
        if not 0.1 <= self.resolution <= 16:
            yield Problem("resolution", "must lie between 0.1 and 16")
        names = self.names()[0]
        for name in sorted({name for name in names if names.count(name) > 1 or name == "default"}):
            yield Problem(
                "", f"the name '{name}' is taken. Give each riser, chill and core its own"
            )
        for index, riser in enumerate(self.risers):
            if riser.type == "side" and not self.casting:
                yield Problem(f"risers[{index}].type", "needs a casting to stand beside. Add one")
            if self.axisymmetric and (riser.type == "side" or any((riser.at or [])[:2])):
                yield Problem(f"risers[{index}]", "must stand on the axis. Or remove axisymmetric")
        inserts = self.inserts("chills") | self.inserts("cores")
        solids = {f"{key}.solid": insert.solid for key, (_, insert) in inserts.items()}
        for key, shapes in {"casting": self.casting, **solids}.items():
            if self.axisymmetric and not all(shape.is_round_about_axis for shape in shapes):
                yield Problem(
                    key, "must be upright cylinders or spheres on the axis. Or remove axisymmetric"
                )
