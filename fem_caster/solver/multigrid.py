"""Multigrid whose coarse levels are made once.

GAMG groups the unknowns by the stiffness alone. A coarse level's matrix is then its own stiffness
plus a sum of the diagonal above it, so a change of temperature needs no product of matrices.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from fem_caster.solver.backend import PETSc
from fem_caster.solver.devices import current_device
from fem_caster.solver.jacobian import Jacobian

GROUPING = {
    "pc_gamg_agg_nsmooths": 0,
    "pc_gamg_aggressive_coarsening": 0,
    "pc_gamg_threshold": 0.02,
    "pc_gamg_threshold_scale": 0.3,
    "pc_gamg_coarse_eq_limit": 200,
    "mg_levels_ksp_type": "preonly",
    "mg_levels_pc_type": "none",
    "mg_coarse_pc_type": "none",
}
# Steps from group to group make a smooth field seem stiffer than it is.
SOFTENING = 0.5
JACOBI_DAMPING = 0.7


class Level(NamedTuple):
    interpolation: Any
    """To the level above."""
    matrix: Any
    conduction: Any
    """The diagonal of its stiffness."""
    shares: Any
    """The one entry of each row of `interpolation`."""


class Multigrid:
    def __init__(self, jacobian: Jacobian, preconditioner: Any) -> None:
        self._jacobian, self._levels = jacobian, list(_coarse_levels(jacobian))
        preconditioner.setMGLevels(len(self._levels) + 1)
        matrices = [jacobian.core, *(level.matrix for level in self._levels)]
        for index, matrix in enumerate(reversed(matrices)):
            if index == 0:
                _solve_exactly(preconditioner.getMGCoarseSolve(), matrix)
                continue
            preconditioner.setMGInterpolation(index, self._levels[-index].interpolation)
            _smooth(preconditioner.getMGSmootherDown(index), matrix, "forward")
            _smooth(preconditioner.getMGSmootherUp(index), matrix, "backward")

    def prepare(self) -> None:
        surplus = self._jacobian.core.createVecLeft()
        surplus.array[:] = np.maximum(self._jacobian.surplus, 0.0)
        for level in self._levels:
            surplus.pointwiseMult(surplus, level.shares)
            above, surplus = surplus, level.conduction.duplicate()
            level.interpolation.multTranspose(above, surplus)
            level.matrix.setDiagonal(level.conduction + surplus)


def _coarse_levels(jacobian: Jacobian) -> Iterator[Level]:
    with jacobian.bare() as stiffness, _options(GROUPING) as prefix:
        gamg = PETSc.PC().create(stiffness.getComm())
        gamg.setOptionsPrefix(prefix)
        gamg.setType("gamg")
        gamg.setOperators(stiffness)
        gamg.setFromOptions()
        gamg.setUp()
    for depth, index in enumerate(range(gamg.getMGLevels() - 1, 0, -1), 1):
        interpolation = gamg.getMGInterpolation(index)
        matrix = gamg.getMGSmoother(index - 1).getOperators()[1]
        matrix.scale(SOFTENING**depth)
        yield Level(interpolation, matrix, matrix.getDiagonal(), interpolation.getRowSum())
    gamg.destroy()


def _smooth(smoother: Any, matrix: Any, direction: str) -> None:
    """Gauss–Seidel, or on a GPU damped Jacobi."""
    choice: dict[str, Any] = {"pc_type": "sor", f"pc_sor_local_{direction}": ""}
    if current_device().is_gpu:
        choice = {"pc_type": "jacobi", "ksp_richardson_scale": JACOBI_DAMPING}
    _configure(smoother, matrix, {"ksp_type": "richardson", "ksp_max_it": 1, **choice})


def _solve_exactly(solver: Any, matrix: Any) -> None:
    kind = "redundant" if matrix.getComm().size > 1 else "lu"
    _configure(solver, matrix, {"ksp_type": "preonly", "pc_type": kind})


def _configure(solver: Any, matrix: Any, values: dict[str, Any]) -> None:
    usual = solver.getOptionsPrefix()
    solver.setOperators(matrix)
    with _options(values) as prefix:
        solver.setOptionsPrefix(prefix)
        solver.setFromOptions()
    solver.setOptionsPrefix(usual)


@contextmanager
def _options(values: dict[str, Any]) -> Iterator[str]:
    """Some of PETSc's settings can be reached only through its options, here under a prefix."""
    options = PETSc.Options("fem_caster_")
    for name, value in values.items():
        options[name] = value
    try:
        yield options.prefix
    finally:
        for name in values:
            del options[name]
