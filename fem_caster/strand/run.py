"""Run a strand's case."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from fem_caster.case.strand import StrandCase
from fem_caster.parallel import Comm, first_ranks, from_root, on_root
from fem_caster.progress import Progress
from fem_caster.solver.outcome import Energy, Outcome, Reading, RegionState
from fem_caster.strand.caster import Caster, section_of
from fem_caster.strand.findings import StrandFindings
from fem_caster.strand.full import solve_full, useful_ranks
from fem_caster.strand.slices import SliceModel
from fem_caster.strand.solution import StrandSolution
from fem_caster.strand.warnings import refuse_impossible, strand_assumptions, strand_warnings
from fem_caster.strand.whole import strand_field


@dataclass(frozen=True, eq=False, kw_only=True)
class StrandOutcome(Outcome):
    case: StrandCase
    findings: StrandFindings


def run_strand(comm: Comm, case: StrandCase, progress: Progress) -> StrandOutcome | None:
    """Collective; the outcome is on rank 0."""
    progress("Meshing the section", None)
    # Only the mesh travels between ranks: a case may hold a function, which cannot be pickled.
    caster = Caster.of(case, from_root(comm, lambda: section_of(case.strand).mesh()))
    iterations = case.solver.max_iterations
    solution: Any = None
    if case.strand.model == "slice":
        solution = on_root(comm, lambda: SliceModel(caster, iterations).solve(progress))
    else:
        with first_ranks(comm, useful_ranks(caster)) as team:
            if team is not None:
                solution = solve_full(team, caster, iterations, progress)
    return on_root(comm, lambda: _outcome(case, caster, solution))


def _outcome(case: StrandCase, caster: Caster, solution: StrandSolution) -> StrandOutcome:
    findings = StrandFindings(caster, solution.temperature)
    refuse_impossible(findings)
    copies, spec = caster.section.copies, case.strand
    heat_flows = {name: copies * flow for name, flow in solution.heat_flows.items()}
    drop = caster.pouring_enthalpy - caster.tables.enthalpy_at(0, solution.temperature[-1])
    released = copies * float(solution.column_flows @ drop)
    # With no cooling at all, the rounding of the heat carried through is not heat moved.
    carried = copies * solution.column_flows.sum() * caster.pouring_enthalpy
    moved = max(sum(map(abs, heat_flows.values())), 1e-6 * carried)
    length = findings.metallurgical_length
    region = RegionState.of(
        copies * solution.volumes,
        solution.temperature,
        1 - caster.material.liquid_fraction(solution.temperature),
        freezing_time=length and (length - spec.mould.meniscus) / spec.speed,
    )
    return StrandOutcome(
        regions={"strand": region},
        probes={
            name: Reading(float(findings.line(probe.at)(probe.distance)), probe.measured)
            for name, probe in case.probes.items()
        },
        heat_flows=heat_flows,
        energy=Energy(released, sum(heat_flows.values()), moved),
        work=solution.work,
        warnings=list(strand_warnings(case, findings)),
        assumptions=list(strand_assumptions(case)),
        make_field=partial(strand_field, findings),
        case=case,
        findings=findings,
    )
