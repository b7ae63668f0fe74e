"""PETSc's linear solve, which moves to a stronger method when a cheap one stalls."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.solver.backend import PETSc

# Factorising beats iterating up to about this many unknowns, by dimension.
DIRECT_UP_TO = {1: np.inf, 2: 300, 3: 200}
# Beyond this, a factorisation would take too long or too much memory even as a last resort.
LAST_RESORT_UP_TO = {1: np.inf, 2: 3e6, 3: 3e5}


@dataclass(frozen=True)
class Method:
    preconditioner: str
    iterations: int


JACOBI = Method("jacobi", 250)
INCOMPLETE = Method("bjacobi", 300)
MULTIGRID = Method("gamg", 300)
DIRECT = Method("lu", 1)


class LinearSolver:
    """Options in PETSC_OPTIONS override the choices made here."""

    def __init__(self, matrix: Any, dimension: int, is_symmetric: bool, flows: bool) -> None:
        """`flows` says that heat is carried along the numbering, which ILU then marches down."""
        self._matrix, self._is_symmetric = matrix, is_symmetric
        size = matrix.getSize()[0]
        self._methods = [INCOMPLETE, MULTIGRID] if flows else [JACOBI, MULTIGRID]
        if size <= DIRECT_UP_TO[dimension]:
            self._methods = []
        if size <= LAST_RESORT_UP_TO[dimension]:
            self._methods.append(DIRECT)
        self._solution, self._right_side = matrix.createVecs()
        self._krylov = self._set_up(self._methods[0])
        self.iterations = 0

    def solve(self, right_side: Floats, tolerance: float) -> Floats | None:
        """The solution, or None if no method found it."""
        self._right_side.array[:] = right_side
        while True:
            self._krylov.setTolerances(rtol=tolerance)
            self._krylov.solve(self._right_side, self._solution)
            self.iterations += self._krylov.getIterationNumber()
            if self._krylov.getConvergedReason() > 0:
                return self._solution.array_r.copy()
            if len(self._methods) > 1:
                del self._methods[0]
                self._krylov = self._set_up(self._methods[0])
            else:
                self._krylov = self._set_up(self._methods[0])
                return None

    def _set_up(self, method: Method) -> Any:
        comm = self._matrix.getComm()
        krylov = PETSc.KSP().create(comm)
        krylov.setOperators(self._matrix)
        krylov.setTolerances(max_it=method.iterations, atol=1e-300)
        preconditioner = krylov.getPC()
        preconditioner.setType(method.preconditioner)
        if method is DIRECT:
            krylov.setType("preonly")
            if comm.size > 1:
                preconditioner.setFactorSolverType("mumps")
        else:
            krylov.setType("cg" if self._is_symmetric else "bcgs")
            # Latent heat spreads the diagonal over many decades, which a preconditioned norm hides.
            krylov.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        krylov.setFromOptions()
        return krylov
