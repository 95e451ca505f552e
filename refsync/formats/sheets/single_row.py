"""One row that is given as columns and values, and read by the same rules as a row of a sheet."""

from collections.abc import Sequence

from refsync.core.domain.errors import UsageError
from refsync.formats.sheets.columns import DATES, LANGUAGES, SINGLE, Column
from refsync.formats.sheets.entries import About, Entries
from refsync.formats.sheets.headings import HeadingError, read_column
from refsync.formats.sheets.layout import Layout
from refsync.formats.sheets.prefixes import USUAL_PREFIXES
from refsync.formats.sheets.reading import Content
from refsync.formats.sheets.sheet import PADDING, Cell, Problems, Sheet


class RowProblems(Problems):
    """What is wrong with such a row. It has no place in a file, so a problem is named by its column alone."""

    def __init__(self) -> None:
        self._causes: dict[str, None] = {}

    def add(self, row: int, column: int, heading: str, cause: str, sheet: str = "") -> None:
        """Note a problem with one value."""
        self._causes[f"{heading}: {cause}"] = None

    def raise_if_any(self) -> None:
        """Raise a `UsageError` with all problems, if there are any."""
        if self._causes:
            raise UsageError("nothing is changed: " + "; ".join(self._causes))


def content_of_row(values: Sequence[tuple[str, str]], problems: RowProblems) -> Content:
    """Return a table of one row, from pairs of a column and a value. A column that is unknown raises at once."""
    columns: dict[int, Column] = {}
    for index, (heading, _) in enumerate(values):
        try:
            columns[index] = _column(heading, list(columns.values()))
        except HeadingError as error:
            problems.add(1, index, heading, str(error))
    problems.raise_if_any()
    headings: list[Cell] = [heading for heading, _ in values]
    cells: list[Cell] = [value.replace("\r\n", "\n").strip(PADDING) for _, value in values]
    layout = Layout(Sheet("", [headings, cells]), 0, columns)
    given = {column.heading for column in columns.values()}
    return Content(Entries(layout, problems), USUAL_PREFIXES, About(None, []), 0, given)


def _column(heading: str, earlier: list[Column]) -> Column:
    column = read_column(heading.strip(PADDING), USUAL_PREFIXES)
    if column is None or column.heading.name in LANGUAGES:
        raise HeadingError("refsync knows no such column; use one such as prefLabel@de, or the IRI of a property")
    if column.heading.name in (*SINGLE, *DATES) and any(other.heading == column.heading for other in earlier):
        raise HeadingError("it takes only one value")
    return column
