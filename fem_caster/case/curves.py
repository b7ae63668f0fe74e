"""Values that vary, from pairs in the case file or from a table file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.case import units
from fem_caster.case.table_file import Column, read_table
from fem_caster.case.units import Kind
from fem_caster.curve import Argument, Curve
from fem_caster.errors import unknown_name

ARGUMENT_KINDS: dict[Argument, Kind] = {
    "time": units.TIME,
    "temperature": units.TEMPERATURE,
    "distance": units.LENGTH,
}
# Two points with one argument are a jump, which is spread over this share of the table's span.
JUMP_WIDTH = 1e-9


def read_curve(value: Any, kind: Kind, arguments: tuple[Argument, ...], folder: Path) -> Curve:
    if isinstance(value, Mapping):
        return _from_file(value, kind, arguments, folder)
    if isinstance(value, list | tuple):
        return _from_pairs(value, kind, arguments)
    return Curve.constant(units.to_si(value, kind))


def _from_pairs(pairs: Any, kind: Kind, arguments: tuple[Argument, ...]) -> Curve:
    example = ARGUMENT_KINDS[arguments[0]]
    if not pairs or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise ValueError(
            f"expected pairs, like [[{units.written(example)}, {units.written(kind)}]]"
        )
    argument = _argument(units.split_quantity(pairs[0][0], example)[1], arguments)
    x = np.array([units.to_si(pair[0], ARGUMENT_KINDS[argument]) for pair in pairs])
    y = np.array([units.to_si(pair[1], kind) for pair in pairs])
    return _ordered(x, y, argument, [f"pair {number + 1}" for number in range(len(x))])


def _from_file(
    entry: Mapping[str, Any], kind: Kind, arguments: tuple[Argument, ...], folder: Path
) -> Curve:
    for key in entry:
        if key not in ("file", "column"):
            raise ValueError(unknown_name("key", key, ["file", "column"]))
    if not isinstance(entry.get("file"), str):
        raise ValueError('name the table, like { file = "table.csv" }')
    path = folder / entry["file"]
    try:
        columns = read_table(path)
        first = _argument_column(columns, arguments)
        argument = _argument(first.unit, arguments)
        second = _value_column([c for c in columns if c is not first], kind, entry.get("column"))
        x = units.convert(first.numbers(), first.unit, ARGUMENT_KINDS[argument])
        y = units.convert(second.numbers(), second.unit, kind)
        return _ordered(x, y, argument, [f"row {row}" for row in first.rows])
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _argument(unit: str, arguments: tuple[Argument, ...]) -> Argument:
    for argument in arguments:
        if units.is_unit_of(unit, ARGUMENT_KINDS[argument]):
            return argument
    raise ValueError(f"this value may vary with {' or '.join(arguments)}, not with '{unit}'")


def _argument_column(columns: list[Column], arguments: tuple[Argument, ...]) -> Column:
    for column in columns:
        if any(units.is_unit_of(column.unit, ARGUMENT_KINDS[name]) for name in arguments):
            return column
    example = f"{arguments[0]} [{ARGUMENT_KINDS[arguments[0]].example_unit}]"
    raise ValueError(f"no column has a unit of {' or '.join(arguments)}. Head one like '{example}'")


def _value_column(columns: list[Column], kind: Kind, name: Any) -> Column:
    if name is not None:
        named = [column for column in columns if column.name.lower() == str(name).lower()]
        if not named:
            raise ValueError(unknown_name("column", str(name), [c.name for c in columns]))
        columns = named
    fitting = [column for column in columns if units.is_unit_of(column.unit, kind)]
    if not fitting:
        example = f"{kind.name} [{kind.example_unit or '-'}]"
        raise ValueError(f"no column has a unit of {kind.name}. Head one like '{example}'")
    if len(fitting) > 1:
        names = ", ".join(column.name for column in fitting)
        raise ValueError(f'several columns fit ({names}). Add column = "{fitting[0].name}"')
    return fitting[0]


def _ordered(x: Floats, y: Floats, argument: Argument, labels: list[str]) -> Curve:
    if x[0] > x[-1]:
        x, y, labels = x[::-1].copy(), y[::-1].copy(), labels[::-1]
    backwards = np.flatnonzero(np.diff(x) < 0)
    if backwards.size:
        raise ValueError(f"{labels[backwards[0] + 1]} is out of order. Sort by {argument}")
    if np.ptp(x) == 0:
        if np.ptp(y) > 0:
            raise ValueError(f"all values stand at one {argument}. Give at least two")
        return Curve.constant(y[0])
    for index in np.flatnonzero(np.diff(x) == 0):
        x[index + 1] = x[index] + JUMP_WIDTH * np.ptp(x)
    return Curve(x, y, argument)
