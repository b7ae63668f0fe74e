"""The cooling of the strand's surface, part by part: mould, zones and air."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fem_caster.arrays import Floats, Ints
from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.strand import StrandSpec
from fem_caster.case.strand_cooling import ZoneSpec
from fem_caster.constants import ZERO_CELSIUS
from fem_caster.cooling.condition import Condition
from fem_caster.cooling.laws import HeatFlux, Law, Sum
from fem_caster.cooling.water import heat_taken_up
from fem_caster.curve import Curve
from fem_caster.solver.layout import Patch
from fem_caster.solver.loads import Exchange
from fem_caster.strand.caster import Caster, mould_weights

DEFAULT_WATER_TEMPERATURE = ZERO_CELSIUS + 25.0
# A film this good holds a surface within 0.01 K of its temperature at 10 MW/m².
HOLDING_HTC = 1e9


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    shares: Floats
    """How much of each station's stretch it covers."""
    law: Callable[[Any, Ints], Law]
    """The law at given stations and places on the rim."""


class StrandSurface:
    """`areas` has a row for each station and a column for each place on the rim."""

    def __init__(self, caster: Caster, areas: Floats) -> None:
        self._caster, self._areas = caster, areas
        self.parts = list(self._parts())

    def exchanges(self, stations: Ints, places: Ints, sites: Ints) -> list[Exchange]:
        """For sites on the surface, each with its station and its place on the rim."""
        exchanges = []
        for part in self.parts:
            inside = part.shares[stations] > 0
            rows, columns = stations[inside], places[inside]
            patch = Patch(sites[inside], part.shares[rows] * self._areas[rows, columns])
            exchanges.append(Exchange(part.name, patch, part.law(rows, columns)))
        return exchanges

    def exchanges_at(self, station: int) -> list[Exchange]:
        """For one section, per length of strand."""
        columns = self._caster.rim[0]
        widths = self._areas[station] / self._caster.stations.lengths[station]
        places = np.arange(len(columns))
        return [
            Exchange(part.name, Patch(columns, share * widths), part.law(station, places))
            for part in self.parts
            if (share := part.shares[station]) > 0
        ]

    def _parts(self) -> Iterator[Part]:
        spec = self._caster.spec
        parts = [self._mould(), *map(self._zone, spec.zones)]
        yield from parts
        rest = np.round(1 - sum(part.shares for part in parts), 9)
        if spec.air is not None:
            yield self._by_condition("air", rest, _condition(spec.air))

    def _stretch(self, start: float, end: float) -> tuple[Floats, Floats, Floats]:
        """The start and end of the overlap with each station's stretch, and its share of it."""
        stations = self._caster.stations
        edges = np.clip(stations.edges, start, end)
        return edges[:-1], edges[1:], np.diff(edges) / stations.lengths

    def _whole_area(self, shares: Floats, weights: Floats | float = 1.0) -> float:
        return float(self._caster.section.copies * shares @ (self._areas * weights).sum(axis=1))

    def _by_condition(self, name: str, shares: Floats, condition: Condition) -> Part:
        distances = self._caster.stations.distances
        return Part(name, shares, lambda rows, _: condition.law("distance", distances[rows]))

    def _mould(self) -> Part:
        spec = self._caster.spec
        start, end, shares = self._stretch(spec.mould.meniscus, spec.mould.length)
        water, weights = spec.mould.water, mould_weights(spec)
        if water is None or weights is None:
            return self._by_condition("mould", shares, _condition(spec.mould))
        flux = np.zeros_like(self._areas)
        inside = shares > 0
        flux[inside] = weights.means(start[inside], end[inside], self._places_round_the_wall())
        flux *= heat_taken_up(water.flow, water.inlet, water.outlet) / self._whole_area(
            shares, flux
        )
        return Part("mould", shares, lambda rows, columns: HeatFlux(flux[rows, columns]))

    def _places_round_the_wall(self) -> Floats:
        """From 0 in the middle of the inner face, through 1 and 3 at the corners, to 4."""
        caster, section = self._caster, self._caster.section
        x, y = caster.plane.points[caster.rim[0]].T
        if section.is_round:
            return np.arctan2(abs(x), y) * 4 / np.pi
        reach_x, reach_y = half_x, half_y = section.half_sizes
        if caster.spec.mould.weights is None:
            # A billet's weights say nothing of wide faces, so corners reach no further than there.
            reach_x = reach_y = section.narrow_side / 2
        from_corner = np.minimum((half_y - abs(y)) / reach_y, 1)
        from_corner -= np.minimum((half_x - abs(x)) / reach_x, 1)
        return np.where(y >= 0, 1 + from_corner, 3 - from_corner)

    def _zone(self, zone: ZoneSpec) -> Part:
        spec = self._caster.spec
        shares = self._stretch(zone.start, zone.end)[2]
        if zone.flow is None:
            return self._by_condition(zone.name, shares, _condition(zone))
        dry = self._by_condition(zone.name, shares, _beside_the_spray(zone, spec.air))
        spray_law = (zone.spray or spec.spray).spray_law()
        wet = spray_law.law(zone.flow / self._whole_area(shares), water_temperature(spec, zone))
        return replace(dry, law=lambda rows, columns: Sum([wet, dry.law(rows, columns)]))


def water_temperature(spec: StrandSpec, zone: ZoneSpec) -> float:
    for spray in (zone.spray, spec.spray):
        if spray is not None and spray.water_temperature is not None:
            return spray.water_temperature
    return DEFAULT_WATER_TEMPERATURE


def _condition(spec: ConditionSpec) -> Condition:
    if spec.temperature is not None:
        return Condition(htc=Curve.constant(HOLDING_HTC), ambient=spec.temperature)
    return spec.condition()


def _beside_the_spray(zone: ZoneSpec, air: ConditionSpec | None) -> Condition:
    """Sprayed steel still radiates and meets the air, unless the zone says otherwise."""
    own = {
        key: getattr(zone, key) for key in zone.model_fields_set & set(ConditionSpec.model_fields)
    }
    return replace(air.condition() if air else Condition(), **own)
