"""A validated case, from a file or from a dictionary."""

import re
from collections.abc import Mapping
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fem_caster.case.body import BodyCase
from fem_caster.case.common import CASE_FORMAT
from fem_caster.case.includes import Layers, read_toml
from fem_caster.case.spec import dotted
from fem_caster.case.strand import StrandCase
from fem_caster.errors import CaseError, Problem, nearest_name


class Case:
    """A case that has passed its checks. It cannot be changed; `with_values` makes another.

    `data` has the keys and values of a case file. Paths in it are relative to `folder`, and
    `source` names the case in messages.
    """

    def __init__(
        self, data: Mapping[str, Any], *, folder: str | PathLike[str] = ".", source: str = "case"
    ) -> None:
        layers = Layers.of(data, Path(folder), source)
        self._data = {"format": CASE_FORMAT, **deepcopy(layers.merged())}
        self._folder = Path(folder).absolute()
        self._source = source
        try:
            self._spec = _validated(self._data, self._folder, source)
        except CaseError as error:
            raise layers.blamed(error) from None

    @property
    def source(self) -> str:
        return self._source

    def to_dict(self) -> dict[str, Any]:
        """A copy of the case's keys and values, as they were written, with includes merged in."""
        return deepcopy(self._data)

    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """A copy with some values changed, such as {"strand.zones[0].flow": "150 l/min"}.

        An entry of a list is picked by its place, from 0, or by its name. None removes a key.
        """
        data = self.to_dict()
        for key, value in values.items():
            try:
                _assign(data, key, value)
            except (LookupError, TypeError, AttributeError, ValueError):
                raise CaseError.at(key, "is no place in this case", self._source) from None
        return Case(data, folder=self._folder, source=self._source)

    def __repr__(self) -> str:
        return f"<Case {self._spec.title or self._source}>"


def load_case(path: str | PathLike[str]) -> Case:
    """Read and check a case file. Raises CaseError, which lists what is wrong."""
    file = Path(path)
    data = read_toml(file)
    if "format" not in data:
        raise CaseError.at("format", f"is missing. Begin with format = {CASE_FORMAT}", str(file))
    return Case(data, folder=file.parent, source=str(file))


def spec_of(case: Case) -> BodyCase | StrandCase:
    """The case in SI units. Not public: its shape may change between releases."""
    return case._spec


def _validated(data: dict[str, Any], folder: Path, source: str) -> BodyCase | StrandCase:
    if isinstance(data["format"], int) and data["format"] > CASE_FORMAT:
        message = f"is {data['format']}, but this fem-caster reads up to {CASE_FORMAT}. Upgrade it"
        raise CaseError.at("format", message, source)
    is_strand = any(nearest_name(str(key), ["strand"]) for key in data)
    if "strand" in data and "geometry" in data:
        raise CaseError.at("strand", "takes the place of [geometry]. Remove one of them", source)
    model = StrandCase if is_strand and "geometry" not in data else BodyCase
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        problems = [Problem(dotted(item["loc"]), item["msg"]) for item in error.errors()]
        raise CaseError(problems, source) from None


def _assign(data: dict[str, Any], key: str, value: Any) -> None:
    *parents, last = re.findall(r"[^.\[\]]+", key)
    table: Any = data
    for part in parents:
        table = (
            table[_place(table, part)] if isinstance(table, list) else table.setdefault(part, {})
        )
    place = _place(table, last) if isinstance(table, list) else last
    if value is None:
        del table[place]
    else:
        table[place] = value


def _place(entries: list[Any], part: str) -> int:
    if part.isdecimal():
        return int(part)
    return [entry.get("name") for entry in entries].index(part)
