"""An eighth of a 120 mm steel cube that freezes in 30 mm of sand, on tetrahedra."""

from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.problems.substance import SAND, STEEL, Substance

SIDE = 0.09
METAL, MOULD = 1, 2
STARTS_AT = {METAL: 1550.0, MOULD: 25.0}
HTC, AMBIENT = 20.0, 25.0
END = 400.0
# As a share of the spacing. On an even grid half of the stiffness matrix would be zeros.
JITTER = 0.15


@dataclass(frozen=True)
class Mould:
    folder: Path
    cells: int
    """Along a side, and a multiple of three. Each grid box holds six tetrahedra."""
    steps: int = 20
    metal: Substance = STEEL

    @property
    def substances(self) -> dict[int, Substance]:
        return {METAL: self.metal, MOULD: SAND}

    @property
    def step(self) -> float:
        return END / self.steps

    @property
    def mesh_file(self) -> Path:
        return self.folder / f"mould-{self.cells}.xdmf"

    def mesh(self) -> tuple[Any, Any, Any]:
        """Points, tetrahedra that all turn the same way, and their regions."""
        count, interface = self.cells + 1, 2 * self.cells // 3
        indices = np.indices((count,) * 3).reshape(3, -1).T
        is_free = ~np.isin(indices, (0, interface, self.cells))
        shifts = is_free * np.random.default_rng(0).uniform(-JITTER, JITTER, indices.shape)
        pieces = np.array([np.cumsum([0, *way]) for way in permutations((count**2, count, 1))])
        is_turned = np.linalg.det(indices[pieces[:, 1:]]) < 0
        pieces[is_turned] = pieces[is_turned][:, [0, 2, 1, 3]]
        origins = np.flatnonzero((indices < self.cells).all(axis=1))
        regions = np.where((indices[origins] < interface).all(axis=1), METAL, MOULD)
        tetrahedra = (origins[:, None, None] + pieces).reshape(-1, 4)
        return (indices + shifts) * SIDE / self.cells, tetrahedra, regions.repeat(len(pieces))

    def saved(self) -> "Mould":
        """The same, once its mesh file exists."""
        import meshio

        if not self.mesh_file.exists():
            points, tetrahedra, regions = self.mesh()
            tags = {"tag": [regions.astype(np.int32)]}
            mesh = meshio.Mesh(points, [("tetra", tetrahedra)], cell_data=tags)
            mesh.write(self.mesh_file, compression=None)
        return self

    def case(self) -> dict[str, Any]:
        faces = {f"{axis}max": {axis: f"{SIDE} m"} for axis in "xyz"}
        geometry = {"type": "file", "path": str(self.mesh_file), "unit": "m", "labels": "tag"}
        air = {"htc": f"{HTC} W/(m^2 K)", "ambient": f"{AMBIENT} degC"}
        return {
            "geometry": geometry | {"faces": faces},
            "materials": {f"m{tag}": own.as_table() for tag, own in self.substances.items()},
            "regions": {
                f"tag_{tag}": {"material": f"m{tag}", "initial_temperature": f"{start} degC"}
                for tag, start in STARTS_AT.items()
            },
            "boundaries": dict.fromkeys(faces, air),
            "time": {"end": f"{END} s", "step": f"{self.step} s", "frames": 0},
        }

    def answer_of(self, result: Any) -> Any:
        return self.on_grid(result.field.points, result.field["temperature_C"])

    def on_grid(self, points: Any, temperature: Any) -> Any:
        """A field in any order of nodes, as a cube of values. A missing node is NaN."""
        cube = np.full((self.cells + 1,) * 3, np.nan)
        cube[tuple(np.rint(points * self.cells / SIDE).astype(int).T)] = temperature
        return cube


def rms(differences: Any) -> float:
    return float(np.sqrt(np.mean(np.square(differences))))
