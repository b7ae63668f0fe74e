"""A strand's profiles."""

from fem_caster.report.units import Table, celsius
from fem_caster.strand.findings import FACES, POINTS, StrandFindings
from fem_caster.strand.whole import WholeSection


def strand_tables(findings: StrandFindings) -> dict[str, Table]:
    section = WholeSection.of(findings.caster)
    spec = findings.caster.spec
    return {
        "profiles": {
            "distance_m": findings.distances,
            "age_s": (findings.distances - spec.mould.meniscus) / spec.speed,
            **{f"{place}_C": celsius(findings.line(place).y) for place in POINTS},
            **{f"shell_{face}_m": findings.shell(face).y for face in FACES},
            **{f"liquidus_depth_{face}_m": findings.liquidus_depth(face).y for face in FACES},
        },
        "section": {
            "x_m": section.points[:, 0],
            "y_m": section.points[:, 1],
            "liquidus_distance_m": findings.liquidus_distances[section.columns],
            "solidus_distance_m": findings.solidus_distances[section.columns],
            "local_solidification_time_s": findings.local_solidification_times[section.columns],
        },
    }
