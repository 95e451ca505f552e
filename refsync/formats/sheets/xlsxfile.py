"""XLSX, through openpyxl."""

import io
import re
from collections.abc import Iterable
from contextlib import closing
from itertools import zip_longest
from typing import IO, Any
from warnings import catch_warnings

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import range_boundaries
from openpyxl.utils.exceptions import IllegalCharacterError

from refsync.core.domain.errors import DocumentError, RefsyncError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.text import some
from refsync.core.system.archives import ZipBudget
from refsync.formats.sheets.columns import find_header
from refsync.formats.sheets.sheet import Cell, Rows, Unclear, column_letters

_TEXT = "@"
_LONGEST_CELL = 32_767
_AS_TEXT = "format the column as text and type it again"


def read_xlsx(data: bytes, sheet: str | None, limits: Limits) -> Rows:
    """Read the rows of the named sheet, or of the one visible sheet that has headings."""
    try:
        with ZipBudget(limits, size_limit="table_bytes").open(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise DocumentError("the file is a zip but no XLSX workbook; save it as XLSX or CSV")
        # openpyxl warns of each feature that it would drop on saving, which never happens here.
        with (
            catch_warnings(action="ignore"),
            closing(_load(data, values_only=True)) as values,
            closing(_load(data, values_only=False)) as formulas,
        ):
            names = _wanted_sheets(values, sheet)
            sheets = {name: _rows(values[name], formulas[name], limits) for name in names}
    except RefsyncError:
        raise
    except Exception as error:
        # openpyxl raises whatever its parts happen to for a damaged file.
        raise DocumentError(f"the workbook is damaged: {error}") from error
    if sheet and not sheets:
        raise DocumentError(f"the workbook has no sheet {sheet}")
    tables = [name for name, rows in sheets.items() if find_header(rows).known > 1]
    if len(tables) > 1:
        raise DocumentError(f"the sheets {some(tables)} all hold a table; choose one with --sheet")
    return max(sheets.values(), key=lambda rows: find_header(rows).known, default=[])


def _wanted_sheets(book: Any, name: str | None) -> list[str]:
    if name:
        return [sheet.title for sheet in book.worksheets if sheet.title == name]
    return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _load(data: bytes, *, values_only: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values_only)


def _rows(values: Any, formulas: Any, limits: Limits) -> Rows:
    rows: Rows = []
    cells = 0
    # Many programs state a sheet's size wrongly.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for shown, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        cells += len(shown) + 1
        limits.enforce("table_cells", cells, "the number of cells")
        rows.append([_text(cell, source) for cell, source in zip_longest(shown, typed)])
    _fill_merged(values, rows)
    return rows


def _fill_merged(sheet: Any, rows: Rows) -> None:
    """Give each row of a cell that is merged downwards its value. openpyxl's read-only mode lists no merges."""
    with sheet._get_source() as source:
        ranges = re.findall(rb'mergeCell ref="([A-Z0-9]+:[A-Z0-9]+)"', source.read())
    for left, top, _, bottom in (range_boundaries(found.decode()) for found in ranges):
        if left and top and top <= len(rows) and left <= len(rows[top - 1]):
            for row in rows[top:bottom]:
                row += [""] * (left - len(row))
                row[left - 1] = rows[top - 1][left - 1]


def _text(cell: Any, source: Any) -> Cell:
    """Return a cell's text as the user sees it. `source` is the same cell with its formula."""
    value = cell.value
    if value is None:
        is_unsaved = source.data_type == "f" and cell.data_type not in ("s", "str")
        if is_unsaved:
            return Unclear("the formula has no saved result; open and save the file, or type the value")
        return ""
    if cell.data_type == "e":
        return Unclear(f"it holds the error {value}")
    if isinstance(value, str):
        return value.replace("_x000D_", "").replace("\r\n", "\n")
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return Unclear(f"it has become the date or time {value}; {_AS_TEXT}")
    return _number_text(value, cell.number_format)


def _number_text(value: float, number_format: str) -> Cell:
    """Write a number with the zeros that its format shows, such as the code 007."""
    if abs(value) >= 1e15 or "%" in number_format:
        return Unclear(f"the number {value} may not be what was typed; {_AS_TEXT}")
    if re.fullmatch(r"0+(\.0+)?", number_format):
        decimals = len(number_format.partition(".")[2])
        shown = f"{value:0{len(number_format)}.{decimals}f}"
        if float(shown) == value:
            return shown
    return f"{value:.15g}"


def write_xlsx(out: IO[bytes], rows: Iterable[list[str]]) -> None:
    """Write rows as a workbook. Every cell is text, so that none is run as a formula and no zero is dropped."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Concepts")
    sheet.freeze_panes = "A2"
    for number, row in enumerate(rows):
        if number == 0:
            for index in range(len(row)):
                column = sheet.column_dimensions[column_letters(index)]
                column.width = 28
                column.number_format = _TEXT
        sheet.append([_cell(sheet, text, is_heading=number == 0) if text else None for text in row])
    book.save(out)


def _cell(sheet: Any, text: str, *, is_heading: bool) -> Any:
    try:
        if len(text) > _LONGEST_CELL:
            raise IllegalCharacterError
        cell = WriteOnlyCell(sheet, text)
    except IllegalCharacterError:
        raise UsageError(f"XLSX cannot hold {text[:60]!r}, which is too long or has a control character") from None
    cell.data_type = "s"
    cell.number_format = _TEXT
    if is_heading:
        cell.font = Font(bold=True)
    return cell
