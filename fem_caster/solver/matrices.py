"""PETSc matrices from coordinate lists."""

from typing import Any

import numpy as np

from fem_caster.arrays import Ints
from fem_caster.parallel import Comm
from fem_caster.solver.backend import PETSc


def coordinate_matrix(comm: Comm, owned_rows: int, rows: Ints, columns: Ints) -> Any:
    """A square matrix to fill by `setValuesCOO`.

    Entries may repeat or belong to other ranks, and those with a negative index are ignored.
    """
    matrix = PETSc.Mat().create(comm)
    matrix.setSizes(((owned_rows, None), (owned_rows, None)))
    matrix.setType(PETSc.Mat.Type.AIJ)
    matrix.setFromOptions()
    matrix.setPreallocationCOO(np.array(rows, PETSc.IntType), np.array(columns, PETSc.IntType))
    return matrix
