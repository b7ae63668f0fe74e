"""Square PETSc matrices, on the device in use."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from fem_caster.arrays import Ints
from fem_caster.parallel import Comm
from fem_caster.solver.backend import PETSc
from fem_caster.solver.devices import current_device


def matrix_of_rows(comm: Comm, rows: csr_array) -> Any:
    """From this rank's rows, with global column numbers."""
    matrix = _empty(comm, rows.shape[0])
    starts, columns = (np.asarray(each, PETSc.IntType) for each in (rows.indptr, rows.indices))
    matrix.setPreallocationCSR((starts, columns, rows.data))
    return matrix


def rows_of(matrix: Any) -> csr_array:
    starts, columns, values = matrix.getValuesCSR()
    return csr_array((values, columns, starts), shape=(len(starts) - 1, matrix.getSize()[1]))


def coordinate_matrix(comm: Comm, owned_rows: int, rows: Ints, columns: Ints) -> Any:
    """One to fill by `setValuesCOO`.

    Entries may repeat or belong to other ranks, and those with a negative index are ignored.
    """
    matrix = _empty(comm, owned_rows)
    matrix.setPreallocationCOO(np.array(rows, PETSc.IntType), np.array(columns, PETSc.IntType))
    return matrix


def _empty(comm: Comm, owned_rows: int) -> Any:
    matrix = PETSc.Mat().create(comm)
    matrix.setSizes(((owned_rows, None), (owned_rows, None)))
    matrix.setType(current_device().matrix_type)
    matrix.setFromOptions()
    return matrix
