"""Which rank owns which site, and moving values between rank 0 and the owners."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem_caster.arrays import Floats, Ints
from fem_caster.geometry.mesh import Mesh
from fem_caster.parallel import Comm, on_root


class Patch(NamedTuple):
    """Some of this rank's sites, each once, with a weight such as its area."""

    sites: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Directory:
    """Rank 0's record of all sites. They are numbered by owner, then by key."""

    keys: Ints
    """Rising."""
    numbers: Ints
    """The global number of each key."""
    starts: Ints
    """The first number of each rank, and the total."""

    @classmethod
    def of(cls, mesh: Mesh, cells_of_rank: list[Ints]) -> "Directory":
        """All the sites of a node go to the lowest rank that has a cell there."""
        cell_keys = mesh.site_keys(mesh.cells, mesh.cell_regions[:, None])
        keys = np.flatnonzero(np.bincount(cell_keys.ravel()))
        node_owner = np.zeros(len(mesh.points), dtype=int)
        for rank in reversed(range(len(cells_of_rank))):
            node_owner[mesh.cells[cells_of_rank[rank]]] = rank
        owner = node_owner[keys // len(mesh.regions)]
        numbers = np.empty_like(keys)
        numbers[np.argsort(owner, kind="stable")] = np.arange(len(keys))
        counts = np.bincount(owner, minlength=len(cells_of_rank))
        return cls(keys, numbers, np.r_[0, np.cumsum(counts)])

    def number(self, keys: Ints) -> Ints:
        return self.numbers[np.searchsorted(self.keys, keys)]

    def split(self, keys: Ints, values: Floats) -> list[Patch]:
        numbers = self.number(keys)
        owner = np.searchsorted(self.starts, numbers, side="right") - 1
        return [
            Patch(numbers[owner == rank] - start, values[owner == rank])
            for rank, start in enumerate(self.starts[:-1])
        ]


@dataclass(frozen=True, eq=False)
class Layout:
    """This rank's sites, in the order of their keys."""

    comm: Comm
    nodes: Ints
    regions: Ints
    region_count: int
    first: int
    """The global number of this rank's first site."""
    directory: Directory | None

    def __len__(self) -> int:
        return len(self.nodes)

    def patch(self, keys_and_weights: Callable[[], tuple[Ints, Floats]]) -> Patch:
        """Work out weights on rank 0, and hand each rank its part."""

        def parts() -> list[Patch]:
            assert self.directory is not None
            return self.directory.split(*keys_and_weights())

        return self.comm.scatter(on_root(self.comm, parts))

    def gather(self, values: Floats) -> Floats | None:
        """On rank 0, the values of all sites (the last axis) in the order of their keys."""
        parts = self.comm.gather(values)
        if self.directory is None:
            return None
        return np.concatenate(parts, axis=-1)[..., self.directory.numbers]
