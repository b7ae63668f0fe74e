"""A strand's case, laid out as a section, a path and stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem_caster.arrays import Floats, Ints
from fem_caster.case.strand import Round, StrandCase, StrandSpec
from fem_caster.cooling.mould_weights import BILLET_MOULD, MouldWeights
from fem_caster.geometry.mesh import Mesh
from fem_caster.geometry.path import StrandPath
from fem_caster.geometry.section import Section
from fem_caster.geometry.surface_areas import site_areas
from fem_caster.materials.material import Freezing, Material
from fem_caster.materials.tables import Tables, tabulate
from fem_caster.strand.stations import Stations, graded_stations


@dataclass(frozen=True, eq=False)
class Caster:
    """Small enough for every rank to hold. A column is the line that a section's node sweeps."""

    spec: StrandSpec
    material: Material
    tables: Tables
    path: StrandPath
    section: Section
    plane: Mesh
    stations: Stations

    @classmethod
    def of(cls, case: StrandCase) -> "Caster":
        spec = case.strand
        material = case.materials[spec.material].material().stirred(spec.stirring)
        centre_radius = spec.radius - spec.section.thickness / 2 if spec.radius else None
        path = StrandPath(centre_radius, spec.vertical_length, spec.arc_above_axis)
        section = _section(spec)
        stations = graded_stations(
            spec.mould.meniscus,
            spec.length,
            changes=[
                spec.mould.length,
                *(d for zone in spec.zones for d in (zone.start, zone.end)),
            ],
            bends=path.arc,
            narrow_side=section.narrow_side,
            resolution=spec.mesh.resolution,
        )
        return cls(spec, material, tabulate([material]), path, section, section.mesh(), stations)

    @property
    def freezing(self) -> Freezing:
        assert self.material.freezing is not None
        return self.material.freezing

    @property
    def pouring_enthalpy(self) -> float:
        return float(self.tables.enthalpy_at(0, self.spec.pouring_temperature))

    @cached_property
    def rim(self) -> tuple[Ints, Floats]:
        """The columns on the surface, and each one's share of the perimeter."""
        return site_areas(self.plane, np.concatenate(list(self.plane.faces.values())))

    def column_at(self, x: float, y: float) -> int:
        """The column nearest to a point of the whole section, or to its mirror image."""
        return int(np.linalg.norm(self.plane.points - self._meshed(x, y), axis=1).argmin())

    def columns_towards(self, x: float, y: float) -> tuple[Ints, Floats]:
        """The columns from the middle of a face in to the centre, and their depths."""
        surface = self._meshed(x, y)
        reach = np.linalg.norm(surface)
        along = self.plane.points @ surface / reach
        across = self.plane.points @ surface[::-1] / reach
        on_line = np.flatnonzero((abs(across) < 1e-6 * reach) & (along > -1e-6 * reach))
        on_line = on_line[np.argsort(-along[on_line])]
        return on_line, reach - along[on_line]

    def _meshed(self, x: float, y: float) -> Floats:
        section = self.section
        return np.array([abs(x) if section.mirror_x else x, abs(y) if section.mirror_y else y])


def mould_weights(spec: StrandSpec) -> MouldWeights | None:
    """How the heat of the mould's water is spread; None if the mould has no water balance."""
    if spec.mould.water is None:
        return None
    if spec.mould.weights is not None:
        return spec.mould.weights.weights()
    weights = BILLET_MOULD.stretched(spec.mould.length)
    return weights.without_corners() if isinstance(spec.section, Round) else weights


def _section(spec: StrandSpec) -> Section:
    weights = mould_weights(spec)
    may_mirror = spec.mesh.symmetry == "auto"
    is_bent = spec.model == "3d" and spec.radius is not None
    return Section(
        spec.section.width,
        spec.section.thickness,
        is_round=isinstance(spec.section, Round),
        resolution=spec.mesh.resolution,
        mirror_x=may_mirror,
        mirror_y=may_mirror and not is_bent and (weights is None or weights.is_same_inside_and_out),
    )
