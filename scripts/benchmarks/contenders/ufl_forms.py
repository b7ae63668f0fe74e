"""The mould in DOLFINx, written the ordinary way: a UFL residual and a NonlinearProblem."""

from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks.meter import Meter, Run, serve
from benchmarks.problems.mould import AMBIENT, HTC, METAL, SIDE, STARTS_AT, Mould
from benchmarks.problems.substance import Substance

if find_spec("dolfinx_solver"):
    import_module("dolfinx_solver")

import ufl
from dolfinx import fem, io, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI

# The fastest of those that docs/benchmarks.md lists.
OPTIONS = {
    "snes_type": "newtonls",
    "snes_linesearch_type": "basic",
    "snes_rtol": 1e-2,
    "snes_stol": 0,
    "snes_error_if_not_converged": True,
    "ksp_type": "cg",
    "ksp_rtol": 1e-2,
    "ksp_norm_type": "unpreconditioned",
    "pc_type": "sor",
}
COMPILER = {"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math", "-g0"]}
# Lumps the heat capacity, as a freezing front needs, and is the cheapest rule that does.
AT_VERTICES = {"quadrature_rule": "vertex", "quadrature_degree": 1}


def solve(problem: Mould, meter: Meter) -> Run:
    meter.stage("Reading the mesh")
    with io.XDMFFile(MPI.COMM_WORLD, problem.mesh_file, "r") as file:
        domain = file.read_mesh(name="Grid")
        regions = file.read_meshtags(domain, name="Grid")
    domain.topology.create_connectivity(2, 3)
    meter.begin_solve()
    meter.stage("Setting up")
    space = fem.functionspace(domain, ("P", 1))
    temperature, rate = fem.Function(space), fem.Constant(domain, 0.0)
    history = {tag: fem.Function(space) for tag in problem.substances}
    newton = NonlinearProblem(
        _residual(problem, regions, temperature, rate, history),
        temperature,
        petsc_options_prefix="peer_",
        petsc_options=OPTIONS,
        jit_options=COMPILER,
    )
    values = temperature.x.array
    values[:] = min(STARTS_AT.values())
    values[space.dofmap.list[regions.find(METAL)]] = STARTS_AT[METAL]
    counts = {"nodes": len(values), "steps": 0, "newton_iterations": 0, "linear_iterations": 0}
    for _ in _march(problem, newton, values, rate, history):
        # Like fem-caster's, this stage begins once the first step is taken.
        meter.stage("Stepping through time")
        counts["steps"] += 1
        counts["newton_iterations"] += newton.solver.getIterationNumber()
        counts["linear_iterations"] += newton.solver.getLinearSolveIterations()
    meter.end_solve()
    meter.stage("Answering")
    answer = problem.on_grid(space.tabulate_dof_coordinates(), values)
    return meter.finish(counts, answer)


def _residual(problem: Mould, regions: Any, temperature: Any, rate: Any, history: Any) -> Any:
    domain, test = temperature.function_space.mesh, ufl.TestFunction(temperature.function_space)
    cooled = [
        mesh.locate_entities_boundary(domain, 2, lambda x, axis=axis: np.isclose(x[axis], SIDE))
        for axis in range(3)
    ]
    faces = mesh.meshtags(domain, 2, np.sort(np.concatenate(cooled)), 1)
    ds = ufl.Measure("ds", domain, subdomain_data=faces, metadata=AT_VERTICES)
    dx = ufl.Measure("dx", domain, subdomain_data=regions)
    residual = HTC * (temperature - AMBIENT) * test * ds(1)
    for tag, substance in problem.substances.items():
        stored = rate * (_enthalpy(substance, temperature) - history[tag])
        conducted = substance.conductivity * ufl.dot(ufl.grad(temperature), ufl.grad(test))
        residual += stored * test * dx(tag, metadata=AT_VERTICES) + conducted * dx(tag)
    return residual


def _enthalpy(substance: Substance, temperature: Any) -> Any:
    heat = substance.specific_heat * temperature
    if substance.latent_heat:
        share = (temperature - substance.solidus) / (substance.liquidus - substance.solidus)
        heat += substance.latent_heat * ufl.max_value(0.0, ufl.min_value(1.0, share))
    return substance.density * heat


def _march(problem: Mould, newton: Any, values: Any, rate: Any, history: Any) -> Iterator[None]:
    """BDF2 on enthalpy after one step of backward Euler, each from an extrapolated guess."""
    past = {tag: [own.enthalpy(STARTS_AT[tag])] for tag, own in problem.substances.items()}
    before = values.copy()
    for step in range(problem.steps):
        rate.value = (1.5 if step else 1.0) / problem.step
        for tag, heats in past.items():
            history[tag].x.array[:] = (4 * heats[-1] - heats[0]) / 3
        change, before = values - before, values.copy()
        if step > 1:
            values += change
        newton.solve()
        yield
        past = {
            tag: [past[tag][-1], own.enthalpy(values)] for tag, own in problem.substances.items()
        }


if __name__ == "__main__":
    serve(solve)
