"""A case for a body at rest: geometry, regions, boundaries, contacts and time."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from fem_caster.case.common import CaseSpec
from fem_caster.case.conditions import ConditionSpec
from fem_caster.case.geometry import Geometry
from fem_caster.case.spec import Spec
from fem_caster.case.values import (
    Duration,
    Factor,
    HtcCurve,
    Name,
    Position,
    Temperature,
    TemperatureCurve,
)
from fem_caster.errors import Problem, unknown_name

DEFAULT = "default"


class RegionSpec(Spec):
    material: Name
    initial_temperature: Temperature | None = None


class ContactSpec(Spec):
    between: list[Name]
    htc: HtcCurve

    def problems(self) -> Iterator[Problem]:
        if len(set(self.between)) != 2 or len(self.between) != 2:
            yield Problem("between", 'needs two different regions, like ["casting", "mould"]')


class TimeSpec(Spec):
    end: Duration
    step: Duration | None = None
    tolerance: Factor = 1e-4
    frames: Annotated[int, Field(strict=True, ge=0)] = 10

    def problems(self) -> Iterator[Problem]:
        if self.step and self.end / self.step > 1e7:
            yield Problem("step", "makes over ten million steps. Lengthen it, or leave it out")
        if not 1e-9 <= self.tolerance <= 0.1:
            yield Problem("tolerance", "must lie between 1e-9 and 0.1")


class PointProbe(Spec):
    at: list[Position]
    measured: TemperatureCurve | None = None


def _as_table(probe: Any) -> Any:
    return {"at": probe} if isinstance(probe, list | tuple) else probe


class BodyCase(CaseSpec):
    geometry: Geometry
    regions: dict[Name, RegionSpec]
    boundaries: dict[Name, ConditionSpec] = {}
    contacts: list[ContactSpec] = []
    time: TimeSpec | None = None
    probes: dict[Name, Annotated[PointProbe, BeforeValidator(_as_table)]] = {}

    def region(self, name: str) -> RegionSpec:
        return self.regions.get(name) or self.regions[DEFAULT]

    def boundary(self, name: str) -> ConditionSpec | None:
        return self.boundaries.get(name) or self.boundaries.get(DEFAULT)

    def surfaces(self) -> dict[str, Spec]:
        """Boundaries and contacts by their keys."""
        return {
            **{f"boundaries.{name}": spec for name, spec in self.boundaries.items()},
            **{f"contacts[{index}]": spec for index, spec in enumerate(self.contacts)},
        }

    def problems(self) -> Iterator[Problem]:
        for name, region in self.regions.items():
            yield from self.material_problems(f"regions.{name}.material", region.material)
            if self.time and region.initial_temperature is None:
                yield Problem(
                    f"regions.{name}.initial_temperature",
                    'is missing, and [time] needs it. Add initial_temperature = "20 degC"',
                )
        for table, spec in self.surfaces().items():
            for key in spec.varying_with("distance"):
                yield Problem(f"{table}.{key}", "may vary with distance only along a strand")
            for key in [] if self.time else spec.varying_with("time"):
                yield Problem(f"{table}.{key}", "varies with time. Add [time], or give one value")
        pairs = [frozenset(contact.between) for contact in self.contacts]
        for index, pair in enumerate(pairs):
            if pair in pairs[:index]:
                yield Problem(
                    f"contacts[{index}].between", "repeats an earlier contact. Remove one"
                )
        if names := self.geometry.names():
            yield from self.name_problems(*names)
        for name, probe in self.probes.items():
            if probe.measured and probe.measured.argument:
                if probe.measured.argument != "time" or not self.time:
                    mend = "may vary only with time, and then the case needs [time]"
                    yield Problem(f"probes.{name}.measured", mend)
                elif not any(0 <= time <= self.time.end for time in probe.measured.x):
                    mend = "has no reading within the run. Count time from the run's start"
                    yield Problem(f"probes.{name}.measured", mend)
        yield from self._probe_problems()

    def name_problems(self, regions: Sequence[str], faces: Sequence[str]) -> Iterator[Problem]:
        """Mistakes in the use of the geometry's regions and faces."""
        strays = [name for name in self.regions if name not in (*regions, DEFAULT)]
        for name in strays:
            yield Problem(f"regions.{name}", unknown_name("region", name, regions))
        for name in regions:
            if name not in self.regions and DEFAULT not in self.regions and not strays:
                yield Problem(f"regions.{name}", "is missing. Add it, or [regions.default]")
        for index, contact in enumerate(self.contacts):
            for name in contact.between:
                if name not in (*regions, DEFAULT):
                    yield Problem(
                        f"contacts[{index}].between", unknown_name("region", name, regions)
                    )
        strays = [name for name in self.boundaries if name not in (*faces, DEFAULT)]
        for name in strays:
            yield Problem(f"boundaries.{name}", unknown_name("face", name, faces))
        if not self.time and not strays and not any(map(self._sets_level, faces)):
            yield Problem(
                "boundaries",
                "no face sets the level of the steady temperature. "
                "Give one a temperature, htc or emissivity, or add [time]",
            )

    def _sets_level(self, face: str) -> bool:
        spec = self.boundary(face)
        return spec is not None and bool(
            spec.temperature
            or spec.natural_convection
            or any(curve and curve.y.any() for curve in (spec.htc, spec.emissivity))
            or spec.varying_with("temperature")
        )

    def _probe_problems(self) -> Iterator[Problem]:
        extent = self.geometry.extent()
        if extent is None:
            return
        spans = ", ".join(f"{1e3 * low:g} to {1e3 * high:g} mm" for low, high in extent)
        for name, probe in self.probes.items():
            if len(probe.at) != len(extent):
                yield Problem(f"probes.{name}", f"needs {len(extent)} coordinates, within {spans}")
            elif any(
                not low - 1e-9 * high <= x <= high * (1 + 1e-9)
                for x, (low, high) in zip(probe.at, extent, strict=True)
            ):
                yield Problem(f"probes.{name}", f"lies outside the body. Move it within {spans}")
