"""A body's results, gathered from its ranks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from fem_caster.arrays import Floats, Ints
from fem_caster.case.body import BodyCase
from fem_caster.case.coverage import beyond_material, beyond_tables
from fem_caster.casting.model import BodyModel
from fem_caster.casting.recorder import History, Recorder
from fem_caster.curve import Curve
from fem_caster.geometry.mesh import Coordinates, Mesh
from fem_caster.parallel import greatest
from fem_caster.solver.balance import State
from fem_caster.solver.outcome import (
    Comparison,
    Energy,
    Outcome,
    Reading,
    RegionState,
    SiteField,
    Work,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class BodyOutcome(Outcome):
    case: BodyCase
    dimension: int
    coordinates: Coordinates
    history: History | None
    frames: list[tuple[float, Floats]]
    """Times, each with the temperature and solid fraction at the field's points."""


def gather_outcome(
    model: BodyModel, mesh: Mesh | None, state: State, recorder: Recorder | None, work: Work
) -> BodyOutcome | None:
    """Collective; the outcome is on rank 0."""
    case, layout = model.case, model.layout
    history = recorder.history() if recorder else None
    flows = model.heat_flows(state, history.times[-1] if history else 0.0)
    probes = model.probe_temperatures(state.kirchhoff)
    local = model.balance.at_sites(state.temperature)
    energy = recorder.energy() if recorder else _steady_energy(state)
    extremes = (recorder.coldest, recorder.hottest) if recorder else (local, local)
    warnings = list(_coverage_warnings(model, *extremes, history))
    frozen_at = recorder.freezing_times if recorder else np.full(len(local), np.nan)
    gathered: Any = layout.gather(
        np.array([model.volumes, local, model.solid_fraction(local), frozen_at])
    )
    frames: list[Any] = [(t, layout.gather(v)) for t, v in (recorder.frames if recorder else [])]
    if mesh is None or layout.directory is None:
        return None

    volumes, temperature, solid, frozen_at = gathered
    keys = layout.directory.keys
    regions = {}
    for index, name in enumerate(mesh.regions):
        own = keys % len(mesh.regions) == index
        has_frozen = (solid[own] == 1).all() and not np.isnan(frozen_at[own]).all()
        freezing_time = float(np.nanmax(frozen_at[own])) if has_frozen else None
        regions[name] = RegionState.of(volumes[own], temperature[own], solid[own], freezing_time)
    extras = {} if np.isnan(frozen_at).all() else {"freezing_time_s": frozen_at}
    return BodyOutcome(
        regions=regions,
        probes={
            name: _reading(
                value,
                probe.measured,
                Curve(history.times, history.probes[name]) if history else None,
            )
            for (name, probe), value in zip(case.probes.items(), probes, strict=True)
        },
        heat_flows=flows,
        energy=energy,
        work=work,
        warnings=warnings,
        assumptions=[],
        make_field=partial(_site_field, mesh, keys, temperature, solid, extras),
        case=case,
        dimension=mesh.cell_type.dimension,
        coordinates=mesh.coordinates,
        history=history,
        frames=frames,
    )


def _reading(temperature: float, measured: Curve | None, modelled: Curve | None) -> Reading:
    if measured is None:
        return Reading(temperature)
    if measured.argument is None or modelled is None:
        return Reading(temperature, float(measured.y[0]))
    within = (measured.x >= 0) & (measured.x <= modelled.x[-1])
    if not within.any():
        return Reading(temperature)
    times = measured.x[within]
    # A cubic, since steps can be much longer than the logger's.
    between = PchipInterpolator(modelled.x, modelled.y)(times)
    return Reading(temperature, curves=Comparison(times, measured.y[within], between))


def _steady_energy(state: State) -> Energy:
    # In a body at one temperature, the rounding of the flows is not heat moved.
    return Energy(0.0, sum(state.flows.values()), max(state.heat_moved / 2, 1e5 * state.rounding))


def _site_field(
    mesh: Mesh, keys: Ints, temperature: Floats, solid: Floats, extras: dict[str, Floats]
) -> SiteField:
    cells = np.searchsorted(keys, mesh.site_keys(mesh.cells, mesh.cell_regions[:, None]))
    points = mesh.points[keys // len(mesh.regions)]
    return SiteField(points, mesh.cell_type, cells, mesh.cell_regions, temperature, solid, extras)


def _coverage_warnings(
    model: BodyModel, coldest: Floats, hottest: Floats, history: History | None
) -> Iterator[str]:
    case = model.case

    def span(parts: list[Ints]) -> tuple[float, float]:
        sites = np.concatenate(parts)
        local = [-coldest[sites].min(initial=np.inf), hottest[sites].max(initial=-np.inf)]
        negated_low, high = greatest(model.comm, local)
        return -negated_low, high

    for name, material in case.materials.items():
        users = zip(model.regions, model.sites_of, strict=True)
        if parts := [sites for region, sites in users if case.region(region).material == name]:
            yield from beyond_material(name, material, *span(parts))
    for name, spec in case.boundaries.items():
        if parts := [p.sites for face, p in model.faces.items() if case.boundary(face) is spec]:
            yield from beyond_tables(
                f"boundaries.{name}", spec.curves(), "temperature", *span(parts)
            )
    if history is not None:
        for table, surface in case.surfaces().items():
            yield from beyond_tables(table, surface.curves(), "time", 0.0, history.times[-1])
