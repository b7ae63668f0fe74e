"""Our Krylov solve on one core, against what the machine's memory can deliver to one."""

from collections.abc import Iterator

from benchmarks import sizes
from benchmarks.figures import BenchmarkError, Figure, Line
from benchmarks.session import Session
from benchmarks.traffic import bytes_moved


def measure(session: Session) -> Iterator[Line]:
    run = session.run("ours", sizes.mould(session, "large"))
    triad = session.run("triad", 10**5 if session.quick else 4 * 10**7).answer
    moved, seconds = bytes_moved(run.events), {key: own["time"] for key, own in run.events.items()}
    if not (seconds["KSPSolve"] and seconds["MatMult"]):
        raise BenchmarkError("PETSc logged no Krylov solve")
    yield Figure("Triad, GB/s", triad / 1e9)
    for what, rate in (
        ("Matrix times vector", moved["MatMult"] / seconds["MatMult"]),
        ("Whole Krylov solve", sum(moved.values()) / seconds["KSPSolve"]),
    ):
        yield Figure(f"{what}, GB/s", rate / 1e9)
        yield Figure("… over the triad's", rate / triad)
    yield Figure("The Krylov solve's share of our solve", seconds["KSPSolve"] / run.solve.seconds)
