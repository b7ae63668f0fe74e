"""How a contender measures itself, and hands back what it found."""

import pickle
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: float

    @classmethod
    def of_ranks(cls, costs: list["Cost"]) -> "Cost":
        seconds, cpu_seconds, peaks = zip(*costs, strict=True)
        return cls(max(seconds), sum(cpu_seconds), sum(peaks))


@dataclass(frozen=True, eq=False)
class Run:
    solve: Cost
    whole: Cost
    stages: dict[str, float]
    """Seconds in each, on rank 0."""
    counts: dict[str, int]
    answer: Any
    events: dict[str, dict[str, float]] = field(default_factory=dict)
    """PETSc's `time` and `flops` for each of some events, on rank 0."""


class Meter:
    """The solve runs from the mesh in memory to the final field."""

    def __init__(self) -> None:
        self._born = self._since = time.perf_counter()
        self._stage = "Starting"
        self._stages: dict[str, float] = {}
        self._began: Cost | None = None
        self._solve: Cost | None = None

    def stage(self, name: str) -> None:
        now = time.perf_counter()
        self._stages[self._stage] = self._stages.get(self._stage, 0.0) + now - self._since
        self._stage, self._since = name, now

    def begin_solve(self) -> None:
        if self._began is None:
            self._began = self._now()
            # Linux then counts the peak afresh, from the memory now in use.
            Path("/proc/self/clear_refs").write_text("5")

    def end_solve(self) -> None:
        if self._solve is None:
            assert self._began is not None, "the solve never began"
            now, began = self._now(), self._began
            self._solve = Cost(now[0] - began[0], now[1] - began[1], now.peak_bytes)

    def finish(self, counts: dict[str, int], answer: Any) -> Run:
        self.end_solve()
        self.stage("")
        assert self._began is not None and self._solve is not None
        now = self._now()
        whole = now._replace(peak_bytes=max(now.peak_bytes, self._began.peak_bytes))
        return Run(self._solve, whole, self._stages, counts, answer)

    def _now(self) -> Cost:
        return Cost(time.perf_counter() - self._born, time.process_time(), peak_bytes("self"))


def peak_bytes(process: int | str) -> float:
    """The most resident memory so far; 0 for a process that has ended."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process}/status").read_text())
    return 1024.0 * int(found[1]) if found else 0.0


def serve(solve: Callable[[Any, Meter], Run]) -> None:
    """A contender's main program: the job is in the working folder, and the run goes there."""
    run = solve(pickle.loads(Path("job").read_bytes()), Meter())
    mpi = sys.modules.get("mpi4py.MPI")
    Path(f"run-{mpi.COMM_WORLD.rank if mpi else 0}").write_bytes(pickle.dumps(run))
