"""From a sheet's cells to its entries: one for each concept, with values by heading."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

from refsync.core.errors import DocumentError
from refsync.tables.columns import (
    COLUMN_BY_KEY,
    COLUMNS,
    REPEATABLE,
    TRANSLATED,
    Heading,
    find_header,
    heading_key,
    read_heading,
    split_values,
)
from refsync.tables.sheet import Cell, Problems, Rows, Unclear, column_letters

_PADDING = re.compile(r"\A[\s\u200b\ufeff]+|[\s\u200b\ufeff]+\Z")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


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
        raise DocumentError(f"no row has the headings of a table ({', '.join(COLUMNS)}); see `refsync table template`")
    headings = _read_header(rows[top], top + 1, problems, warnings)
    labelled = next((n for n, heading in headings.items() if heading.name == "prefLabel"), None)
    if labelled is None:
        problems.add(top + 1, len(rows[top]), "", "the table needs a prefLabel column")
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
        if not cell or isinstance(cell, Unclear):
            continue
        heading, key = read_heading(cell), heading_key(cell)
        if heading is None:
            # Ignoring `exactMacth` or `prefLabel de` would lose what the author meant to import.
            if close := get_close_matches(key, COLUMN_BY_KEY, n=1, cutoff=0.8):
                problems.add(number, column, cell, f"the heading is unknown; did you mean {COLUMN_BY_KEY[close[0]]}?")
            else:
                warnings.append(f"column {column_letters(column)} ({cell}) is not a known heading and is ignored")
        elif heading.language and not (
            heading.name in TRANSLATED and re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]+)*", heading.language)
        ):
            problems.add(number, column, cell, "only labels and definitions take a language, such as @de")
        elif heading in headings.values() and heading.name not in REPEATABLE:
            problems.add(number, column, cell, "the heading is there twice")
        else:
            headings[column] = heading
    return headings


def _values(cell: Cell, heading: Heading, row: int, column: int, problems: Problems) -> list[Value]:
    if isinstance(cell, Unclear):
        problems.add(row, column, str(heading), cell.cause)
    elif control := _CONTROL.search(cell):
        problems.add(row, column, str(heading), f"the text has the control character {control[0]!r}")
    else:
        return [Value(heading, column, text) for text in (split_values(cell) if heading.name in REPEATABLE else [cell])]
    return []
