"""Values of a strand that may follow a schedule or a plant's log."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fem_caster.case.curves import read_log
from fem_caster.case.limits import STEPS
from fem_caster.case.logs import Log
from fem_caster.case.spec import Spec
from fem_caster.case.units import Kind
from fem_caster.case.values import Duration, Range, Varying
from fem_caster.curve import Curve
from fem_caster.errors import Problem


class Scheduled(float):
    """The value at time zero, which is all that a steady state needs, with its whole curve."""

    curve: Curve


class OverTime(Varying):
    """A number, or else a Scheduled."""

    def __init__(self, kind: Kind, allowed: Range) -> None:
        super().__init__(kind, allowed, "time")

    def read(self, value: Any, folder: Path) -> float:
        if isinstance(value, Mapping):
            curve = read_log(value, self.kind, folder)
            self.allowed.check(curve.y)
        else:
            curve = super().read(value, folder)
        if curve.argument is None:
            return float(curve.y[0])
        first = Scheduled(curve(0.0))
        first.curve = curve
        return first


def schedule_of(value: float) -> Curve:
    return value.curve if isinstance(value, Scheduled) else Curve.constant(value)


class StrandTimeSpec(Spec):
    end: Duration
    """The length of the run."""
    step: Duration | None = None
    """The longest time between two readings of the cooling laws. Default: 1 s over
    `strand.mesh.resolution`."""

    def problems(self) -> Iterator[Problem]:
        key = "step" if self.step else "end"
        yield from STEPS.problems(key, "makes", self.end / (self.step or 1.0))


def clock_problems(schedules: Mapping[str, Curve]) -> Iterator[Problem]:
    """Logs with time stamps must agree on when the run starts."""
    starts = {
        key: log.start for key, log in schedules.items() if isinstance(log, Log) and log.start
    }
    for key, start in starts.items():
        first_key, first = next(iter(starts.items()))
        if start != first:
            yield Problem(
                key,
                f"starts at {start}, but {first_key} at {first}. "
                f'Add start = "{first}" beside its file',
            )


def log_warnings(schedules: Mapping[str, Curve], end: float) -> Iterator[str]:
    keys_by_fault: dict[str, list[str]] = {}
    for key, log in schedules.items():
        for fault in log.faults(end) if isinstance(log, Log) else ():
            keys_by_fault.setdefault(fault, []).append(key)
    for fault, keys in keys_by_fault.items():
        yield f"{fault} This affects {', '.join(keys)}."
