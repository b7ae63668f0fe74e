"""The steady flows that best hold a caster's circuits at their set-points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fem_caster.case.case import Case
from fem_caster.case.keys import key_of
from fem_caster.case.studies.optimise import MODEL
from fem_caster.case.studies.space import Space
from fem_caster.case.studies.variables import VariableSpec
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.studies.optimise.goals import Goals, Limit, SetPoint
from fem_caster.studies.optimise.problem import Problem
from fem_caster.studies.optimise.searcher import Row, Searcher
from fem_caster.studies.optimise.study import conflicts
from fem_caster.studies.trials import Summary, Trials


@dataclass(frozen=True)
class SprayOptimum:
    speed: float
    flows: dict[str, float]
    """In m³/s, by circuit."""
    conflicts: list[str]
    """The limits that no flows were found to meet. Empty if all hold."""
    converged: bool
    summary: Summary


def steady_spray_optima(
    case: Case,
    trials: Trials,
    speeds: Sequence[float],
    set_points: Mapping[str, float],
    flow_ranges: Mapping[str, tuple[float, float]],
    limits: Sequence[Limit] = (),
    weights: Mapping[str, float] | None = None,
) -> list[SprayOptimum]:
    """The optimum of a steady strand at each speed, on the slice model.

    Speeds, flows and set-points are in SI units, the last for the mean of each circuit's inner
    face. Set-points give way, by their weights, to the limits, which are in the summary's units.
    The search begins at the first speed, from the case's flows.
    """
    base = case.without_study()
    variables = {
        key_of(["strand", "zones", name, "flow"]): VariableSpec(
            min=f"{low!s} m^3/s", max=f"{high!s} m^3/s"
        )
        for name, (low, high) in flow_ranges.items()
    }
    aims = [
        SetPoint(
            key_of(["strand", "zones", name, "inner_temperature_C"]),
            kelvin - ZERO_CELSIUS,
            (weights or {}).get(name, 1.0),
        )
        for name, kelvin in set_points.items()
    ]
    space = Space.of(variables, base.to_dict())
    problem = Problem(base, space, Goals((), aims, limits), trials, {MODEL: "slice"})
    rows = Searcher(by_slopes=True).table(problem, "strand.speed", [f"{v!s} m/s" for v in speeds])
    return [
        _optimum(speed, row, list(flow_ranges)) for speed, row in zip(speeds, rows, strict=True)
    ]


def _optimum(speed: float, row: Row, circuits: list[str]) -> SprayOptimum:
    best = row.best
    if best.trial.failure:
        raise best.trial.error(f"at {60 * speed:g} m/min no flows could be solved")
    axes = zip(circuits, row.problem.space.ranges, best.point.tolist(), strict=True)
    return SprayOptimum(
        speed,
        {name: axis.span.number(share) for name, axis, share in axes},
        conflicts(row.problem.goals, best),
        bool(row.search.converged),
        best.trial.summary,
    )
