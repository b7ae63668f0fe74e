"""The machine's memory bandwidth in bytes a second, counted as McCalpin's STREAM triad does."""

from timeit import repeat

import numpy as np

from benchmarks.contenders.compiler import compiled
from benchmarks.meter import Meter, Run, serve


def solve(size: int, meter: Meter) -> Run:
    library, arrays = compiled("triad"), np.ones((3, size))
    pointers = [np.ctypeslib.as_ctypes(array) for array in arrays]
    meter.begin_solve()
    best = min(repeat(lambda: library.triad(size, *pointers), number=1, repeat=10))
    return meter.finish({}, arrays.nbytes / best)


if __name__ == "__main__":
    serve(solve)
