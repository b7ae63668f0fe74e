"""What a run hands back."""

import json
from functools import cached_property
from os import PathLike
from pathlib import Path

from fem_caster.case.case import Case
from fem_caster.case.writing import case_text
from fem_caster.casting.outcome import BodyOutcome
from fem_caster.parallel import Comm, from_root, on_root
from fem_caster.report.directory import SUMMARY, staged
from fem_caster.report.field import Field, write_field, write_frames
from fem_caster.report.picture import drawing
from fem_caster.report.scenes import scene_of
from fem_caster.report.studies.kinds import VIEWS
from fem_caster.report.studies.view import plain
from fem_caster.report.summary import AnyOutcome, summarise
from fem_caster.report.tables import tables_of, write_csv
from fem_caster.report.units import Summary, Table
from fem_caster.studies.findings import Findings


class Result:
    """Made by `run`. Under MPI every rank has `summary` and `tables`; rank 0 also has `field`."""

    case: Case
    summary: Summary
    """What summary.json holds."""
    tables: dict[str, Table]
    """The CSV files' columns as arrays, by file name and heading."""

    cases: dict[str, Case]
    """The cases that a study found, by file name."""

    def __init__(
        self, comm: Comm, case: Case, outcome: AnyOutcome | None, study: Findings | None = None
    ) -> None:
        self._comm, self._gathered, self._study, self.case = comm, outcome, study, case
        self.cases = study.cases if study else {}
        self.summary, self.tables = from_root(comm, self._summary_and_tables)
        self.summary["title"] = self.summary["title"] or Path(case.source).stem

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    @cached_property
    def field(self) -> Field:
        """The whole body at the end of the run."""
        return Field.of(self._outcome.make_field())

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the summary, report, tables and fields. Under MPI, call it on every rank.

        Results already in the folder move to its `earlier` folder, unless `overwrite` is set.
        """
        on_root(self._comm, lambda: self._write(Path(folder), overwrite))

    def __repr__(self) -> str:
        return f"<Result of {self.summary['title']}>"

    @property
    def _outcome(self) -> AnyOutcome:
        if self._gathered is None:
            raise RuntimeError("the field is gathered on rank 0 only")
        return self._gathered

    def _summary_and_tables(self) -> tuple[Summary, dict[str, Table]]:
        summary, tables = summarise(self._outcome), tables_of(self._outcome)
        if study := self._study:
            view = VIEWS[study.table]
            part = summary[study.table] = plain({"solves": study.solves, **view.summary(study)})
            summary["warnings"] = [*study.warnings, *summary["warnings"]]
            tables |= view.tables(part)
        return summary, tables

    def _write(self, folder: Path, overwrite: bool) -> None:
        outcome = self._outcome
        with staged(folder, overwrite) as scratch, drawing(scene_of(outcome)) as picture:
            from fem_caster.report.page import report_page  # Matplotlib is slow to import.

            write_field(scratch / "fields.vtu", self.field)
            if isinstance(outcome, BodyOutcome) and outcome.frames:
                write_frames(scratch / "frames.pvd", self.field, outcome.frames)
            for name, table in self.tables.items():
                write_csv(scratch / f"{name}.csv", table)
            for name, case in self.cases.items():
                (scratch / name).write_text(case_text(case, folder), encoding="utf-8")
            page = report_page(outcome, self.summary, self.case.to_dict(), picture, self._study)
            (scratch / "report.html").write_text(page, encoding="utf-8")
            text = json.dumps(self.summary, indent=2, allow_nan=False)
            (scratch / SUMMARY).write_text(text + "\n", encoding="utf-8")
