"""What each kind of run shows in 3D."""

import numpy as np

from fem_caster.casting.feeding.findings import FeedingFindings
from fem_caster.casting.outcome import BodyOutcome
from fem_caster.report.body.cut import Cut
from fem_caster.report.field import Field
from fem_caster.report.picture import Scene
from fem_caster.report.summary import AnyOutcome
from fem_caster.report.units import celsius
from fem_caster.strand.run import StrandOutcome
from fem_caster.strand.whole import strand_field

# The drawn thickness, as a share of the strand's length, at which the pool can be seen.
VISIBLE_THICKNESS = 0.04


def scene_of(outcome: AnyOutcome) -> Scene | None:
    if isinstance(outcome, StrandOutcome):
        return _strand(outcome)
    if outcome.dimension < 3:
        return None
    if outcome.feeding is not None:
        return _casting(outcome, outcome.feeding)
    return Scene(
        "Temperature in 3D",
        "At the end of the run, cut open through the middle.",
        Field.of(outcome.make_field()),
        towards_camera=(0.45, -1.0, 0.5),
        cut_normal=(0.0, -1.0, 0.0),
    )


def _casting(outcome: BodyOutcome, feeding: FeedingFindings) -> Scene:
    field = Field.of(outcome.make_field())
    cut = Cut.of(outcome, feeding, field)
    away, aside, above = np.eye(3)[[cut.normal, cut.across, cut.up]]
    return Scene(
        "The casting",
        "The metal alone, cut open on the plane of the sections below.",
        cut.metal_of(field),
        towards_camera=tuple(0.45 * aside - away + 0.5 * above),
        shown="freezing_time_s",
        label="Freezing time, s",
        cut_normal=tuple(-away),
        cut_origin=tuple(cut.origin),
    )


def _strand(outcome: StrandOutcome) -> Scene:
    caster = outcome.findings.caster
    spec, section = caster.spec, caster.section
    size = min(VISIBLE_THICKNESS * spec.length, 0.3 * (spec.radius or spec.length))
    swell = max(1, round(min(size / section.thickness, 4 * size / section.width)))
    scale = f", with its section drawn {swell} times too large" if swell > 1 else ""
    return Scene(
        "The strand",
        f"Cut open along its axis{scale}. The black line is the solidus.",
        Field.of(strand_field(outcome.findings, swell, cut_open=True)),
        towards_camera=(1.0, 0.3, 0.35),
        outline_at=celsius(caster.freezing.liquid_fraction.x[0]),
    )
