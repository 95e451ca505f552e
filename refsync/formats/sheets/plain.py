"""Any sheet of a user's, read only as headings and rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import IO, NamedTuple

from refsync.core.domain.controls import control
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.text import counted, some
from refsync.core.domain.warnings import ignoring_warnings, warn
from refsync.formats.sheets.headings import columns_with
from refsync.formats.sheets.layout import TITLE_ROWS
from refsync.formats.sheets.looks import warn_of_hidden_and_struck
from refsync.formats.sheets.origin import origin_in
from refsync.formats.sheets.reading import SheetOptions, read_sheets
from refsync.formats.sheets.sheet import Cell, Rows, Sheet

_SHOWN_HEADINGS = 20
_ROWS_JUDGED = 100
_USUAL_HEADING = re.compile(
    r"(?:(?:company|firm|long|partner|party|pref)[ _]?)?(?:label|name)|naam|namn|navn|název|nazwa|nimi|nom|nombre|nome",
    re.IGNORECASE,
)


class PlainSheet(NamedTuple):
    """The headings of a sheet and the rows below them. `first_row` is the number that a spreadsheet shows."""

    headings: list[str]
    rows: Rows
    first_row: int

    def column(self, heading: str) -> int:
        """Return the index of the one column that has a heading. Raises `DocumentError`."""
        found = columns_with(self.headings, heading)
        if len(found) > 1:
            raise DocumentError(f"{len(found)} columns have the heading {heading!r}; rename all but one")
        if not found:
            raise _no_such_heading(heading, self.headings)
        return found[0]


def shown(row: Sequence[Cell]) -> list[str]:
    """Return a row as the user sees it."""
    return [str(cell) if isinstance(cell, str) else cell.shown for cell in row]


def read_plain(stream: IO[bytes], wanted: str, options: SheetOptions, limits: Limits) -> PlainSheet:
    """Read the sheet that has a `wanted` heading. The first row with that heading is the row of headings."""
    sheets = read_sheets(stream, options, limits, lambda start: _fit(start, _row_with(start, wanted)))
    sheet = _choose(_offered(sheets, options), wanted)
    position = _row_with(sheet.rows, wanted)
    if position is None:
        raise _no_such_heading(wanted, _likely_headings(sheet.rows))
    above = sum(map(any, sheet.rows[:position]))
    if above:
        warn(f"the result leaves out {counted(above, 'row')} above the headings")
    warn_of_hidden_and_struck(sheet._replace(name=""), position, columns_with(sheet.rows[position], wanted))
    return PlainSheet(shown(sheet.rows[position]), sheet.rows[position + 1 :], position + 2)


def headings_in(stream: IO[bytes], options: SheetOptions, limits: Limits) -> dict[str, list[str]]:
    """Return the likely headings of each sheet of a file, by the sheet's name, for a user to choose from."""
    # The user is warned when the file is read for its rows.
    with ignoring_warnings():
        sheets = read_sheets(stream, options, limits, lambda start: _fit(start, _row_of_names(start)))
    return {sheet.name: _likely_headings(sheet.rows) for sheet in _offered(sheets, options)}


def _fit(start: Rows, position: int | None) -> int:
    """Score a delimiter. In a file with one column, the right one is that which cuts no name at its comma."""
    if position is None:
        return 0
    is_any_cut = any(any(row[len(start[position]) :]) for row in start[position:])
    return 1 if is_any_cut else 2


def _offered(sheets: list[Sheet], options: SheetOptions) -> list[Sheet]:
    """Return the sheet that the user has named, or else all."""
    offered = [sheet for sheet in sheets if options.sheet in (None, sheet.name) and not origin_in(sheet)]
    if not offered:
        raise DocumentError(f"the workbook has no sheet {options.sheet or 'that can be seen'}")
    return offered


def _choose(sheets: list[Sheet], wanted: str) -> Sheet:
    fitting = [sheet for sheet in sheets if _row_with(sheet.rows, wanted) is not None]
    if len(fitting) > 1:
        names = some(sheet.name for sheet in fitting)
        advice = f"choose one with {control('--sheet')}"
        raise DocumentError(f"the sheets {names} all have the heading {wanted!r}; {advice}")
    return fitting[0] if fitting else max(sheets, key=lambda sheet: len(sheet.rows))


def _row_with(rows: Rows, heading: str) -> int | None:
    """Return the position of the row of headings. A title that reads as the heading stands alone in its row."""
    start = [shown(row) for row in islice(rows, TITLE_ROWS)]
    positions = [position for position, row in enumerate(start) if columns_with(row, heading)]
    return min(positions, key=lambda position: sum(map(bool, start[position])) == 1, default=None)


def _likely_headings(rows: Rows) -> list[str]:
    """Return the row of headings without its empty cells."""
    position = _row_of_names(rows)
    if position is None:
        position = _first_row_of_table(rows)
    return [] if position is None else list(filter(None, shown(rows[position])))


def _row_of_names(rows: Rows) -> int | None:
    """Return the position of a row that has a usual heading for names."""
    cells = (cell for row in islice(rows, TITLE_ROWS) for cell in shown(row))
    heading = next(filter(_USUAL_HEADING.fullmatch, cells), None)
    return _row_with(rows, heading) if heading else None


def _first_row_of_table(rows: Rows) -> int | None:
    """Find where a table starts by its shape. In doubt that is an earlier row, so that none is lost.

    It is the first to reach into the columns that most rows fill. The first of those columns says little, since a
    title stands there too. A wider title is known by the gap between it and a fuller row.
    """
    start = [shown(row) for row in islice(rows, _ROWS_JUDGED)]
    filled = [{index for index, cell in enumerate(row) if cell} for row in start]
    uses = Counter(index for columns in filled for index in columns)
    filled_rows = sum(map(bool, filled))
    usual = sorted(index for index, count in uses.items() if 2 * count >= filled_rows)
    telling = set(usual[1:] or usual or uses)
    fitting = [at for at, columns in enumerate(filled[:TITLE_ROWS]) if 2 * len(columns & telling) >= len(telling)]
    if not (telling and fitting):
        return None
    if len(fitting) == 1:
        return fitting[0]
    first, second, *_ = fitting
    follows_gap = not filled[second - 1]
    is_fuller = len(filled[second]) > len(filled[first])
    return second if follows_gap and is_fuller else first


def _no_such_heading(heading: str, headings: list[str]) -> DocumentError:
    listed = some((repr(other) for other in headings if other), _SHOWN_HEADINGS)
    return DocumentError(f"no column has the heading {heading!r}; the headings seem to be {listed or 'missing'}")
