"""Where a case's names and points lie in its mesh. This is work for rank 0."""

from collections.abc import Iterator

import numpy as np

from fem_caster.arrays import Floats, Ints
from fem_caster.case.body import DEFAULT, BodyCase, ContactSpec
from fem_caster.errors import CaseError, Problem
from fem_caster.geometry.locate import locate
from fem_caster.geometry.mesh import Mesh
from fem_caster.geometry.parts import connected_parts
from fem_caster.geometry.surface_areas import site_areas
from fem_caster.materials.tables import Tables

# A region insulates one that conducts this many times better.
INSULATING = 5.0


def refuse_misfits(case: BodyCase, mesh: Mesh) -> None:
    if problems := list(case.name_problems(mesh.regions, list(mesh.faces))):
        raise CaseError(problems)
    for regions, faces in [] if case.time else connected_parts(mesh):
        if not any(map(case.sets_level, faces)):
            raise CaseError.at(
                "boundaries",
                f"a separate part of '{regions[0]}' has no face that sets its steady temperature. "
                f"Give a temperature, htc or emissivity to one of: {', '.join(faces)}",
            )


def insulator_edges(mesh: Mesh, tables: Tables) -> Ints:
    """The sites at which an insulator meets a far better conductor.

    Where such an edge lies on a cooled face, the insulator's surface is cold right up to it. Cooled
    at the edge's own temperature, its half cell would drain the conductor.
    """
    conductivity = np.median(tables.conductivity, axis=1)
    keys = [np.empty(0, dtype=int)]
    for (near, far), face in mesh.interfaces.items():
        if INSULATING * conductivity[near] < conductivity[far]:
            keys.append(site_areas(mesh, face)[0])
    return np.concatenate(keys)


def probe_places(case: BodyCase, mesh: Mesh) -> list[tuple[Ints, Floats]]:
    places, problems = [], []
    dimension = mesh.cell_type.dimension
    for name, probe in case.probes.items():
        place = locate(mesh, np.array(probe.at)) if len(probe.at) == dimension else None
        if place is not None:
            places.append(place)
            continue
        spans = ", ".join(f"{1e3 * x.min():.4g} to {1e3 * x.max():.4g} mm" for x in mesh.points.T)
        fault = "lies outside the body" if len(probe.at) == dimension else "has the wrong length"
        problems.append(
            Problem(f"probes.{name}", f"{fault}. Give {dimension} coordinates within {spans}")
        )
    if problems:
        raise CaseError(problems)
    return places


def touching_contacts(case: BodyCase, mesh: Mesh) -> dict[tuple[int, int], ContactSpec]:
    """The contact of each touching pair of regions: the one that names the most of the two."""
    if not case.contacts:
        return {}
    chosen: dict[tuple[int, int], ContactSpec] = {}
    by_vagueness = sorted(enumerate(case.contacts), key=lambda pair: DEFAULT in pair[1].between)
    for index, spec in by_vagueness:
        pairs = list(_touching(mesh, set(spec.between) - {DEFAULT}))
        if not pairs:
            touching = [" and ".join(mesh.regions[r] for r in p) for p in _touching(mesh, set())]
            raise CaseError.at(
                f"contacts[{index}].between",
                f"these regions do not touch. Those that do: {'; '.join(touching) or 'none'}",
            )
        chosen = dict.fromkeys(pairs, spec) | chosen
    return chosen


def _touching(mesh: Mesh, names: set[str]) -> Iterator[tuple[int, int]]:
    for first, second in mesh.interfaces:
        if first < second and names <= {mesh.regions[first], mesh.regions[second]}:
            yield first, second


def bared_by(mesh: Mesh, region: int) -> Ints:
    """The other regions' faces on this one."""
    faces = [face for (_, far), face in mesh.interfaces.items() if far == region]
    return np.concatenate([np.empty((0, 2), dtype=int), *faces])


def interface_heights(mesh: Mesh, pair: tuple[int, int]) -> tuple[Ints, Floats]:
    """The keys of the first region's sites on an interface, and the last coordinate of each."""
    keys = site_areas(mesh, mesh.interfaces[pair])[0]
    return keys, mesh.points[keys // len(mesh.regions), -1]
