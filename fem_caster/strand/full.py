"""The 3D model: the whole curved strand with conduction along it, solved for the steady state."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, kron

from fem_caster.arrays import Floats, Ints
from fem_caster.cooling.laws import Law
from fem_caster.errors import CaseError, SolveError
from fem_caster.geometry.mesh import Mesh
from fem_caster.geometry.sweep import swept_mesh
from fem_caster.parallel import Comm, on_ranks, total
from fem_caster.progress import Progress
from fem_caster.solver.assembly import LEAST_COLUMNS_PER_RANK, Operators, assemble
from fem_caster.solver.balance import HeatBalance, State
from fem_caster.solver.loads import Exchange, Loads, Transport
from fem_caster.solver.newton import Newton
from fem_caster.solver.outcome import Work
from fem_caster.solver.steady import solve_steady
from fem_caster.strand.caster import Caster
from fem_caster.strand.slices import SliceModel
from fem_caster.strand.solution import StrandSolution
from fem_caster.strand.stations import Stations
from fem_caster.strand.surface import StrandSurface

GUESS_TOLERANCE = 1e-2


def useful_ranks(caster: Caster) -> int:
    return max(1, len(caster.plane.cells) // LEAST_COLUMNS_PER_RANK)


def solve_full(
    comm: Comm, caster: Caster, max_iterations: int, progress: Progress
) -> StrandSolution | None:
    """Collective; the solution is on rank 0."""
    stations, plane = caster.stations, caster.plane
    slices = SliceModel(caster, max_iterations)

    def march() -> Floats:
        return np.array([state.temperature for state in slices.march(GUESS_TOLERANCE, progress)])

    def sweep() -> Mesh:
        progress("Meshing the strand", None)
        return swept_mesh(caster.section, plane, caster.path, stations.distances)

    marched, mesh = on_ranks(comm, (comm.size - 1, march), (0, sweep))
    progress("Assembling", None)
    operators = assemble(comm, mesh)
    del mesh
    columns = operators.layout.nodes[: len(operators.layout) // len(stations)]
    wanted = comm.gather(columns, root=comm.size - 1)
    parts = None if marched is None else [marched[:, own].ravel() for own in wanted]
    guess = comm.scatter(parts, root=comm.size - 1)
    del marched, parts

    flows = column_flows(caster, slices.column_areas)
    transport = column_transport(stations, flows[columns], caster.pouring_enthalpy)
    newton = Newton(HeatBalance(operators, caster.tables, transport=transport), max_iterations)
    state = _solve(newton, guess, _exchanges(caster, operators), progress)
    gathered: Any = operators.layout.gather(np.array([state.temperature, operators.volumes]))
    if gathered is None:
        return None
    temperature, volumes = gathered.reshape(2, len(stations), -1)
    cells = len(plane.cells) * (len(stations) - 1)
    work = Work(temperature.size, cells, comm.size, newton.iterations, newton.linear.iterations)
    heat_flows = {name: state.flows.get(name, 0.0) for name in caster.cooling.part_names}
    return StrandSolution(temperature, volumes, flows, heat_flows, work)


def _solve(newton: Newton, guess: Floats, exchanges: list[Exchange], progress: Progress) -> State:
    """A user's law may fail on one rank alone, so it spoils the balance that all ranks see."""
    faults: list[CaseError] = []

    def guarded(law: Law, temperature: Floats) -> tuple[Any, Any]:
        try:
            return law(temperature)
        except CaseError as error:
            faults.append(error)
            return np.nan, 0.0

    loads = Loads([replace(each, law=partial(guarded, each.law)) for each in exchanges])
    try:
        return solve_steady(newton, guess, loads, progress)
    except SolveError:
        if shared := [f for own in newton.balance.comm.allgather(faults[:1]) for f in own]:
            raise shared[0] from None
        raise


def column_flows(caster: Caster, column_areas: Floats) -> Floats:
    """Each column keeps the flow it has in the mould, where a curve speeds up the outside."""
    curvature = caster.path.curvature(caster.spec.mould.meniscus)
    return caster.spec.speed * column_areas * (1 - curvature * caster.plane.points[:, 1])


def column_transport(
    stations: Stations, flows: Floats, inflow_enthalpy: Floats | float
) -> Transport:
    """For whole columns with these flows, whose sites are numbered station by station."""
    matrix = csr_array(kron(stations.outflow_minus_inflow(), diags_array(flows)))
    inflow = np.zeros(matrix.shape[0])
    inflow[: len(flows)] = flows * inflow_enthalpy
    return Transport(matrix, inflow)


def _exchanges(caster: Caster, operators: Operators) -> list[Exchange]:
    rim = caster.rim.columns

    def places_of(sites: Ints) -> tuple[Ints, Ints]:
        stations, columns = np.divmod(operators.layout.nodes[sites], len(caster.plane.points))
        return stations, np.searchsorted(rim, columns)

    areas = np.zeros((len(caster.stations), len(rim)))
    for face in operators.faces.values():
        areas[places_of(face.sites)] += face.weights
    sites = np.unique(np.concatenate([face.sites for face in operators.faces.values()]))
    surface = StrandSurface(caster, total(operators.layout.comm, areas))
    return surface.exchanges(*places_of(sites), sites)
