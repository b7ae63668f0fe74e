"""What every kind of [geometry] can tell before it is meshed."""

from fem_caster.case.spec import Spec


class GeometrySpec(Spec):
    def names(self) -> tuple[list[str], list[str]] | None:
        """Its regions and faces, where they are known without meshing."""
        return None

    def extent(self) -> list[tuple[float, float]] | None:
        """The span of each coordinate, where the body fills it and it is known without meshing."""
        return None
