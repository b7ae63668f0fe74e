"""The slice model: one section, marched down the strand with no conduction along it."""

from collections.abc import Iterator

import numpy as np

from fem_caster.errors import SolveError
from fem_caster.parallel import alone
from fem_caster.progress import Progress
from fem_caster.solver.assembly import assemble
from fem_caster.solver.balance import HeatBalance, State
from fem_caster.solver.loads import Loads, Storage
from fem_caster.solver.newton import Newton, NotConvergedError
from fem_caster.solver.outcome import Work
from fem_caster.strand.caster import Caster
from fem_caster.strand.solution import StrandSolution
from fem_caster.strand.surface import StrandSurface

TOLERANCE = 1e-5


class SliceModel:
    """It has the 3D model's stations and transport, so it also gives that model its first guess."""

    def __init__(self, caster: Caster, max_iterations: int) -> None:
        self._caster = caster
        operators = assemble(alone(), caster.plane)
        self.column_areas = operators.volumes
        self._newton = Newton(HeatBalance(operators, caster.tables), max_iterations, flows=True)
        self._surface = StrandSurface(caster)

    def march(self, tolerance: float, progress: Progress) -> Iterator[State]:
        """The section at each station in turn."""
        caster, stations, balance = self._caster, self._caster.stations, self._newton.balance
        temperature = np.full(len(self.column_areas), caster.spec.pouring_temperature)
        upstream = entering = np.full_like(temperature, caster.pouring_enthalpy)
        for index, (reach, length) in enumerate(zip(stations.reach, stations.lengths, strict=True)):
            storage = Storage(
                rate=caster.spec.speed * (1 + reach) / length,
                history=(entering + reach * upstream) / (1 + reach),
            )
            loads = Loads(self._surface.exchanges_at(index))
            guess = balance.heated(temperature, 2 * (entering - upstream))
            try:
                state = self._newton.solve(guess, loads, storage, tolerance)
            except NotConvergedError as error:
                where = f"{stations.distances[index]:.3f} m from the mould's top"
                raise SolveError(f"the strand did not converge {where}: {error}") from None
            entering = state.enthalpy + reach * (state.enthalpy - upstream)
            temperature, upstream = state.temperature, state.enthalpy
            progress("Marching down the strand", (index + 1) / len(stations))
            yield state

    def solve(self, progress: Progress) -> StrandSolution:
        caster, newton = self._caster, self._newton
        temperature, heat_flows = [], dict.fromkeys(caster.cooling.part_names, 0.0)
        for state, length in zip(
            self.march(TOLERANCE, progress), caster.stations.lengths, strict=True
        ):
            temperature.append(state.temperature)
            for name, flow in state.flows.items():
                heat_flows[name] += flow * float(length)
        plane = caster.plane
        work = Work(
            len(plane.points),
            len(plane.cells),
            ranks=1,
            newton_iterations=newton.iterations,
            linear_iterations=newton.linear.iterations,
            steps=len(temperature),
        )
        return StrandSolution(
            temperature=np.array(temperature),
            volumes=np.outer(caster.stations.lengths, self.column_areas),
            column_flows=caster.spec.speed * self.column_areas,
            heat_flows=heat_flows,
            work=work,
        )
