"""A strand's part of summary.json."""

from fem_caster.report.units import Summary, celsius
from fem_caster.strand.findings import CORNERS, FACES, Reheating
from fem_caster.strand.run import StrandOutcome


def strand_summary(outcome: StrandOutcome) -> Summary:
    findings, spec = outcome.findings, outcome.case.strand
    shells = {face: findings.shell(face)(spec.mould.length) for face in FACES}
    straightener = findings.straightener
    return {
        "strand": {
            "model": spec.model,
            "metallurgical_length_m": findings.metallurgical_length,
            "liquidus_length_m": findings.liquidus_distances.max(),
            "shell_at_mould_exit_m": min(shells.values()),
            "shell_at_mould_exit_by_face_m": shells,
            "zones": {
                zone.name: {
                    "start_m": zone.start,
                    "end_m": zone.end,
                    "flow_l_per_min": None if zone.flow is None else zone.flow * 6e4,
                    **{
                        f"{face}_temperature_C": celsius(findings.mean(face, zone.start, zone.end))
                        for face in FACES
                    },
                }
                for zone in spec.zones
            },
            "straightener": straightener
            and {
                "distance_m": straightener,
                **{
                    f"{place}_temperature_C": celsius(findings.line(place)(straightener))
                    for place in (*FACES, *CORNERS)
                },
            },
            "reheating": _reheating(findings.reheating(FACES)),
            "corner_reheating": _reheating(findings.reheating(CORNERS)),
            "longest_local_solidification_time_s": findings.local_solidification_times.max(),
            "heat_removed_W": outcome.energy.lost,
        },
        "boundaries": {name: {"heat_flow_W": flow} for name, flow in outcome.heat_flows.items()},
        "flows_per": "body",
    }


def _reheating(found: Reheating) -> Summary:
    return {"rise_K": found.rise, "at": found.place, "start_m": found.start, "end_m": found.end}
