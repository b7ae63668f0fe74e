"""A body's case, tied to its assembled mesh."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fem_caster.arrays import Floats, Ints
from fem_caster.case.body import DEFAULT, BodyCase, ContactSpec
from fem_caster.casting.burning import BURNING, Burning
from fem_caster.curve import Curve
from fem_caster.errors import CaseError, Problem
from fem_caster.geometry.locate import locate
from fem_caster.geometry.mesh import Mesh
from fem_caster.geometry.parts import connected_parts
from fem_caster.geometry.surface_areas import site_areas
from fem_caster.materials.material import Freezing
from fem_caster.materials.tables import Tables, tabulate
from fem_caster.parallel import Comm, from_root, on_root, total
from fem_caster.solver.assembly import assemble
from fem_caster.solver.balance import HeatBalance, State
from fem_caster.solver.floor import with_floor
from fem_caster.solver.layout import Patch
from fem_caster.solver.loads import Contact, Exchange, Loads
from fem_caster.solver.stepping import Instant

ROOM_TEMPERATURE = 293.15
# A region insulates one that conducts this many times better.
INSULATING = 5.0


class BodyModel:
    """Built by all ranks together; only rank 0 has the mesh."""

    def __init__(self, comm: Comm, case: BodyCase, mesh: Mesh | None) -> None:
        whole: Any = mesh
        self.case, self.comm = case, comm
        on_root(comm, lambda: _refuse_misfits(case, whole))
        self.regions, places, contacts = from_root(
            comm, lambda: (whole.regions, _probe_places(case, whole), _contacts(case, whole))
        )
        operators = assemble(comm, mesh)
        self.layout, self.volumes, self.faces = operators.layout, operators.volumes, operators.faces
        self.materials = [
            case.materials[case.region(name).material].material() for name in self.regions
        ]
        self.sites_of = [np.flatnonzero(self.layout.regions == r) for r in range(len(self.regions))]
        self._conditions = {name: spec for name in self.faces if (spec := case.boundary(name))}
        self._contact_htcs = [spec.htc for spec in contacts.values()]
        self._probes = [
            (int(keys[0] % len(self.regions)), self.layout.patch(lambda k=keys, w=weights: (k, w)))  # type: ignore[misc]
            for keys, weights in places
        ]

        def contact(pair: tuple[int, int]) -> Contact:
            side = self.layout.patch(lambda: site_areas(whole, whole.interfaces[pair]))
            return Contact.across(self.layout, pair, side)

        held = {name: self.faces[name] for name, c in self._conditions.items() if c.temperature}
        tables = tabulate(self.materials)
        if case.time and not any(spec.heat_flux for spec in self._conditions.values()):
            tables = with_floor(tables, self._coldest_named())
        self.balance = HeatBalance(operators, tables, held, [contact(pair) for pair in contacts])
        if len(self.regions) > 1:
            spared = on_root(comm, lambda: _insulator_edges(whole, tables))

            def exposed(name: str) -> Patch:
                return self.layout.patch(lambda: site_areas(whole, whole.faces[name], spared))

            self.faces = {name: exposed(name) for name in self.faces}

        self.burning = None
        if any(case.region(name).exothermic for name in self.regions):
            specs = [case.region(name) for name in self.regions]
            self.burning = Burning(self.balance, specs, self.materials)

    def _coldest_named(self) -> float:
        named = [self.case.region(name).initial_temperature or 0.0 for name in self.regions]
        outside = [spec.temperature or spec.ambient for spec in self._conditions.values()]
        return min([*named, *(float(curve.y.min()) for curve in outside if curve)])

    def loads(self, instant: Instant | None = None, time: float = 0.0) -> Loads:
        """The loads of a step, or with no step those at one time."""
        time = instant.time if instant else time
        exchanges, held = [], {}
        for name, spec in self._conditions.items():
            if spec.temperature:
                held[name] = spec.temperature(time)
                continue
            condition = spec.condition()
            if instant and spec.heat_flux and spec.heat_flux.argument == "time":
                flux = Curve.constant(instant.rate_of(spec.heat_flux.integral))
                condition = replace(condition, heat_flux=flux)
            exchanges.append(Exchange(name, self.faces[name], condition.law("time", time)))
        if instant and self.burning:
            exchanges.append(self.burning.exchange(instant))
        return Loads(exchanges, held, [htc.at("time", time) for htc in self._contact_htcs])

    def corners(self) -> list[float]:
        """The times at which some condition changes its course."""
        curves = [c for spec in self.case.surfaces().values() for c in spec.curves().values()]
        return [time for curve in curves if curve.argument == "time" for time in curve.corners()]

    def initial_temperature(self) -> Floats:
        """At each site. For a steady case it is only a guess."""
        levels = [
            float(curve.y.mean())
            for spec in self._conditions.values()
            if (curve := spec.temperature or spec.ambient)
        ]
        guess = max(np.mean(levels or [0.0]), ROOM_TEMPERATURE)
        given = [self.case.region(name).initial_temperature for name in self.regions]
        return np.array([guess if value is None else value for value in given])[self.layout.regions]

    def solid_fraction(self, site_temperature: Floats) -> Floats:
        solid = np.ones_like(site_temperature)
        for material, sites in zip(self.materials, self.sites_of, strict=True):
            if material.freezing:
                solid[sites] -= material.liquid_fraction(site_temperature[sites])
        return solid

    def enthalpy_at_solid_fraction(self, fraction: float) -> Floats:
        """For each site. It is infinite where the material never melts."""

        def level(row: int, freezing: Freezing | None) -> float:
            if freezing is None:
                return np.inf
            liquid = freezing.liquid_fraction
            # Where the fraction stands still over a range, take the end that cooling meets first.
            last = np.r_[np.diff(liquid.y) > 0, True]
            kelvin = np.interp(1 - fraction, liquid.y[last], liquid.x[last])
            return float(self.balance.tables.enthalpy_at(row, kelvin))

        levels = [level(row, material.freezing) for row, material in enumerate(self.materials)]
        return np.array(levels)[self.layout.regions]

    def probe_temperatures(self, kirchhoff: Floats) -> list[float]:
        """It is u, not T, that is linear within a cell."""
        local = [patch.weights @ kirchhoff[patch.sites] for _, patch in self._probes]
        return [
            float(self.balance.tables.temperature_at_kirchhoff(region, value))
            for (region, _), value in zip(self._probes, total(self.comm, local), strict=True)
        ]

    def heat_flows(self, state: State, time: float) -> dict[str, float]:
        """Out of every face at this very time, where a step's own flux is a mean over the step."""
        temperature = self.balance.at_sites(state.temperature)
        flows = dict.fromkeys(self.faces, 0.0) | state.flows
        flows.pop(BURNING, None)
        for exchange in self.loads(time=time).exchanges:
            sites, areas = exchange.patch
            local = np.sum(areas * exchange.law(temperature[sites])[0])
            flows[exchange.name] = float(total(self.comm, local)[0])
        return flows


def _refuse_misfits(case: BodyCase, mesh: Mesh) -> None:
    if problems := list(case.name_problems(mesh.regions, list(mesh.faces))):
        raise CaseError(problems)
    for regions, faces in [] if case.time else connected_parts(mesh):
        if not any(map(case.sets_level, faces)):
            raise CaseError.at(
                "boundaries",
                f"a separate part of '{regions[0]}' has no face that sets its steady temperature. "
                f"Give a temperature, htc or emissivity to one of: {', '.join(faces)}",
            )


def _insulator_edges(mesh: Mesh, tables: Tables) -> Ints:
    """The sites at which an insulator meets a far better conductor.

    Where such an edge lies on a cooled face, the insulator's surface is cold right up to it. Cooled
    at the edge's own temperature, its half cell would drain the conductor.
    """
    conductivity = np.median(tables.conductivity, axis=1)
    keys = [np.empty(0, dtype=int)]
    for (near, far), face in mesh.interfaces.items():
        if INSULATING * conductivity[near] < conductivity[far]:
            keys.append(site_areas(mesh, face)[0])
    return np.concatenate(keys)


def _probe_places(case: BodyCase, mesh: Mesh) -> list[tuple[Ints, Floats]]:
    places, problems = [], []
    dimension = mesh.cell_type.dimension
    for name, probe in case.probes.items():
        place = locate(mesh, np.array(probe.at)) if len(probe.at) == dimension else None
        if place is not None:
            places.append(place)
            continue
        spans = ", ".join(f"{1e3 * x.min():.4g} to {1e3 * x.max():.4g} mm" for x in mesh.points.T)
        fault = "lies outside the body" if len(probe.at) == dimension else "has the wrong length"
        problems.append(
            Problem(f"probes.{name}", f"{fault}. Give {dimension} coordinates within {spans}")
        )
    if problems:
        raise CaseError(problems)
    return places


def _contacts(case: BodyCase, mesh: Mesh) -> dict[tuple[int, int], ContactSpec]:
    """The contact of each touching pair of regions: the one that names the most of the two."""
    if not case.contacts:
        return {}
    chosen: dict[tuple[int, int], ContactSpec] = {}
    by_vagueness = sorted(enumerate(case.contacts), key=lambda pair: DEFAULT in pair[1].between)
    for index, spec in by_vagueness:
        pairs = list(_touching(mesh, set(spec.between) - {DEFAULT}))
        if not pairs:
            touching = [" and ".join(mesh.regions[r] for r in p) for p in _touching(mesh, set())]
            raise CaseError.at(
                f"contacts[{index}].between",
                f"these regions do not touch. Those that do: {'; '.join(touching) or 'none'}",
            )
        chosen = dict.fromkeys(pairs, spec) | chosen
    return chosen


def _touching(mesh: Mesh, names: set[str]) -> Iterator[tuple[int, int]]:
    for first, second in mesh.interfaces:
        if first < second and names <= {mesh.regions[first], mesh.regions[second]}:
            yield first, second
