"""A steady 150 mm billet on a 9 m arc, with the machine of Klimeš (2014) and plain cooling."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from benchmarks.problems.substance import STEEL

SIDE, OUTER_RADIUS, MENISCUS, LENGTH = 0.15, 9.0, 0.12, 27.3
SPEED, POURED_AT, STIRRING = 2.78 / 60, 1549.0, 6.0
PLACES = ("centre", "inner", "outer", "side_right", "inner_corner_right", "outer_corner_right")


class Cooling(NamedTuple):
    start: float
    end: float
    htc: float
    ambient: float
    emissivity: float

    def as_table(self) -> dict[str, Any]:
        table = {"htc": f"{self.htc} W/(m^2 K)", "ambient": f"{self.ambient} degC"}
        return table | ({"emissivity": self.emissivity} if self.emissivity else {})


# The mould, three zones of sprays, and air.
COOLING = (
    Cooling(MENISCUS, 1.0, 1300.0, 35.0, 0.0),
    Cooling(1.0, 2.6, 700.0, 25.0, 0.8),
    Cooling(2.6, 6.0, 400.0, 25.0, 0.8),
    Cooling(6.0, 10.8, 250.0, 25.0, 0.8),
    Cooling(10.8, LENGTH, 10.0, 30.0, 0.8),
)


class Profiles(NamedTuple):
    distances: Any
    temperatures: Any
    """A row for each of PLACES."""
    metallurgical_length: float

    def at(self, distances: Any) -> Any:
        return np.array([np.interp(distances, self.distances, row) for row in self.temperatures])


@dataclass(frozen=True)
class Grid:
    """Even, over the whole section and length."""

    across: int
    along: int


@dataclass(frozen=True)
class Billet:
    resolution: float

    def case(self) -> dict[str, Any]:
        mould, *zones, air = COOLING
        strand = {
            "model": "3d",
            "section": {"shape": "rectangle", "width": f"{SIDE} m", "thickness": f"{SIDE} m"},
            "radius": f"{OUTER_RADIUS} m",
            "length": f"{LENGTH} m",
            "material": "steel",
            "speed": f"{SPEED} m/s",
            "pouring_temperature": f"{POURED_AT} degC",
            "stirring": STIRRING,
            "mould": mould.as_table() | {"meniscus": f"{MENISCUS} m", "length": f"{mould.end} m"},
            "zones": [
                zone.as_table()
                | {"name": f"Z{n}", "start": f"{zone.start} m", "end": f"{zone.end} m"}
                for n, zone in enumerate(zones, 1)
            ],
            "air": air.as_table(),
            "mesh": {"resolution": self.resolution},
        }
        return {"strand": strand, "materials": {"steel": STEEL.as_table()}}

    def answer_of(self, result: Any) -> Profiles:
        table = result.tables["profiles"]
        temperatures = np.array([table[f"{place}_C"] for place in PLACES])
        length = result.summary["strand"]["metallurgical_length_m"]
        return Profiles(table["distance_m"], temperatures, length)
