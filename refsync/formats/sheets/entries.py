"""From a sheet's cells to its entries: one for each concept, with values by heading."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import eic_code, is_http, is_valid_iri, repair_uuid
from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.text import some
from refsync.formats.sheets.columns import (
    COLUMN_BY_KEY,
    COLUMNS,
    LISTS,
    SINGLE,
    TRANSLATED,
    Heading,
    find_header,
    heading_key,
    read_heading,
    split_values,
    why_no_iri,
)
from refsync.formats.sheets.sheet import Cell, Problems, Rows, Unclear, column_letters

_PADDING = re.compile(r"\A[\s\u200b\ufeff]+|[\s\u200b\ufeff]+\Z")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

_LANGUAGE = re.compile(r"[a-z]{2,3}(-[a-z0-9]+)*")
_ID_HEADING = re.compile(
    r"(?i:(?:^|[\W_])(?:id|guid|uuid|uri|iri|url|mrid|identifiers?)$|^(?:code|key|eic)$)|[a-z]I[Dd]$"
)
# Other short names are near to everyday words, such as Notes and Rated.
_MISTAKABLE = [key for key, name in COLUMN_BY_KEY.items() if name in COLUMNS or len(key) > 7]


@dataclass(frozen=True)
class CellValue:
    """One value from a cell, with the heading and the index of its column."""

    heading: Heading
    column: int
    text: str


@dataclass(frozen=True)
class TableRow:
    """The values of one concept. `row` is the number that a spreadsheet shows."""

    row: int
    values: tuple[CellValue, ...]

    def all(self, name: str) -> list[CellValue]:
        """Return the values in the columns of one name."""
        return [value for value in self.values if value.heading.name == name]

    def one(self, name: str) -> CellValue | None:
        """Return the first value in the columns of one name, or None."""
        return next(iter(self.all(name)), None)


def read_entries(rows: Rows, problems: Problems, warnings: list[str]) -> list[TableRow]:
    """Find a sheet's headings, and sort the cells of each row below by them. Faulty headings raise at once."""
    rows = [[_PADDING.sub("", cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    top, known = find_header(rows)
    if not known:
        raise _no_headings(rows)
    headings = _read_header(rows[top], top + 1, problems, warnings)
    label_column = next((column for column, heading in headings.items() if heading.name == "prefLabel"), None)
    if label_column is None:
        problems.add(top + 1, len(rows[top]), "", "the table needs a prefLabel column")
    _check_unused(rows, top, headings, problems)
    problems.raise_if_any()
    entries = []
    for number, row in enumerate(rows[top + 1 :], top + 2):
        # Sheets that were pasted together repeat their headings.
        if row == rows[top]:
            continue
        entry = _read_row(row, number, rows[top], headings, problems)
        if entry.one("prefLabel"):
            entries.append(entry)
        elif entry.values:
            problems.add(number, label_column or 0, "prefLabel", "the row has no label")
    return entries


def _no_headings(rows: Rows) -> DocumentError:
    texts_by_row = ([repr(cell) for cell in row if cell and isinstance(cell, str)] for row in rows)
    first = next(filter(None, texts_by_row), [])
    return DocumentError(
        f"the headings {some(first)} are unknown, and no row has the headings of a table "
        f"({', '.join(COLUMNS)}); see `refsync table template`"
    )


def _read_row(
    row: list[Cell], number: int, header: list[Cell], headings: dict[int, Heading], problems: Problems
) -> TableRow:
    values: list[CellValue] = []
    for column, cell in enumerate(row):
        if not cell:
            continue
        if column in headings:
            values += _values(cell, headings[column], number, column, problems)
        elif column >= len(header) or not header[column]:
            problems.add(number, column, "", "the cell has no heading; is there a delimiter that lacks quotes?")
    return TableRow(number, tuple(values))


def _read_header(row: list[Cell], number: int, problems: Problems, warnings: list[str]) -> dict[int, Heading]:
    """Return the headings of the columns that are imported, by their index."""
    headings: dict[int, Heading] = {}
    for column, cell in enumerate(row):
        if not cell or isinstance(cell, Unclear) or cell.startswith("#"):
            continue
        heading = read_heading(cell)
        if heading is None or _is_misspelt_skos(heading):
            cause = _why_unknown(cell, is_iri=heading is not None)
            if cause:
                problems.add(number, column, cell, cause)
            else:
                warnings.append(f"column {column_letters(column)} ({cell}) is not a known heading and is ignored")
        elif heading.language and not _may_have_its_language(heading):
            problems.add(number, column, cell, "only labels, definitions and notes take a language, such as @de")
        elif heading in headings.values() and heading.name in SINGLE:
            problems.add(number, column, cell, "the heading is there twice")
        else:
            headings[column] = heading
    return headings


def _is_misspelt_skos(heading: Heading) -> bool:
    return heading.name.startswith(SKOS.base) and heading.name.removeprefix(SKOS.base) not in ("", *SKOS.terms)


def _why_unknown(cell: str, *, is_iri: bool) -> str | None:
    """Say why an unknown heading cannot be ignored, if it cannot."""
    last_name = cell.rpartition("^^")[2]
    if not is_iri and is_valid_iri(last_name):
        return why_no_iri(last_name)
    # Ignoring `exactMacth` or `prefLabel de` would lose what the author meant to import.
    close = get_close_matches(heading_key(cell), _MISTAKABLE, n=1, cutoff=0.8)
    return f"the heading is unknown; did you mean {COLUMN_BY_KEY[close[0]]}?" if close else None


def _may_have_its_language(heading: Heading) -> bool:
    takes_language = heading.name in TRANSLATED or not heading.is_known
    return takes_language and _LANGUAGE.fullmatch(heading.language or "") is not None


def _check_unused(rows: Rows, top: int, headings: dict[int, Heading], problems: Problems) -> None:
    """Refuse to ignore a column of identifiers. Minting others beside the author's own would give each thing two."""
    names = {heading.name for heading in headings.values()}
    if "identifier" in names:
        return
    for column, cell in enumerate(rows[top]):
        if column in headings or not isinstance(cell, str) or not cell or cell.startswith("#"):
            continue
        cells = [row[column] for row in rows[top + 1 :] if column < len(row)]
        texts = [text for text in cells if text and isinstance(text, str)]
        if not texts or len(set(texts)) < len(texts):
            continue
        if all(map(repair_uuid, texts)) or ("iri" not in names and _names_the_rows(cell, texts)):
            cause = "it looks like your own identifiers; call it iri, identifier or notation, or put # first to skip it"
            problems.add(top + 1, column, cell, cause)


def _names_the_rows(heading: str, texts: list[str]) -> bool:
    """Say whether a column of different texts is one of identifiers: by its heading, or as EIC codes or IRIs."""
    has_one_base = len(texts) > 1 and len({text.rpartition("/")[0] for text in texts}) == 1
    return bool(_ID_HEADING.search(heading)) or all(map(eic_code, texts)) or (has_one_base and is_http(texts[0]))


def _values(cell: Cell, heading: Heading, row: int, column: int, problems: Problems) -> list[CellValue]:
    if isinstance(cell, Unclear):
        problems.add(row, column, str(heading), cell.cause)
        return []
    control = _CONTROL.search(cell)
    if control:
        problems.add(row, column, str(heading), f"the text has the control character {control[0]!r}")
        return []
    texts = split_values(cell) if heading.name in LISTS else [cell]
    return [CellValue(heading, column, text) for text in texts]
