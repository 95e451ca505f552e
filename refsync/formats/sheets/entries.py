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
_ID_HEADING = re.compile(
    r"(?i:(?:^|[\W_])(?:id|guid|uuid|uri|iri|url|mrid|identifiers?)$|^(?:code|key|eic)$)|[a-z]I[Dd]$"
)
# Other short names are near to everyday words, such as Notes and Rated.
_MISTAKABLE = [key for key, name in COLUMN_BY_KEY.items() if name in COLUMNS or len(key) > 7]


@dataclass(frozen=True)
class Value:
    heading: Heading
    column: int
    text: str


@dataclass(frozen=True)
class Entry:
    row: int
    values: tuple[Value, ...]

    def all(self, name: str) -> list[Value]:
        return [value for value in self.values if value.heading.name == name]

    def one(self, name: str) -> Value | None:
        return next(iter(self.all(name)), None)


def read_entries(rows: Rows, problems: Problems, warnings: list[str]) -> list[Entry]:
    rows = [[_PADDING.sub("", cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    top, count = find_header(rows)
    if not count:
        first = next((found for row in rows if (found := [repr(c) for c in row if c and isinstance(c, str)])), [])
        raise DocumentError(
            f"the headings {some(first)} are unknown, and no row has the headings of a table "
            f"({', '.join(COLUMNS)}); see `refsync table template`"
        )
    headings = _read_header(rows[top], top + 1, problems, warnings)
    labelled = next((n for n, heading in headings.items() if heading.name == "prefLabel"), None)
    if labelled is None:
        problems.add(top + 1, len(rows[top]), "", "the table needs a prefLabel column")
    _check_unused(rows, top, headings, problems)
    problems.raise_if_any()
    entries = []
    for number, row in enumerate(rows[top + 1 :], top + 2):
        if row == rows[top]:
            continue
        values: list[Value] = []
        for column, cell in enumerate(row):
            if cell and column in headings:
                values += _values(cell, headings[column], number, column, problems)
            elif cell and not any(rows[top][column : column + 1]):
                problems.add(number, column, "", "the cell has no heading; is there a delimiter that lacks quotes?")
        entry = Entry(number, tuple(values))
        if entry.one("prefLabel"):
            entries.append(entry)
        elif values:
            problems.add(number, labelled or 0, "prefLabel", "the row has no label")
    return entries


def _read_header(row: list[Cell], number: int, problems: Problems, warnings: list[str]) -> dict[int, Heading]:
    headings: dict[int, Heading] = {}
    for column, cell in enumerate(row):
        if not cell or isinstance(cell, Unclear) or cell.startswith("#"):
            continue
        heading = read_heading(cell)
        key = heading_key(cell)
        if heading is None and is_valid_iri(name := cell.rpartition("^^")[2]):
            problems.add(number, column, cell, why_no_iri(name))
        elif heading is None or (heading.name.startswith(SKOS.base) and heading.name not in vars(SKOS).values()):
            # Ignoring `exactMacth` or `prefLabel de` would lose what the author meant to import.
            close = get_close_matches(key, _MISTAKABLE, n=1, cutoff=0.8)
            if close:
                problems.add(number, column, cell, f"the heading is unknown; did you mean {COLUMN_BY_KEY[close[0]]}?")
            else:
                warnings.append(f"column {column_letters(column)} ({cell}) is not a known heading and is ignored")
        elif heading.language and not (
            (heading.name in TRANSLATED or ":" in heading.name)
            and re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]+)*", heading.language)
        ):
            problems.add(number, column, cell, "only labels, definitions and notes take a language, such as @de")
        elif heading in headings.values() and heading.name in SINGLE:
            problems.add(number, column, cell, "the heading is there twice")
        else:
            headings[column] = heading
    return headings


def _check_unused(rows: Rows, top: int, headings: dict[int, Heading], problems: Problems) -> None:
    """Minting identifiers beside the author's own would give each thing two."""
    names = {heading.name for heading in headings.values()}
    for column, cell in enumerate(rows[top]):
        if column in headings or not isinstance(cell, str) or not cell or cell.startswith("#") or "identifier" in names:
            continue
        texts = [text for row in rows[top + 1 :] for text in row[column : column + 1] if text and isinstance(text, str)]
        if not texts or len(set(texts)) < len(texts):
            continue
        has_one_base = len(texts) > 1 and len({text.rpartition("/")[0] for text in texts}) == 1
        names_rows = _ID_HEADING.search(cell) or all(map(eic_code, texts)) or (has_one_base and is_http(texts[0]))
        if all(map(repair_uuid, texts)) or (names_rows and "iri" not in names):
            cause = "it looks like your own identifiers; call it iri, identifier or notation, or put # first to skip it"
            problems.add(top + 1, column, cell, cause)


def _values(cell: Cell, heading: Heading, row: int, column: int, problems: Problems) -> list[Value]:
    if isinstance(cell, Unclear):
        problems.add(row, column, str(heading), cell.cause)
    elif control := _CONTROL.search(cell):
        problems.add(row, column, str(heading), f"the text has the control character {control[0]!r}")
    else:
        return [Value(heading, column, text) for text in (split_values(cell) if heading.name in LISTS else [cell])]
    return []
