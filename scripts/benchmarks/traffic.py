"""The bytes that PETSc's operations must move, worked out from the flops that it logs."""

# A row of 15 entries takes 29 flops. It reads 12 bytes an entry, its start and x, and writes y.
_SPARSE = (15 * 12 + 4 + 8 + 8) / 29

BYTES_PER_FLOP = {
    "MatMult": _SPARSE,
    # Multigrid's moves between levels, whose rows have one entry.
    "MatMultAdd": (12 + 4 + 16) / 2,
    "MatMultTranspose": (12 + 4 + 8) / 2,
    "MatSolve": _SPARSE,
    "MatSOR": _SPARSE,
    "VecAXPY": 24 / 2,
    "VecAYPX": 24 / 2,
    "VecDot": 16 / 2,
    "VecTDot": 16 / 2,
    "VecNorm": 8 / 2,
    "VecPointwiseMult": 24 / 1,
}


def bytes_moved(events: dict[str, dict[str, float]]) -> dict[str, float]:
    return {name: cost * events[name]["flops"] for name, cost in BYTES_PER_FLOP.items()}
