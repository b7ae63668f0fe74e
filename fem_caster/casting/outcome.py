"""A body's results, gathered from its ranks."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from fem_caster.arrays import Floats, Ints
from fem_caster.case.body import BodyCase
from fem_caster.casting.feeding.analysis import FeedingAnalysis
from fem_caster.casting.feeding.findings import FeedingFindings
from fem_caster.casting.feeding.levels import FROZEN, NIYAMA
from fem_caster.casting.model import ROOM_TEMPERATURE, BodyModel
from fem_caster.casting.recorder import History, Recorder
from fem_caster.casting.warnings import body_assumptions, coverage_warnings, freezing_warnings
from fem_caster.curve import Curve
from fem_caster.geometry.mesh import Coordinates, Mesh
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

# A solid fraction above this is whole but for rounding.
SOLID = 1 - 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class BodyOutcome(Outcome):
    case: BodyCase
    dimension: int
    coordinates: Coordinates
    history: History | None
    frames: list[tuple[float, Floats]]
    """Times, each with the temperature and solid fraction at the field's points."""
    heat_generated: float
    feeding: FeedingFindings | None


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
    warnings = list(coverage_warnings(model, *extremes, history))
    gathered: Any = layout.gather(np.array([model.volumes, local, model.solid_fraction(local)]))
    times: Any = layout.gather(
        recorder.arrivals.times if recorder else np.full((1, len(local)), np.nan)
    )
    cooling_rate: Any = layout.gather(_niyama_cooling_rate(model, recorder))
    frames: list[Any] = [(t, layout.gather(v)) for t, v in (recorder.frames() if recorder else [])]
    if mesh is None or layout.directory is None:
        return None

    (volumes, temperature, solid), frozen_at, keys = gathered, times[FROZEN], layout.directory.keys
    regions = {}
    for index, name in enumerate(mesh.regions):
        own = keys % len(mesh.regions) == index
        has_frozen = (solid[own] > SOLID).all() and not np.isnan(frozen_at[own]).all()
        freezing_time = float(np.nanmax(frozen_at[own])) if has_frozen else None
        region = RegionState.of(volumes[own], temperature[own], solid[own], freezing_time)
        regions[name] = _priced(case, name, region)
    extras = {} if np.isnan(frozen_at).all() else {"freezing_time_s": frozen_at}
    is_solid, feeding = bool((solid > SOLID).all()), None
    if case.feeding_plan() and is_solid:
        feeding = FeedingAnalysis(case, mesh, keys, volumes, times).findings(cooling_rate)
        extras |= feeding.fields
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
        warnings=[*mesh.warnings, *freezing_warnings(case, is_solid, feeding), *warnings],
        assumptions=list(body_assumptions(case, mesh, feeding)),
        make_field=partial(_site_field, mesh, keys, temperature, solid, extras),
        case=case,
        dimension=mesh.cell_type.dimension,
        coordinates=mesh.coordinates,
        history=history,
        frames=frames,
        heat_generated=recorder.generated if recorder else 0.0,
        feeding=feeding,
    )


def _niyama_cooling_rate(model: BodyModel, recorder: Recorder | None) -> Floats:
    if recorder is None or model.case.feeding_plan() is None:
        return np.full(len(model.layout), np.nan)
    levels, temperature = recorder.arrivals.levels[NIYAMA], np.zeros(len(model.layout))
    for row, sites in enumerate(model.sites_of):
        if model.materials[row].freezing:
            temperature[sites] = model.balance.tables.temperature_at_enthalpy(row, levels[sites])
    # Just above the level, since a table's slope may jump there.
    return recorder.arrivals.rates[NIYAMA] / model.balance.properties(temperature + 1e-6)[2]


def _priced(case: BodyCase, name: str, state: RegionState) -> RegionState:
    """The mass is that of the material as it is at the start."""
    region = case.region(name)
    spec = case.materials[region.material]
    material = spec.material()
    temperature = np.array(region.initial_temperature or ROOM_TEMPERATURE)
    mass = state.volume * float(
        material.density(temperature, material.liquid_fraction(temperature))
    )
    return replace(state, mass=mass, cost=None if spec.price is None else spec.price * mass)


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
