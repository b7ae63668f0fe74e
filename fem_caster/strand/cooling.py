"""The whole machine's cooling, averaged over any stretches of it, at any flows and speed."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.strand import StrandSpec
from fem_caster.case.strand_faces import ALL_FACES, FacedCondition
from fem_caster.cooling.condition import Condition
from fem_caster.cooling.laws import Law
from fem_caster.curve import Curve
from fem_caster.strand.circuits import Circuit
from fem_caster.strand.mould import Mould
from fem_caster.strand.rim import Rim
from fem_caster.strand.rolls import Rolls
from fem_caster.strand.stretches import Operation, Stretches, Term
from fem_caster.strand.symmetry import faces_by_condition

# A film this good holds a surface within 0.01 K of its temperature at 10 MW/m².
HOLDING_HTC = 1e9


class MachineCooling:
    """Footprints are integrated once, here; `over` is cheap enough to call at every time step."""

    def __init__(self, spec: StrandSpec, rim: Rim) -> None:
        self._spec, self._rim = spec, rim
        self.mould = Mould(spec, rim)
        self.circuits = {z.name: Circuit(spec, z, rim) for z in spec.zones if z.is_sprayed}
        self.rolls = [Rolls(rolls, rim) for rolls in spec.rolls]
        self.part_names = ["mould", *(zone.name for zone in spec.zones)]
        self.part_names += ["rolls"] * bool(spec.rolls) + ["air"] * (spec.air is not None)

    def over(self, stretches: Stretches, operation: Operation) -> list[Term]:
        """A patch loses its area times the sum of cover × law over these terms."""
        spec, mould = self._spec, self._spec.mould
        wall = [
            *self.mould.terms(stretches),
            *self._dry("mould", mould, ALL_FACES, stretches, mould.meniscus, mould.length),
        ]
        terms = [term._replace(cover=operation.mould_factor * term.cover) for term in wall]
        for zone in spec.zones:
            terms += self._dry(zone.name, zone, zone.faces, stretches, zone.start, zone.end)
        for circuit in self.circuits.values():
            terms += circuit.terms(stretches, operation)
        for rolls in self.rolls:
            terms += rolls.terms(stretches)
        if spec.air is not None:
            terms += self._dry("air", spec.air, ALL_FACES, stretches, mould.length, np.inf)
        return terms

    def _dry(
        self,
        name: str,
        part: FacedCondition,
        faces: Collection[str],
        stretches: Stretches,
        start: float,
        end: float,
    ) -> Iterator[Term]:
        middles = np.mean(stretches.clipped(start, end), axis=0)
        for condition, alike in faces_by_condition(self._spec, part, faces):
            if not condition.given():
                continue
            cover = self._bare(stretches, alike, start, end)
            for zone in self._spec.zones if part is self._spec.air else ():
                cover -= self._bare(stretches, alike & set(zone.faces), zone.start, zone.end)
            law = partial(_law_at, _condition(condition), middles)
            yield Term(name, np.where(cover > 1e-9, cover, 0.0), law)

    def _bare(self, stretches: Stretches, faces: set[str], start: float, end: float) -> Floats:
        """The share of each patch that lies on these faces, in this stretch, and under no roll."""
        ordered = sorted(faces)
        cover = np.outer(stretches.share_within(start, end), self._rim.share_on(ordered))
        for rolls in self.rolls:
            cover -= rolls.cover(stretches, ordered, start, end)
        return cover


def _law_at(condition: Condition, distances: Floats, rows: Any, _: Any) -> Law:
    return condition.law("distance", distances[rows])


def _condition(spec: ConditionSpec) -> Condition:
    if spec.temperature is not None:
        return Condition(htc=Curve.constant(HOLDING_HTC), ambient=spec.temperature)
    return spec.condition()
