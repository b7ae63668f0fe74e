"""Values that vary, from pairs in the case file or from a table file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.case import units
from fem_caster.case.logs import Log
from fem_caster.case.table_file import Column, read_table
from fem_caster.case.time_stamps import is_stamp, read_stamps, spelt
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
# What loggers write where they have no reading.
NO_READING = ("", "-", "nan", "na", "n/a", "#n/a", "null", "bad")


def read_curve(value: Any, kind: Kind, arguments: tuple[Argument, ...], folder: Path) -> Curve:
    if isinstance(value, Mapping):
        return _from_file(value, kind, arguments, folder)
    if isinstance(value, list | tuple):
        return _from_pairs(value, kind, arguments)
    return Curve.constant(units.to_si(value, kind))


def read_log(entry: Mapping[str, Any], kind: Kind, folder: Path) -> Curve:
    """A column against time, or against time stamps, without the rows that have no reading."""
    with _opened_columns(entry, folder, ("column", "start", "dates")) as columns:
        columns, start = _with_seconds(columns, entry.get("start"), entry.get("dates"))
        table, name = ColumnCurves(columns, ("time",)), entry.get("column")
        wanted = table.others if name is None else table.named(name)
        read = [column for column in wanted if units.is_unit_of(column.unit, kind)]
        blank = {
            index
            for column in read
            for index, cell in enumerate(column.cells)
            if str(cell).lower() in NO_READING
        }
        if read and len(blank) == len(read[0].cells):
            raise ValueError(f"column '{read[0].name}' has no readings. Choose another")
        table = ColumnCurves([column.without(blank) for column in columns], ("time",))
        curve = table.curve(table.others if name is None else table.named(name), kind, "column")
    if curve.argument is None:
        return curve
    return Log(curve.x, curve.y, "time", Path(entry["file"]).name, start, len(blank))


def _with_seconds(columns: list[Column], start: Any, dates: Any) -> tuple[list[Column], str]:
    """With the first column of time stamps turned into seconds, and the stamp of time zero."""
    stamped = next((c for c in columns if c.cells and any(map(is_stamp, c.cells[:2]))), None)
    if stamped is None:
        if start is not None:
            raise ValueError("has no time stamps, so start means nothing. Remove it")
        return columns, ""
    cells, rest = stamped.cells, [column for column in columns if column is not stamped]
    for column in rest:
        joined = [f"{day} {time}" for day, time in zip(column.cells, cells, strict=True)]
        if is_stamp(joined[0]) and not is_stamp(column.cells[0]) and len(str(column.cells[0])) > 5:
            cells = [*joined]
            break
    stamps = read_stamps(cells, [f"row {row}" for row in stamped.rows], dates)
    zero = min(stamps[0], stamps[-1])
    if start is not None:
        zero = read_stamps([str(start)], ["start"], dates)[0]
        if (zero.tzinfo, zero.year == 1900) != (stamps[0].tzinfo, stamps[0].year == 1900):
            raise ValueError(f"start is spelt unlike the log. Write it like '{spelt(stamps[0])}'")
    seconds: list[Any] = [(stamp - zero).total_seconds() for stamp in stamps]
    return [replace(stamped, unit="s", cells=seconds), *rest], spelt(zero)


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
    with opened_table(entry, folder, arguments, ("column",)) as table:
        name = entry.get("column")
        return table.curve(table.others if name is None else table.named(name), kind, "column")


class ColumnCurves:
    """A table's columns as functions of the first one that has the unit of an argument."""

    def __init__(self, columns: list[Column], arguments: tuple[Argument, ...]) -> None:
        self._first = _argument_column(columns, arguments)
        self._argument = _argument(self._first.unit, arguments)
        self.others = [column for column in columns if column is not self._first]

    def named(self, name: Any) -> list[Column]:
        wanted = " ".join(str(name).lower().split())
        columns = [c for c in self.others if c.heading.lower() == wanted]
        columns = columns or [c for c in self.others if c.name.lower() == wanted]
        if not columns:
            raise ValueError(unknown_name("column", str(name), [c.name for c in self.others]))
        return columns

    def of_kind(self, kind: Kind) -> list[Column]:
        return [column for column in self.others if units.is_unit_of(column.unit, kind)]

    def curve(self, columns: list[Column], kind: Kind, key: str) -> Curve:
        """From the one of `columns` that is of this kind. `key` is how a user picks it."""
        fitting = [column for column in columns if units.is_unit_of(column.unit, kind)]
        if not fitting:
            example = f"{kind.name} [{kind.example_unit or '-'}]"
            seen = ", ".join(f"'{column.heading}'" for column in columns[:6])
            raise ValueError(
                f"no column has a unit of {kind.name} (among {seen or 'none'}). "
                f"Head one like '{example}'"
            )
        try:
            first, *rest = (units.convert(c.numbers(), c.unit, kind) for c in fitting)
        except ValueError:
            if len(fitting) == 1:
                raise
            raise self.ambiguity(fitting, key) from None
        # Exports repeat a column in other units.
        if not all(np.allclose(first, other, rtol=1e-4, atol=0) for other in rest):
            raise self.ambiguity(fitting, key)
        return self.ordered(first)

    def ordered(self, values: Floats) -> Curve:
        first, kind = self._first, ARGUMENT_KINDS[self._argument]
        x = units.convert(first.numbers(), first.unit, kind)
        return _ordered(x, values, self._argument, [f"row {row}" for row in first.rows])

    def ambiguity(self, columns: list[Column], key: str) -> ValueError:
        names = [column.name for column in columns]
        if len(set(names)) < len(names):
            names = [column.heading for column in columns]
        if len(set(names)) < len(names):
            return ValueError(f"several columns are headed '{names[0]}'. Rename all but one")
        return ValueError(f'several columns fit ({", ".join(names)}). Add {key} = "{names[0]}"')


@contextmanager
def opened_table(
    entry: Mapping[str, Any], folder: Path, arguments: tuple[Argument, ...], keys: tuple[str, ...]
) -> Iterator[ColumnCurves]:
    """The table of { file = …, sheet = … }, with more `keys`. Errors in its use name the file."""
    with _opened_columns(entry, folder, keys) as columns:
        yield ColumnCurves(columns, arguments)


@contextmanager
def _opened_columns(
    entry: Mapping[str, Any], folder: Path, keys: tuple[str, ...]
) -> Iterator[list[Column]]:
    known = ["file", "sheet", *keys]
    for key in entry:
        if key not in known:
            raise ValueError(unknown_name("key", key, known))
    if not isinstance(entry.get("file"), str):
        raise ValueError('name the table, like { file = "table.csv" }')
    path = folder / entry["file"]
    try:
        yield read_table(path, entry.get("sheet"))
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


def _ordered(x: Floats, y: Floats, argument: Argument, labels: list[str]) -> Curve:
    if argument == "temperature" and x.min() < 0:
        raise ValueError(f"{labels[x.argmin()]} is below absolute zero. Check the unit")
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
