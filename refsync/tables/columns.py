"""The columns of a table, and finding their headings."""

import re
from typing import NamedTuple

from refsync.core.text import label_key
from refsync.tables.sheet import Cell, Rows

COLUMNS = (
    "notation",
    "prefLabel",
    "altLabel",
    "definition",
    "broader",
    "exactMatch",
    "deprecated",
    "identifier",
    "iri",
)
TRANSLATED = ("prefLabel", "altLabel", "definition")
REPEATABLE = ("altLabel", "broader", "exactMatch")

COLUMN_BY_KEY = {label_key(name): name for name in COLUMNS}
_TITLE_ROWS = 100


class Heading(NamedTuple):
    name: str
    language: str | None = None

    def __str__(self) -> str:
        return f"{self.name}@{self.language}" if self.language else self.name


def heading_key(text: str) -> str:
    return label_key(re.sub(r"(?i)^\W*(skos|dct|dcterms|owl):", "", text.partition("@")[0]))


def read_heading(cell: Cell) -> Heading | None:
    if not isinstance(cell, str) or (name := COLUMN_BY_KEY.get(heading_key(cell))) is None:
        return None
    return Heading(name, cell.partition("@")[2].strip().lower().replace("_", "-") or None)


def find_header(rows: Rows) -> tuple[int, int]:
    """The index of the header row, and how many headings it has. A title above it may be a heading's word."""
    counts = [sum(read_heading(cell) is not None for cell in row) for row in rows[:_TITLE_ROWS]]
    best = next((n for n, count in enumerate(counts) if count > 1), counts.index(1) if 1 in counts else None)
    return (0, 0) if best is None else (best, counts[best])


def split_values(text: str) -> list[str]:
    """Several values in a cell stand on lines of their own or between bars. `\\|` is a bar itself."""
    values = (value.replace("\\|", "|").strip() for value in re.split(r"\n|(?<!\\)\|", text))
    return [value for value in values if value]


def join_values(values: list[str]) -> str:
    return " | ".join(value.replace("|", "\\|") for value in values)
