"""The billet by explicit enthalpy finite volumes in C, marched until it is steady."""

import ctypes
from typing import Any

import numpy as np

from benchmarks.contenders.compiler import compiled
from benchmarks.meter import Meter, Run, serve
from benchmarks.problems import billet
from benchmarks.problems.billet import Grid, Profiles
from benchmarks.problems.substance import STEEL

KELVIN, STEFAN_BOLTZMANN = 273.15, 5.670374419e-8
# Properties are looked up, as those of any real steel must be.
TABLE_ENTRIES = 2048
# Steady is when no cell's heat moves by more than this many K's worth in this many seconds.
STEADY_WITHIN, STEADY_FOR = 0.1, 10.0
LONGEST = 10 * billet.LENGTH / billet.SPEED
CAPACITY = STEEL.density * STEEL.specific_heat
RADIUS = billet.OUTER_RADIUS - billet.SIDE / 2

_Array = ctypes.POINTER(ctypes.c_double)


class Strand(ctypes.Structure):
    """Cells are `spacing` wide and `length` long. The two tables have `per_enthalpy` entries to
    each J/m³. At each plane the surface loses htc T + radiation T⁴ − gain, with T in kelvin."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("rows", "columns", "planes", "curved_planes")),
        *((name, ctypes.c_double) for name in ("spacing", "length", "curvature", "speed")),
        *((name, ctypes.c_double) for name in ("step", "per_enthalpy")),
        *((name, _Array) for name in ("kirchhoff", "temperature", "htc", "radiation", "gain")),
    )


def solve(grid: Grid, meter: Meter) -> Run:
    library = compiled("volumes")
    meter.begin_solve()
    meter.stage("Marching until steady")
    planes = round(grid.along * (1 - billet.MENISCUS / billet.LENGTH))
    edges = np.linspace(billet.MENISCUS, billet.LENGTH, planes + 1)
    enthalpy, temperature, kirchhoff = _tables()
    strand = _strand(grid, edges, enthalpy[1], [kirchhoff, temperature + KELVIN, *_cooling(edges)])
    heat = np.full((strand.rows, strand.columns, planes + 2), STEEL.enthalpy(billet.POURED_AT))
    steps = _march(library, strand, heat)
    field = np.interp(heat[:, :, :-1], enthalpy, temperature)
    meter.end_solve()
    meter.stage("Answering")
    return meter.finish({"nodes": field[:, :, 1:].size, "steps": steps}, _profiles(edges, field))


def _tables() -> tuple[Any, Any, Any]:
    """Enthalpy in even steps from zero, with its temperature and the integral of conductivity."""
    fine = np.arange(0.0, billet.POURED_AT + 50, 0.05)
    conductivity = STEEL.conductivity * (1 + (billet.STIRRING - 1) * STEEL.liquid_fraction(fine))
    kirchhoff = np.r_[0, np.cumsum(np.diff(fine) * (conductivity[1:] + conductivity[:-1]) / 2)]
    heat = STEEL.enthalpy(fine)
    enthalpy = np.linspace(0, heat[-1], TABLE_ENTRIES)
    return enthalpy, np.interp(enthalpy, heat, fine), np.interp(enthalpy, heat, kirchhoff)


def _cooling(edges: Any) -> Any:
    """A plane that straddles two zones gets its share of each."""
    start, end, htc, ambient, emissivity = np.transpose(billet.COOLING)
    shares = np.diff(np.clip(edges, start[:, None], end[:, None])) / np.diff(edges)
    radiation, ambient = STEFAN_BOLTZMANN * emissivity, ambient + KELVIN
    return np.array([htc, radiation, htc * ambient + radiation * ambient**4]) @ shares


def _strand(grid: Grid, edges: Any, enthalpy_step: float, arrays: list[Any]) -> Strand:
    spacing, length = billet.SIDE / (grid.across - 1), edges[1] - edges[0]
    counts = (grid.across, grid.across // 2 + 1, len(edges) - 1)
    curved_planes = int(np.searchsorted(edges[1:], np.pi / 2 * RADIUS))
    numbers = (spacing, length, 1 / RADIUS, billet.SPEED, _stable_step(spacing, length))
    pointers = [np.ctypeslib.as_ctypes(array) for array in arrays]
    return Strand(*counts, curved_planes, *numbers, 1 / enthalpy_step, *pointers)


def _stable_step(spacing: float, length: float) -> float:
    """Von Neumann's limit in the stirred liquid."""
    diffusivity = billet.STIRRING * STEEL.conductivity / CAPACITY
    return 1 / (billet.SPEED / length + diffusivity * (4 / spacing**2 + 2 / length**2))


def _march(library: Any, strand: Strand, heat: Any) -> int:
    pairs = round(STEADY_FOR / strand.step / 2)
    fields = [np.ctypeslib.as_ctypes(field) for field in (heat, heat.copy(), heat.copy())]
    for rounds in range(1, round(LONGEST / STEADY_FOR)):
        before = heat.copy()
        library.march(ctypes.byref(strand), pairs, *fields)
        if abs(heat - before).max() < STEADY_WITHIN * CAPACITY:
            return 2 * pairs * rounds
    raise SystemExit("the finite volumes did not become steady")


def _profiles(edges: Any, field: Any) -> Profiles:
    """An upwind cell holds the temperature with which steel leaves it."""
    middle = len(field) // 2
    lines = {
        "centre": field[middle, 0],
        "inner": field[-1, 0],
        "outer": field[0, 0],
        "side_right": field[middle, -1],
        "inner_corner_right": field[-1, -1],
        "outer_corner_right": field[0, -1],
    }
    hottest = field.max(axis=(0, 1))
    length = float(np.interp(-STEEL.solidus, -hottest, edges))
    return Profiles(edges, np.array([lines[place] for place in billet.PLACES]), length)


if __name__ == "__main__":
    serve(solve)
