"""What the user must be told about a strand's result."""

from collections.abc import Iterator

import numpy as np

from fem_caster.case.coverage import beyond_material, beyond_tables
from fem_caster.case.strand import StrandCase
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.cooling.sprays import COLDEST_FILM_BOILING
from fem_caster.errors import SolveError
from fem_caster.strand.findings import FACES, StrandFindings

# Below this speed × pool depth / diffusivity, conduction along the strand moves the pool's end.
LEAST_SLICE_PECLET = 100


def refuse_impossible(findings: StrandFindings) -> None:
    mould = findings.caster.spec.mould
    if mould.water and _surface_span(findings, mould.meniscus, mould.length)[0] < mould.water.inlet:
        raise SolveError(
            "the mould's water takes more heat than the steel can give: the surface comes out "
            "colder than the water. Check strand.mould.water and strand.speed"
        )


def strand_warnings(case: StrandCase, findings: StrandFindings) -> Iterator[str]:
    caster, spec = findings.caster, case.strand
    length = findings.metallurgical_length
    if length is None:
        yield (
            f"The core is still liquid at the cut end, {spec.length:g} m. "
            "Cast more slowly, cool harder, or cut further down."
        )
    surface_solid_from = findings.solidus_distances[caster.rim[0]].max()
    if not surface_solid_from <= spec.mould.length:
        yield "Breakout: part of the surface is not solid at or below the mould's exit."
    covered = spec.mould.length + sum(zone.end - zone.start for zone in spec.zones)
    if spec.air is None and covered < spec.length - 1e-6:
        yield f"There is no [strand.air], so {spec.length - covered:.3g} m of strand is insulated."
    if spec.model == "slice":
        tables = caster.tables
        diffusivity = np.median(tables.conductivity / tables.sensible_capacity)
        peclet = spec.speed * ((length or spec.length) - spec.mould.meniscus) / diffusivity
        if peclet < LEAST_SLICE_PECLET:
            yield (
                f"Conduction along the strand matters here (Péclet number {peclet:.0f}), and "
                'the slice model leaves it out. Use model = "3d".'
            )
    for zone in spec.zones:
        coldest = min(findings.mean(face, zone.start, zone.end) for face in FACES)
        if zone.flow and coldest < COLDEST_FILM_BOILING:
            yield (
                f"In {zone.name} the surface averages {coldest - ZERO_CELSIUS:.0f} °C. Water wets "
                "steel this cold, and cools it harder than the spray law says."
            )
    coldest, hottest = findings.temperature.min(), findings.temperature.max()
    yield from beyond_material(spec.material, case.materials[spec.material], coldest, hottest)
    stretches = [(spec.mould.meniscus, spec.mould.length), *((z.start, z.end) for z in spec.zones)]
    for (key, part), stretch in zip(
        spec.surfaces().items(), [*stretches, (spec.mould.length, spec.length)], strict=False
    ):
        span = _surface_span(findings, *stretch)
        yield from beyond_tables(f"strand.{key}", part.curves(), "temperature", *span)


def strand_assumptions(case: StrandCase) -> Iterator[str]:
    spec = case.strand
    if spec.mould.water and not spec.mould.weights:
        yield "The mould's heat is spread by weights measured on a 150 mm billet mould."
    if "spray" not in spec.model_fields_set and any(z.flow and not z.spray for z in spec.zones):
        yield "Sprays follow Nozaki's law with a machine factor of 4 and water at 25 °C."
    if spec.model == "slice":
        yield "The slice model leaves out curvature and conduction along the strand."


def _surface_span(findings: StrandFindings, start: float, end: float) -> tuple[float, float]:
    inside = (findings.distances > start - 1e-4) & (findings.distances < end + 1e-4)
    surface = findings.temperature[inside][:, findings.caster.rim[0]]
    return float(surface.min()), float(surface.max())
