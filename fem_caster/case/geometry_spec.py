"""What every kind of [geometry] can tell before it is meshed."""

from typing import Any

from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.regions import RegionSpec
from fem_caster.case.spec import Spec


class GeometrySpec(Spec):
    def names(self) -> tuple[list[str], list[str]] | None:
        """Its regions and faces, where they are known without meshing."""
        return None

    def own_regions(self) -> list[tuple[str, str, RegionSpec]]:
        """The regions whose material it states itself: name, the material's key, and the spec."""
        return []

    def own_condition(self) -> ConditionSpec | None:
        """What its faces meet where the case says nothing."""
        return None

    def channel(self, face: str) -> dict[str, Any]:
        """The keys of a coolant on this face that it knows itself."""
        return {}

    def extent(self) -> list[tuple[float, float]] | None:
        """The span of each coordinate, where the body fills it and it is known without meshing."""
        return None
