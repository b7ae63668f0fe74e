"""The lines that a benchmark prints."""

from collections.abc import Iterator
from textwrap import fill
from typing import NamedTuple

from benchmarks.meter import Run


class BenchmarkError(Exception):
    """A contender failed, or answers disagree, so that times would mean nothing."""


class Figure(NamedTuple):
    what: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.least is None or self.value >= self.least) and (
            self.most is None or self.value <= self.most
        )

    def __str__(self) -> str:
        bounds = (("≥", self.least), ("≤", self.most))
        target = "".join(f"{sign} {bound:.3g}" for sign, bound in bounds if bound is not None)
        verdict = ("met" if self.is_met else "MISSED") if target else ""
        return f"{self.what:<66}{self.value:>9.3g}  {target:<9}{verdict}".rstrip()


type Line = Figure | str


def agreement(what: str, value: float, most: float) -> str:
    """Unlike a target, this holds at every size, and ends the benchmark if it does not."""
    if not value <= most:
        raise BenchmarkError(f"the answers disagree. {what}: {value:.3g}, over {most:.3g}")
    return str(Figure(what, value, most=most))


def costs(runs: dict[str, Run]) -> Iterator[str]:
    """A table of time and peak memory, then where each run's time went."""
    heads = ("nodes", "solve s", "its CPU s", "solve MB", "whole s", "whole MB")
    yield " " * 30 + "".join(f"{head:>10}" for head in heads)
    for name, run in runs.items():
        solve, whole = run.solve, run.whole
        yield (
            f"{name:<30}{run.counts['nodes']:>10}{solve.seconds:>10.2f}{solve.cpu_seconds:>10.2f}"
            f"{solve.peak_bytes / 1e6:>10.0f}{whole.seconds:>10.2f}{whole.peak_bytes / 1e6:>10.0f}"
        )
    for name, run in runs.items():
        stages = [f"{stage} {seconds:.2f} s" for stage, seconds in run.stages.items()]
        counts = [f"{n} {key.replace('_', ' ')}" for key, n in run.counts.items() if key != "nodes"]
        yield fill(f"{name}: {', '.join(stages + counts)}", 96, subsequent_indent="      ")


def ratios(
    peer: Run, ours: Run, solve: float | None = None, whole: float | None = None
) -> Iterator[Figure]:
    """The peer's costs over ours, with the least ratios of time that we aim for."""
    for part, theirs, own, target in (
        ("Solve", peer.solve, ours.solve, solve),
        ("Whole process", peer.whole, ours.whole, whole),
    ):
        yield Figure(f"{part}: the peer's time over ours", theirs.seconds / own.seconds, target)
        yield Figure("… and its peak memory over ours", theirs.peak_bytes / own.peak_bytes)
