"""The mould as an input deck for CalculiX."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.problems.mould import AMBIENT, END, HTC, SIDE, STARTS_AT, Mould
from benchmarks.problems.substance import Substance

SOLVER = "ITERATIVE CHOLESKY"
# So loose that each increment takes one iteration. Time is better spent on more increments.
CONTROLS = ("*CONTROLS, PARAMETERS=FIELD", "1000, 1000")
# The face of a C3D4 element that lies opposite each of its nodes.
FACE_OPPOSITE = (3, 4, 2, 1)


def deck(problem: Mould) -> Iterator[str]:
    points, tetrahedra, regions = problem.mesh()
    yield "*NODE, NSET=NALL"
    yield from (f"{n}, {x:.9e}, {y:.9e}, {z:.9e}" for n, (x, y, z) in enumerate(points, 1))
    for tag, substance in problem.substances.items():
        yield f"*ELEMENT, TYPE=C3D4, ELSET=E{tag}"
        for cell in np.flatnonzero(regions == tag):
            yield ", ".join(map(str, (cell + 1, *(tetrahedra[cell] + 1))))
        yield from _material(f"M{tag}", substance)
        yield f"*SOLID SECTION, ELSET=E{tag}, MATERIAL=M{tag}"
    yield "*INITIAL CONDITIONS, TYPE=TEMPERATURE"
    start = _start(problem, points, tetrahedra, regions)
    yield from (f"{node}, {temperature:.6f}" for node, temperature in enumerate(start, 1))
    yield "*STEP, INC=100000"
    yield from CONTROLS
    yield from (f"*HEAT TRANSFER, SOLVER={SOLVER}, DIRECT", f"{problem.step}, {END}", "*FILM")
    for axis in range(3):
        is_on = np.isclose(points[tetrahedra, axis], SIDE)
        for cell in np.flatnonzero(is_on.sum(axis=1) == 3):
            yield f"{cell + 1}, F{FACE_OPPOSITE[is_on[cell].argmin()]}, {AMBIENT}, {HTC}"
    yield from ("*NODE PRINT, NSET=NALL, FREQUENCY=100000", "NT", "*END STEP")


def _material(name: str, substance: Substance) -> Iterator[str]:
    """CalculiX has no latent heat, so it becomes part of the specific heat."""
    yield from (f"*MATERIAL, NAME={name}", "*DENSITY", f"{substance.density}")
    yield from ("*CONDUCTIVITY", f"{substance.conductivity}", "*SPECIFIC HEAT")
    if not substance.latent_heat:
        yield f"{substance.specific_heat}"
        return
    temperatures, fractions = np.transpose(substance.melting)
    slopes = np.r_[0, np.diff(fractions) / np.diff(temperatures), 0]
    # With even knots, the means of neighbouring slopes enclose all the latent heat.
    step = temperatures[1] - temperatures[0]
    knots = np.r_[temperatures[0] - step, temperatures, temperatures[-1] + step]
    for at, slope in zip(knots, np.r_[0, (slopes[1:] + slopes[:-1]) / 2, 0], strict=True):
        yield f"{substance.specific_heat + substance.latent_heat * slope:.6f}, {at:.6f}"


def _start(problem: Mould, points: Any, tetrahedra: Any, regions: Any) -> Any:
    """A node between metal and mould gets the temperature that keeps the heat of both."""
    volumes = np.linalg.det(points[tetrahedra[:, 1:]] - points[tetrahedra[:, :1]])
    shares = {
        tag: np.bincount(tetrahedra.ravel(), (volumes * (regions == tag)).repeat(4))
        for tag in problem.substances
    }
    low, high = (np.full(len(points), end(STARTS_AT.values())) for end in (min, max))
    for _ in range(40):
        middle = (low + high) / 2
        gain = sum(
            shares[tag] * (own.enthalpy(middle) - own.enthalpy(STARTS_AT[tag]))
            for tag, own in problem.substances.items()
        )
        low, high = np.where(gain < 0, middle, low), np.where(gain < 0, high, middle)
    return middle
