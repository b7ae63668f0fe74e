"""CalculiX, timed from outside by the lines that it prints."""

import os
import shutil
import subprocess
import time
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from benchmarks.contenders.ccx_deck import deck
from benchmarks.figures import BenchmarkError
from benchmarks.meter import Cost, Run, peak_bytes
from benchmarks.problems.mould import Mould
from benchmarks.session import process_options

# It prints this once it has read the mesh.
SOLVE_BEGINS = "Determining the structure of the matrix"


def run(problem: Mould) -> Run:
    """Writing its deck and reading its answer are not counted."""
    if not shutil.which("ccx"):
        raise BenchmarkError("CalculiX is missing. On Debian: sudo apt-get install calculix-ccx")
    folder = Path(mkdtemp(dir=problem.folder))
    (folder / "mould.inp").write_text("\n".join([*deck(problem), ""]))
    lines, solve, whole = _watch(folder)
    if not any("Job finished" in line for line in lines):
        raise BenchmarkError(f"CalculiX did not finish\n{''.join(lines[-20:])}")
    points = problem.mesh()[0]
    printed = (folder / "mould.dat").read_text().splitlines()[-len(points) :]
    counts = {
        "nodes": len(points),
        "steps": sum(" attempt " in line for line in lines),
        "newton_iterations": sum(line.startswith(" iteration ") for line in lines),
    }
    return Run(solve, whole, {}, counts, problem.on_grid(points, np.loadtxt(printed)[:, 1]))


def _watch(folder: Path) -> tuple[list[str], Cost, Cost]:
    lines, peak, solving, reading_cpu = [], 0.0, 0.0, 0.0
    began, before = time.perf_counter(), os.times()
    with subprocess.Popen(["stdbuf", "-oL", "ccx", "mould"], **process_options(folder)) as process:
        for line in process.stdout or ():
            lines.append(line)
            peak = max(peak, peak_bytes(process.pid))
            if SOLVE_BEGINS in line and not solving:
                solving, reading_cpu = time.perf_counter(), _cpu_seconds(process.pid)
    ended, after = time.perf_counter(), os.times()
    # Its children's user and system times.
    cpu_seconds = sum(after[2:4]) - sum(before[2:4])
    solve = Cost(ended - solving, cpu_seconds - reading_cpu, peak)
    return lines, solve, Cost(ended - began, cpu_seconds, peak)


def _cpu_seconds(process: int) -> float:
    user, system = Path(f"/proc/{process}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
