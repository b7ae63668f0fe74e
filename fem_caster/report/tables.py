"""Profiles and histories as named columns, and as CSV files."""

import csv
from pathlib import Path

import numpy as np

from fem_caster.report.body.tables import body_tables
from fem_caster.report.strand.tables import strand_tables
from fem_caster.report.summary import AnyOutcome
from fem_caster.report.units import Table
from fem_caster.strand.run import StrandOutcome


def tables_of(outcome: AnyOutcome) -> dict[str, Table]:
    if isinstance(outcome, StrandOutcome):
        return strand_tables(outcome.findings)
    return body_tables(outcome)


def write_csv(path: Path, table: Table) -> None:
    """Users' names stand only in the middle of headings, where no spreadsheet runs them."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        for row in zip(*table.values(), strict=True):
            writer.writerow(["" if np.isnan(value) else f"{value:.8g}" for value in row])
