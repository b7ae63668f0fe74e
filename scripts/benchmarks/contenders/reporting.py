"""fem-caster, also writing its fields, pictures and report."""

from functools import partial

from benchmarks.contenders.ours import solve
from benchmarks.meter import serve

if __name__ == "__main__":
    serve(partial(solve, output="results"))
