"""The one reader of users' tables: CSV, TSV and spreadsheets, with units in the header."""

import csv
import io
import re
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from fem_caster.arrays import Floats
from fem_caster.case.headings import name_and_unit
from fem_caster.case.text_files import read_text
from fem_caster.case.time_stamps import is_stamp
from fem_caster.case.units import is_unit, parse_number
from fem_caster.errors import unknown_name

_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?|#{3,}")
# Between headings set apart by blanks: the blanks after a unit's bracket.
_HEADING_END = re.compile(r"(?<=[\])])\s+(?![^\[(]*[\])])|\s{2,}(?![\[(])")
_STARTS_WITH_NUMBER = re.compile(r"[-+−]?[.,]?\d[^A-DF-Za-df-z]*")
# It starts with a number, or with a date such as "Mar 1, 2024".
_ROW_OF_DATA = re.compile(r"""[\s"';,|]*([-+]?\d|[A-Za-z]{3,9} \d\d?,? \d{4} \d)""")

type Cell = str | float
type Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    cells: list[Cell]
    rows: list[int]
    """The row of each cell in the file, counted from 1."""
    decimal_mark: str | None
    heading: str = ""

    def numbers(self) -> Floats:
        return np.array([self._number(*pair) for pair in zip(self.cells, self.rows, strict=True)])

    def without(self, indices: set[int]) -> "Column":
        kept = [index for index in range(len(self.cells)) if index not in indices]
        return replace(self, cells=[self.cells[i] for i in kept], rows=[self.rows[i] for i in kept])

    def _number(self, cell: Cell, row: int) -> float:
        try:
            if cell == "":
                raise ValueError("the cell is empty. Fill it in, or delete the row")
            return cell if isinstance(cell, float) else parse_number(cell, self.decimal_mark)
        except ValueError as error:
            raise ValueError(f"row {row}, column '{self.name}': {error}") from None


def read_table(path: Path, sheet: object = None) -> list[Column]:
    """The named columns of a table. Raises ValueError that names the row at fault."""
    is_sheet = path.suffix.lower() in _SPREADSHEETS
    if sheet is not None and not is_sheet:
        raise ValueError("is not a spreadsheet, so it has no sheets. Remove the key 'sheet'")
    grid, delimiter = (_sheet_cells(path, sheet), "") if is_sheet else _text_cells(read_text(path))
    rows = _without_comments(
        [(number, cells) for number, cells in enumerate(grid, 1) if any(c != "" for c in cells)]
    )
    header_index = _header_index([cells for _, cells in rows])
    header = rows[header_index][1]
    headings = _headings(header, rows[header_index - 1][1] if header_index else [])
    body = [(number, cells) for number, cells in rows[header_index + 1 :] if cells != header]
    for number, cells in body:
        if any(cell != "" for cell in cells[len(headings) :]):
            raise ValueError(
                f"row {number} has more cells than the header. "
                "With decimal commas, separate the cells by semicolons"
            )
    mark = _decimal_mark([cell for _, cells in body for cell in cells if isinstance(cell, str)])
    if mark is None and delimiter == ";":
        _refuse_points_of_doubt(body)
    return [
        Column(
            *name_and_unit(heading),
            cells=[cells[index] if index < len(cells) else "" for _, cells in body],
            rows=[number for number, _ in body],
            decimal_mark=mark,
            heading=heading,
        )
        for index, heading in enumerate(headings)
        if heading
    ]


def _sheet_cells(path: Path, name: object) -> list[list[Cell]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_path(str(path))
        if name is not None and name not in book.sheet_names:
            raise ValueError(unknown_name("sheet", str(name), book.sheet_names))
        sheet = book.get_sheet_by_index(0) if name is None else book.get_sheet_by_name(str(name))
    except (CalamineError, OSError) as error:
        raise ValueError(f"cannot be read as a spreadsheet: {error}") from None
    return [
        [float(cell) if type(cell) in (int, float) else str(cell).strip() for cell in row]  # type: ignore[arg-type]
        for row in sheet.to_python(skip_empty_area=False)
    ]


def _text_cells(text: str) -> tuple[list[list[Cell]], str]:
    """The cells, and the delimiter that most rows of numbers have."""
    lines = text.splitlines()
    numeric = [line.strip(" \t") for line in lines if _ROW_OF_DATA.match(line)]

    def in_most_rows(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in numeric) > len(numeric) / 2

    delimiter = next((mark for mark in "\t;|" if in_most_rows(re.escape(mark))), ",")
    if delimiter == "," and in_most_rows(r"^[^\s,]+( +[^\s,]+)+$"):
        split = (line.split() if line.strip() in numeric else _words(line) for line in lines)
        return [[*cells] or [""] for cells in split], " "
    try:
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return [
            [cell.strip(" \t\xa0\x1a\u200b") for cell in row] or [""] for row in rows
        ], delimiter
    except csv.Error as error:
        raise ValueError(f"cannot be read as CSV: {error}") from None


def _words(line: str) -> list[str]:
    return _HEADING_END.split(line.strip())


def _without_comments(rows: list[Row]) -> list[Row]:
    """A comment just above the numbers is the header if there is no other, as NumPy writes it."""

    def is_comment(cells: list[Cell]) -> bool:
        first = str(cells[0])
        is_error = _SPREADSHEET_ERROR.fullmatch(first) and _has_number(cells)
        return first.startswith(("#", "```")) and not is_error

    kept = [(number, cells) for number, cells in rows if not is_comment(cells)]
    if kept and _has_number(kept[0][1]) and (above := rows.index(kept[0])):
        number, (first, *rest) = rows[above - 1]
        kept.insert(0, (number, [str(first).lstrip("# "), *rest]))
    return kept


def _has_number(cells: list[Cell]) -> bool:
    return any(isinstance(cell, float) or _STARTS_WITH_NUMBER.fullmatch(cell) for cell in cells)


def _header_index(rows: list[list[Cell]]) -> int:
    """The last row of words before the numbers; anything above it is a title."""
    header = None
    for index, cells in enumerate(rows):
        filled = [cell for cell in cells if cell != ""]
        has_number = _has_number(filled)
        if has_number and header is not None:
            return header
        if not has_number and len(filled) > 1:
            header = index
    raise ValueError("needs a header such as 'time [s],temperature [degC]' above rows of numbers")


def _headings(header: list[Cell], above: list[Cell]) -> list[str]:
    """If the header is a row of units, the names are in the row above it."""
    texts = [" ".join(str(cell).split()) for cell in header]
    bare = [text[1:-1] if re.fullmatch(r"\[.*\]|\(.*\)", text) else text for text in texts]
    names = [" ".join(str(cell).split()) for cell in above]
    if sum(map(bool, names)) < 2 or not all(is_unit(unit) for unit in bare if unit):
        return texts
    return [
        f"{name} [{unit}]".strip() if unit and not is_unit(name_and_unit(name)[1]) else name
        for name, unit in zip_longest(names, bare, fillvalue="")
    ]


def _refuse_points_of_doubt(body: list[Row]) -> None:
    """Where semicolons set cells apart, a point as often groups thousands."""
    for number, cells in body:
        for cell in map(str, cells):
            if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", cell):
                raise ValueError(
                    f"row {number}: '{cell}' could mean {cell.replace('.', '')} or {cell}0. "
                    "Write one of those"
                )


def _decimal_mark(cells: list[str]) -> str | None:
    """The mark that some cell proves to be decimal, since it cannot be grouping thousands."""
    numbers = [cell for cell in cells if _STARTS_WITH_NUMBER.fullmatch(cell)]
    # The points in a date say nothing about numbers.
    numbers = [cell for cell in numbers if not (is_stamp(cell) or is_stamp(f"{cell} 00:00"))]
    for mark in ".,":
        grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([.,]\d*)?")
        if any(mark in cell and not grouped.fullmatch(cell) for cell in numbers):
            return mark
    return None
