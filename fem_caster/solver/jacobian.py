"""Newton's matrix: the assembled stiffness, plus the few entries that follow the temperature."""

import numpy as np

from fem_caster.arrays import Floats, Ints
from fem_caster.parallel import total
from fem_caster.solver.backend import PETSc
from fem_caster.solver.balance import HeatBalance, State
from fem_caster.solver.matrices import coordinate_matrix


class Jacobian:
    """The matrix acts on scale · δT, which is δu over a typical conductivity.

    In that variable a column of the stiffness is constant, unless several regions share its node.
    """

    def __init__(self, balance: HeatBalance) -> None:
        self._balance = balance
        layout, unknowns, tables = balance.layout, balance.unknowns, balance.tables
        self._leaders = unknowns.leaders
        self._typical = np.median(tables.conductivity, axis=1)[layout.regions]

        own = (balance.comm.exscan(len(unknowns)) or 0) + np.arange(len(unknowns))
        # A held unknown keeps only its diagonal; PETSc ignores negative indices.
        number = np.where(balance.is_held, -1, own)[unknowns.of_site]
        # By symmetry, this rank's rows of the stiffness are its columns too.
        stiffness = balance.operators.stiffness_rows().tocoo()
        is_follower = self._leaders[unknowns.of_site] != np.arange(len(layout))
        shared = is_follower[stiffness.row]
        self._shared = stiffness.row[shared], stiffness.data[shared]
        neighbours = self._numbers_of(stiffness.col, number)
        blocks = [
            (neighbours[~shared], number[stiffness.row[~shared]]),
            (own, own),
            (neighbours[shared], number[stiffness.row[shared]]),
        ]
        for contact in balance.contacts:
            near, far = number[contact.sites], number[contact.twins]
            blocks += [(near, near), (far, near), (near, far), (far, far)]
        self._transport = balance.transport.matrix.tocoo() if balance.transport else None
        if self._transport is not None:
            blocks.append((number[self._transport.row], number[self._transport.col]))
        rows, columns = map(np.concatenate, zip(*blocks, strict=True))
        self.matrix = coordinate_matrix(balance.comm, len(unknowns), rows, columns)
        self._values = np.empty(len(rows))
        self._constant_count = len(blocks[0][0])
        constant = stiffness.data[~shared] * self._typical[stiffness.row[~shared]]
        self._values[: self._constant_count] = constant

        conductivity_varies = bool(np.ptp(tables.conductivity, axis=1).max() > 1e-9)
        has_interfaces = total(balance.comm, is_follower.sum())[0] > 0
        self.is_symmetric = not (
            balance.transport or balance.contacts or (has_interfaces and conductivity_varies)
        )

    def update(self, state: State) -> Floats:
        """Fill the matrix for this state, and return each unknown's scale."""
        balance = self._balance
        unknowns = balance.unknowns
        scale = (state.conductivity / self._typical)[self._leaders]
        site_scale = balance.at_sites(scale)
        conduction = balance.self_stiffness * state.conductivity
        # A loss that falls with temperature must not make the matrix singular.
        diagonal = unknowns.summed(np.maximum(state.local_slope, -0.5 * conduction))
        diagonal = np.where(balance.is_held, unknowns.summed(conduction), diagonal)
        sites, couplings = self._shared
        values = [diagonal / scale, couplings * state.conductivity[sites] / site_scale[sites]]
        for contact, (near, far) in zip(balance.contacts, state.contact_slopes, strict=True):
            near, far = near / site_scale[contact.sites], far / site_scale[contact.twins]
            values += [near, -near, far, -far]
        if self._transport is not None:
            values.append(self._transport.data * (state.capacity / site_scale)[self._transport.col])
        np.concatenate(values, out=self._values[self._constant_count :])
        self.matrix.setValuesCOO(self._values)
        return scale

    def _numbers_of(self, global_sites: Ints, number: Ints) -> Ints:
        """Look up unknowns' numbers, also for sites that other ranks own."""
        layout = self._balance.layout
        local = global_sites - layout.first
        is_foreign = (local < 0) | (local >= len(layout))
        foreign, index = np.unique(global_sites[is_foreign], return_inverse=True)
        local[is_foreign] = len(layout) + index
        vector = PETSc.Vec().createGhost(
            foreign.astype(PETSc.IntType), (len(layout), None), comm=layout.comm
        )
        vector.array[:] = number
        vector.ghostUpdate()
        with vector.localForm() as with_ghosts:
            return with_ghosts.array_r.astype(PETSc.IntType)[local]
