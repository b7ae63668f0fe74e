"""The one reader of users' tables: CSV, TSV and spreadsheets, with units in the header."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.case.text_files import read_text
from fem_caster.case.units import parse_number

_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))", re.DOTALL)
_STARTS_WITH_NUMBER = re.compile(r"[-+−]?[.,]?\d[^A-DF-Za-df-z]*")

type Cell = str | float


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    cells: list[Cell]
    rows: list[int]
    """The row of each cell in the file, counted from 1."""
    decimal_mark: str | None

    def numbers(self) -> Floats:
        return np.array([self._number(*pair) for pair in zip(self.cells, self.rows, strict=True)])

    def _number(self, cell: Cell, row: int) -> float:
        try:
            if cell == "":
                raise ValueError("the cell is empty. Fill it in, or delete the row")
            return cell if isinstance(cell, float) else parse_number(cell, self.decimal_mark)
        except ValueError as error:
            raise ValueError(f"row {row}, column '{self.name}': {error}") from None


def read_table(path: Path) -> list[Column]:
    """The named columns of a table. Raises ValueError that names the row at fault."""
    is_sheet = path.suffix.lower() in _SPREADSHEETS
    grid = _sheet_cells(path) if is_sheet else _text_cells(read_text(path))
    rows = [
        (number, cells)
        for number, cells in enumerate(grid, start=1)
        if any(cell != "" for cell in cells) and not str(cells[0]).startswith("#")
    ]
    header_index = _header_index([cells for _, cells in rows])
    header = rows[header_index][1]
    body = [(number, cells) for number, cells in rows[header_index + 1 :] if cells != header]
    for number, cells in body:
        if any(cell != "" for cell in cells[len(header) :]):
            raise ValueError(
                f"row {number} has more cells than the header. "
                "With decimal commas, separate the cells by semicolons"
            )
    mark = _decimal_mark([cell for _, cells in body for cell in cells if isinstance(cell, str)])
    return [
        Column(
            *_name_and_unit(str(heading)),
            cells=[cells[index] if index < len(cells) else "" for _, cells in body],
            rows=[number for number, _ in body],
            decimal_mark=mark,
        )
        for index, heading in enumerate(header)
        if heading != ""
    ]


def _sheet_cells(path: Path) -> list[list[Cell]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        sheet = CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0)
    except (CalamineError, OSError) as error:
        raise ValueError(f"cannot be read as a spreadsheet: {error}") from None
    return [
        [float(cell) if type(cell) in (int, float) else str(cell).strip() for cell in row]  # type: ignore[arg-type]
        for row in sheet.to_python(skip_empty_area=False)
    ]


def _text_cells(text: str) -> list[list[Cell]]:
    numeric_lines = [line for line in text.splitlines() if re.match(r"""[\s"';,|]*[-+]?\d""", line)]
    delimiter = next(
        (
            mark
            for mark in "\t;|"
            if sum(mark in line.strip(" \t") for line in numeric_lines) > len(numeric_lines) / 2
        ),
        ",",
    )
    try:
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip(" \t\xa0\x1a\u200b") for cell in row] or [""] for row in rows]
    except csv.Error as error:
        raise ValueError(f"cannot be read as CSV: {error}") from None


def _header_index(rows: list[list[Cell]]) -> int:
    """The last row of words before the numbers; anything above it is a title."""
    header = None
    for index, cells in enumerate(rows):
        filled = [cell for cell in cells if cell != ""]
        has_number = any(isinstance(c, float) or _STARTS_WITH_NUMBER.fullmatch(c) for c in filled)
        if has_number and header is not None:
            return header
        if not has_number and len(filled) > 1:
            header = index
    raise ValueError("needs a header such as 'time [s],temperature [degC]' above rows of numbers")


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(heading)
    return (match[1], (match[2] or match[3] or "").strip()) if match else (heading, "")


def _decimal_mark(cells: list[str]) -> str | None:
    """The mark that some cell proves to be decimal, since it cannot be grouping thousands."""
    numbers = [cell for cell in cells if _STARTS_WITH_NUMBER.fullmatch(cell)]
    for mark in ".,":
        grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([.,]\d*)?")
        if any(mark in cell and not grouped.fullmatch(cell) for cell in numbers):
            return mark
    return None
