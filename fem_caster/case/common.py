"""The keys that every case has, whichever process it describes."""

from collections.abc import Iterator
from typing import Literal

from fem_caster.case.materials import MaterialSpec
from fem_caster.case.spec import Spec
from fem_caster.case.values import Count, Name
from fem_caster.errors import Problem, unknown_name

CASE_FORMAT = 1


class SolverSpec(Spec):
    max_iterations: Count = 60


class CaseSpec(Spec):
    format: Literal[1]
    title: str = ""
    assumptions: list[str] = []
    materials: dict[Name, MaterialSpec]
    solver: SolverSpec = SolverSpec.model_construct()

    def material_problems(self, key: str, name: str) -> Iterator[Problem]:
        if name not in self.materials:
            yield Problem(key, unknown_name("material", name, self.materials))
