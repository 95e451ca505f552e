"""`match` for a sheet: its rows go out again with the candidates beside them."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.text import NOT_IN_XML, some
from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.files import StrPath, one_or_many, open_input, replacing
from refsync.core.system.locations import is_same_file
from refsync.formats.sheets.csvfile import write_csv
from refsync.formats.sheets.output import write_sheet
from refsync.formats.sheets.plain import PlainSheet, read_plain, shown
from refsync.formats.sheets.reading import SheetOptions
from refsync.formats.sheets.sheet import Cell, Unclear
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.schemes.matching.matcher import USUAL_CANDIDATES, match_cells
from refsync.schemes.matching.report import Candidate, MatchReport, RowMatch
from refsync.schemes.matching.target import Target, chosen_target

_OF_THE_BEST = ("status", "iri", "label", "score", "reason", "code", "display_name", "functions", "country", "state")
_OF_OTHERS = ("iri", "label", "score", "reason", "details")
_OWN_HEADING = re.compile(f"match_(?:{'|'.join(_OF_THE_BEST)})|match_[0-9]+_(?:{'|'.join(_OF_OTHERS)})")


def match(
    path: StrPath,
    out: StrPath | None,
    resolver: Resolver | None = None,
    *,
    column: str,
    role: str | None = None,
    scheme: str | None = None,
    id_columns: Iterable[str] | str = (),
    candidates: int = USUAL_CANDIDATES,
    sheet: str | None = None,
    encoding: str | None = None,
) -> MatchReport:
    """Find the concept that each row of a CSV or XLSX file means. The mirror is not changed.

    Args:
        path: The file.
        out: The CSV or XLSX file to write, with the same rows and the candidates beside them. With None, nothing is
            written.
        resolver: The mirror. The default is the configured one.
        column: The heading of the column with the names. A cell may also hold an IRI, a UUID or an EIC code.
        role: What the concepts must be, such as `party` or `area`.
        scheme: The name or IRI of the scheme that they must be in. Give this or `role`.
        id_columns: The headings of columns with identifiers, which may also be VAT numbers or ACER codes.
        candidates: The largest number of candidates for a row.
        sheet: The name of the workbook's sheet to read.
        encoding: The encoding of a CSV file, if it cannot be told from the content.

    Raises:
        DocumentError: The file cannot be read, or lacks a heading.
        UsageError: There is no such role or scheme, or a file cannot be opened or written.
        MirrorError: There is no mirror, or it cannot be read.
    """
    with open_view(resolver) as view:
        target = chosen_target(view, role, scheme, candidates)
        work = SheetMatch(target, column, one_or_many(id_columns), candidates)
        form = _form_of(out, path) if out is not None else None
        with open_input(path) as stream:
            table = work.read(stream, os.fspath(path), SheetOptions(sheet, encoding))
        if out is None or form is None:
            return work.match(table)
        with replacing(Path(out), keep=view.path) as unfinished, unfinished.open("wb") as written:
            report = work.match(table)
            work.write(written, table, report, form)
            return report


def _form_of(out: StrPath, given: StrPath) -> str:
    form = Path(out).suffix.lower().removeprefix(".")
    if form not in ("csv", "xlsx"):
        raise UsageError(f"the name of the result must end in .csv or .xlsx, and {os.fspath(out)} does not")
    if is_same_file(Path(out), Path(given)):
        raise UsageError("the result would replace your own file, and lose its formulas and layout; give another name")
    return form


@dataclass
class SheetMatch:
    """The steps of matching one sheet: `read`, `match` and `write`. `most` is the number of candidates for a row."""

    target: Target
    column: str
    id_columns: Sequence[str]
    most: int

    def __post_init__(self) -> None:
        self._warnings: tuple[str, ...] = ()
        self._used: list[int] = []
        self._names: dict[int, str | None] = {}

    def read(self, stream: IO[bytes], name: str, options: SheetOptions) -> PlainSheet:
        """Read the file that messages call `name`, and find its columns."""
        with collecting_warnings() as warnings:
            table = self._read(stream, name, options)
        self._warnings = tuple(warnings)
        return table

    def _read(self, stream: IO[bytes], name: str, options: SheetOptions) -> PlainSheet:
        try:
            table = read_plain(stream, self.column, options, self.target.view.config.limits)
            self._used = [table.column(heading) for heading in (self.column, *self.id_columns)]
            if not any(map(any, table.rows)):
                raise DocumentError("the sheet has headings but no rows")
        except DocumentError as error:
            error.file = name
            raise
        wide = [str(number) for number, row in _numbered(table) if any(row[len(table.headings) :])]
        if wide:
            warn(f"row {some(wide)} has more cells than headings, which are kept; in CSV, a delimiter may lack quotes")
        return table

    def match(self, table: PlainSheet) -> MatchReport:
        """Match each row that is not empty."""
        self.target.require_concepts()
        rows = [replace(self._match_row(row), row=number) for number, row in _numbered(table) if any(row)]
        self._names = _names_of_own_columns(table, rows, self.most)
        warnings = (*self._warnings, *_about_names(table, self._names), *self.target.warnings(rows))
        return MatchReport(self.target.view.revision, tuple(rows), warnings=warnings)

    def _match_row(self, row: list[Cell]) -> RowMatch:
        cells = [row[index] if index < len(row) else "" for index in self._used]
        name, *identifiers = shown(cells)
        result = match_cells(self.target, name, identifiers, self.most)
        unclear = next((cell for cell in cells if isinstance(cell, Unclear)), None)
        if unclear and result.status == "none":
            return replace(result, reason=f"a cell cannot be read: {unclear.cause}")
        return result

    def write(self, out: IO[bytes], table: PlainSheet, report: MatchReport, form: str) -> None:
        """Write the user's rows with the candidates beside them, as `csv` or `xlsx`."""
        rows = _result_rows(table, report, self.most, self._names)
        if form == "csv":
            write_csv(out, (row if any(row) else [] for row in rows), has_numbers=True)
        else:
            write_sheet(out, ([NOT_IN_XML.sub("\ufffd", cell) for cell in row] for row in rows), form)


def _numbered(table: PlainSheet) -> Iterator[tuple[int, list[Cell]]]:
    return enumerate(table.rows, table.first_row)


def _added_headings(most: int) -> list[str]:
    added = [f"match_{name}" for name in _OF_THE_BEST]
    return added + [f"match_{number}_{name}" for number in range(2, most + 1) for name in _OF_OTHERS]


def _names_of_own_columns(table: PlainSheet, results: list[RowMatch], most: int) -> dict[int, str | None]:
    """Return a free heading for each of the user's columns that has one of the result's, by the column's index.

    It is None if the column is empty or equals the result's, and so can go. An emptied cell may be a rejected match.
    """
    added = _added_headings(most)
    clashing = {index: heading for index, heading in enumerate(table.headings) if _OWN_HEADING.fullmatch(heading)}
    differing = set()
    filled = set()
    for result in results if clashing else ():
        new = dict(zip(added, _cells_of(result), strict=False))
        old = _padded(shown(table.rows[(result.row or 0) - table.first_row]), len(table.headings))
        differing |= {index for index, heading in clashing.items() if old[index] != new.get(heading, "")}
        filled |= {index for index in clashing if old[index]}
    names: dict[int, str | None] = dict.fromkeys(clashing)
    for index in sorted(differing & filled):
        name = clashing[index]
        while name in table.headings or name in names.values():
            name = f"earlier_{name}"
        names[index] = name
    return names


def _about_names(table: PlainSheet, names: dict[int, str | None]) -> Iterator[str]:
    renamed = [f"{table.headings[index]} as {name}" for index, name in names.items() if name]
    if renamed:
        yield f"the sheet has columns with the result's headings, which are kept under others: {some(renamed)}"
    if None in names.values():
        yield "the sheet has columns from an earlier match that say nothing else, and the result has new ones instead"


def _result_rows(
    table: PlainSheet, report: MatchReport, most: int, names: dict[int, str | None]
) -> Iterator[list[str]]:
    """Yield the headings and the rows. An empty row stays, so that the new columns can be copied beside the old."""
    width = max(len(table.headings), *map(_filled_width, table.rows))
    headings = dict(enumerate(_padded(table.headings, width))) | names
    kept = {index: heading for index, heading in headings.items() if heading is not None}
    added = _added_headings(most)
    yield [*kept.values(), *added]
    results = {result.row: result for result in report.rows}
    for number, row in _numbered(table):
        result = results.pop(number, None)
        cells = _padded(shown(row), width)
        yield [cells[index] for index in kept] + _padded(_cells_of(result) if result else [], len(added))
        if not results:
            return


def _filled_width(row: list[Cell]) -> int:
    return max((count for count, cell in enumerate(row, 1) if cell), default=0)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _cells_of(result: RowMatch) -> list[str]:
    """Return a row's cells under the added headings. Those at the end that are empty are left out."""
    if not result.candidates:
        return [result.status, "", "", "", result.reason]
    best, *others = result.candidates
    details = best.concept.details
    cells = [result.status, *_who(best), result.reason]
    cells += [details.code or "", details.display_name or "", ", ".join(details.functions), details.country or ""]
    cells.append(details.state)
    for other in others:
        cells += [*_who(other), other.reason, str(other.concept.details)]
    return cells


def _who(candidate: Candidate) -> list[str]:
    return [candidate.concept.iri, candidate.concept.label, str(candidate.score)]
