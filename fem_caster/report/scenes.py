"""What each kind of run shows in 3D."""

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
    return Scene(
        "Temperature in 3D",
        "At the end of the run, cut open through the middle.",
        Field.of(outcome.make_field()),
        towards_camera=(0.45, -1.0, 0.5),
        cut_normal=(0.0, -1.0, 0.0),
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
