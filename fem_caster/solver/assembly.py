"""Spread a mesh over the ranks and assemble its operators, once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from fem_caster.arrays import Floats, Ints
from fem_caster.geometry.mesh import Mesh
from fem_caster.geometry.surface_areas import site_areas
from fem_caster.parallel import Comm, from_root, on_root
from fem_caster.solver.backend import PETSc, dolfinx
from fem_caster.solver.forms import SUBDOMAIN, Forms, compiled_forms, coordinate_element
from fem_caster.solver.layout import Directory, Layout, Patch
from fem_caster.solver.matrices import coordinate_matrix

# A rank with fewer cells spends longer on messages than on arithmetic.
LEAST_CELLS_PER_RANK = 2000
LEAST_COLUMNS_PER_RANK = 16
# Couplings this far below the diagonal are rounding, or the trace of a gentle curvature.
NEGLIGIBLE_COUPLING = 1e-7

type Entries = tuple[Ints, Ints, Floats]


@dataclass(frozen=True, eq=False)
class Operators:
    layout: Layout
    dimension: int
    volumes: Floats
    stiffness: Any
    """∫∇φ·∇φ between sites, as a PETSc matrix. Regions are not coupled in it."""
    faces: dict[str, Patch]

    def stiffness_rows(self) -> csr_array:
        """This rank's rows, with global column numbers."""
        starts, columns, values = self.stiffness.getValuesCSR()
        shape = (len(self.layout), self.stiffness.getSize()[1])
        return csr_array((values, columns, starts), shape=shape)


def useful_ranks(mesh: Mesh) -> int:
    ranks = len(mesh.cells) // LEAST_CELLS_PER_RANK
    if mesh.columns is not None:
        ranks = min(ranks, len(np.unique(mesh.columns)) // LEAST_COLUMNS_PER_RANK)
    return max(1, ranks) if mesh.cell_type.dimension > 1 else 1


def assemble(comm: Comm, mesh: Mesh | None) -> Operators:
    """Collective. Only rank 0 needs the mesh."""
    whole: Any = mesh
    cell_type, by_vertices, measure, region_count, face_names = from_root(
        comm,
        lambda: (
            whole.cell_type,
            whole.is_swept and whole.cell_type.name in ("quadrilateral", "hexahedron", "prism"),
            whole.measure,
            len(whole.regions),
            list(whole.faces),
        ),
    )
    on_root(comm, lambda: compiled_forms(cell_type.name, by_vertices))
    forms = compiled_forms(cell_type.name, by_vertices)
    domain = _distributed(comm, mesh, cell_type)
    layout, cell_regions, cell_sites = _numbered(comm, mesh, domain, region_count)
    entries, volumes = _integrals(domain, forms, measure, cell_regions, cell_sites)
    stiffness = coordinate_matrix(comm, len(layout), *entries[:2])
    stiffness.setValuesCOO(entries[2])
    summed = stiffness.createVecLeft()
    summed.setValues(volumes.sites.astype(PETSc.IntType), volumes.weights, addv=True)
    summed.assemble()

    def face(name: str) -> Patch:
        return layout.patch(lambda: site_areas(whole, whole.faces[name]))

    faces = {name: face(name) for name in face_names}
    return Operators(layout, cell_type.dimension, summed.array.copy(), stiffness, faces)


def _distributed(comm: Comm, mesh: Mesh | None, cell_type: Any) -> Any:
    cells = mesh.cells if mesh else np.empty((0, len(cell_type.vtk_order)), dtype=np.int64)
    points = mesh.points if mesh else np.empty((0, cell_type.dimension))
    partitioner = None
    if comm.size > 1 and comm.bcast(mesh is not None and mesh.columns is not None):
        # Whole columns go to one rank: each rank then works along the whole length of the flow.
        ranks = np.empty(0, dtype=np.int32)
        if mesh is not None and mesh.columns is not None:
            names, index = np.unique(mesh.columns, return_inverse=True)
            ranks = (index * comm.size // len(names)).astype(np.int32)

        def partitioner(*_: Any) -> Any:
            return dolfinx.graph.adjacencylist(ranks.reshape(-1, 1))._cpp_object

    element = coordinate_element(cell_type.name)
    return dolfinx.mesh.create_mesh(comm, cells, element, points, partitioner)


def _numbered(
    comm: Comm, mesh: Mesh | None, domain: Any, region_count: int
) -> tuple[Layout, Ints, Ints]:
    """The layout, and the region and the global site numbers of each local cell."""
    cells_of_rank = comm.gather(np.asarray(domain.topology.original_cell_index))
    directory, parts = None, None
    if mesh is not None:
        directory = Directory.of(mesh, cells_of_rank)
        keys_by_number = directory.keys[np.argsort(directory.numbers)]
        parts = [
            (
                mesh.cell_regions[cells],
                directory.number(mesh.site_keys(mesh.cells[cells], mesh.cell_regions[cells, None])),
                keys_by_number[directory.starts[rank] : directory.starts[rank + 1]],
                int(directory.starts[rank]),
            )
            for rank, cells in enumerate(cells_of_rank)
        ]
    cell_regions, cell_sites, keys, first = comm.scatter(parts)
    layout = Layout(comm, keys // region_count, keys % region_count, region_count, first, directory)
    return layout, cell_regions, cell_sites


def _integrals(
    domain: Any, forms: Forms, measure: tuple[float, ...], cell_regions: Ints, cell_sites: Ints
) -> tuple[Entries, Patch]:
    """The local cells' contributions to stiffness and volume, by global site number."""
    fem = dolfinx.fem
    space = fem.functionspace(domain, ("P", 1))
    dofs = space.dofmap.list
    radius = fem.Function(fem.functionspace(domain, ("DG", 0)))
    if measure[1]:
        cell_dofs = radius.function_space.dofmap.list[:, 0]
        radius.x.array[cell_dofs] = domain.geometry.x[domain.geometry.dofmaps[0], 0].mean(axis=1)
    data = {forms.cell_radius: radius}, {forms.measure: fem.Constant(domain, np.array(measure))}
    entries, volumes = [], []
    # DOLFINx builds a matrix collectively, so every rank visits every region.
    for region in range(domain.comm.allreduce(int(cell_regions.max(initial=0)), op=max) + 1):
        cells = np.flatnonzero(cell_regions == region).astype(np.int32)
        within = {fem.IntegralType.cell: [(SUBDOMAIN, cells)]}
        volume = fem.assemble_vector(fem.create_form(forms.volume, [space], domain, within, *data))
        sites = np.full(len(volume.array), -1)
        sites[dofs[cells]] = cell_sites[cells]
        volumes.append((sites[sites >= 0], volume.array[sites >= 0]))
        form = fem.create_form(forms.stiffness, [space, space], domain, within, *data)
        entries.append(_couplings(fem.assemble_matrix(form), sites))
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    return (rows, columns, values), Patch(*map(np.concatenate, zip(*volumes, strict=True)))


def _couplings(matrix: Any, sites: Ints) -> Entries:
    """A local matrix's entries without the negligible ones. Rows still sum to zero."""
    rows = np.repeat(np.arange(len(sites), dtype=np.int32), np.diff(matrix.indptr))
    columns, values = matrix.indices, matrix.data
    on_diagonal = rows == columns
    threshold = np.zeros(matrix.index_map(1).size_local + matrix.index_map(1).num_ghosts)
    threshold[rows[on_diagonal]] = np.sqrt(NEGLIGIBLE_COUPLING * values[on_diagonal])
    kept = ~on_diagonal & (abs(values) > threshold[rows] * threshold[columns])
    rows, columns, values = rows[kept], columns[kept], values[kept]
    diagonal = -np.bincount(rows, values, minlength=len(sites))
    present = np.flatnonzero(sites >= 0)
    return (
        sites[np.r_[rows, present]],
        sites[np.r_[columns, present]],
        np.r_[values, diagonal[present]],
    )
