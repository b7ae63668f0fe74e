"""The separate parts of a mesh, between which no heat flows."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fem_caster.arrays import Ints
from fem_caster.geometry.mesh import Mesh


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Numbers from 0 for `count` things, equal for those that a chain of pairs links."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def cell_parts(mesh: Mesh) -> Ints:
    """The number of each cell's part. Cells that share a node are in one part."""
    firsts = np.repeat(mesh.cells[:, 0], mesh.cells.shape[1] - 1)
    of_nodes = components(len(mesh.points), firsts, mesh.cells[:, 1:].ravel())
    return np.unique(of_nodes[mesh.cells[:, 0]], return_inverse=True)[1]
