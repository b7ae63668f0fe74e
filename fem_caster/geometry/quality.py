"""The volume and the shape of each cell."""

from itertools import combinations, product

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.geometry.cells import FACTORS
from fem_caster.geometry.locate import shape_functions
from fem_caster.geometry.mesh import Mesh

# Points that integrate quadratics exactly, with equal weights, on each simplex.
_GAUSS = {
    1: 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3),
    2: np.array([[1, 1], [4, 1], [1, 4]]) / 6,
    3: np.full((1, 3), 0.25),
}
_SIMPLEX_VOLUMES = {1: 1.0, 2: 1 / 2, 3: 1 / 6}


def cell_volumes(mesh: Mesh) -> Floats:
    """In m³; per metre of depth in a plane 2D mesh."""
    factors, corners = FACTORS[mesh.cell_type.name], mesh.points[mesh.cells]
    places = [np.concatenate(parts) for parts in product(*(_GAUSS[size] for size in factors))]
    volumes = np.zeros(len(corners))
    for place in places:
        radius = corners[:, :, 0] @ shape_functions(factors, place)
        measure = np.polynomial.polynomial.polyval(radius, mesh.measure)
        volumes += measure * abs(np.linalg.det(_tangents(factors, place, corners)))
    return volumes * np.prod([_SIMPLEX_VOLUMES[size] for size in factors]) / len(places)


def corner_jacobians(mesh: Mesh) -> Floats:
    """Signed, at each corner of each cell; a simplex has only one."""
    factors, corners = FACTORS[mesh.cell_type.name], mesh.points[mesh.cells]
    vertices = product(*(np.eye(size + 1)[:, 1:] for size in factors))
    places = [np.concatenate(parts) for parts in vertices][: 1 if len(factors) == 1 else None]
    return np.column_stack([np.linalg.det(_tangents(factors, at, corners)) for at in places])


def cell_quality(mesh: Mesh) -> Floats:
    """The least Jacobian over that of a regular cell with the same mean square edge.

    It is 1 for a regular cell and 0 for a flat one.
    """
    cell_type, corners = mesh.cell_type, mesh.points[mesh.cells]
    edges = [
        (a, b)
        for a, b in combinations(range(corners.shape[1]), 2)
        if sum({a, b} <= set(facet) for facet in cell_type.facets) == cell_type.dimension - 1
    ]
    square = sum(((corners[:, a] - corners[:, b]) ** 2).sum(axis=1) for a, b in edges) / len(edges)
    regular = np.prod([np.sqrt((size + 1) / 2**size) for size in FACTORS[cell_type.name]])
    return abs(corner_jacobians(mesh)).min(axis=1) / (regular * square ** (cell_type.dimension / 2))


def _tangents(factors: tuple[int, ...], place: Floats, corners: Floats) -> Floats:
    here = shape_functions(factors, place)
    slopes = [shape_functions(factors, place + unit) - here for unit in np.eye(len(place))]
    return np.array(slopes) @ corners
