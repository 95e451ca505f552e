"""The columns of a table, and finding their headings."""

import re
from typing import NamedTuple

from refsync.core.domain.identifiers import is_valid_iri
from refsync.core.domain.labels import index_key
from refsync.core.domain.namespaces import DCTERMS, MAPPINGS, OWL, PREFIXES, SCHEMA, SKOS, SKOSXL, local_name
from refsync.formats.sheets.sheet import Cell, Rows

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
"""Those of the template."""

NOTES = ("note", "scopeNote", "example", "historyNote", "editorialNote", "changeNote")
TRANSLATED = ("prefLabel", "altLabel", "hiddenLabel", "definition", *NOTES)
TO_ROWS = ("broader", "narrower", "related", "isReplacedBy", "replaces")
TO_IRIS = tuple(map(local_name, MAPPINGS))
LISTS = ("altLabel", "hiddenLabel", *TO_ROWS, *TO_IRIS)
"""These take several values in a cell. Others that can have several take a column for each."""

SINGLE = ("prefLabel", "deprecated", "iri", "nominalVoltage")
PROPERTIES = {
    **{name: SKOS.base + name for name in ("notation", *TRANSLATED, *TO_ROWS, *TO_IRIS)},
    "isReplacedBy": DCTERMS.isReplacedBy,
    "replaces": DCTERMS.replaces,
    "identifier": DCTERMS.identifier,
    "deprecated": OWL.deprecated,
    "nominalVoltage": PREFIXES["cim"] + "BaseVoltage.nominalVoltage",
}
COLUMN_BY_PROPERTY = {iri: name for name, iri in PROPERTIES.items()}
COLUMN_BY_KEY = {index_key(name): name for name in (*COLUMNS, *PROPERTIES)}

_SYNONYMS = {"uri": "iri", "mrid": "identifier", "uuid": "identifier"}
_PREFIXES = {**PREFIXES, "dct": DCTERMS.base, "skosxl": SKOSXL.base, "schema": SCHEMA.base}
_URI_SCHEMES = ("urn", "tag", "mailto", "doi", "info", "ark", "did", "geo", "file")
_HEADING = re.compile(r"(.*?)(?:\s*@([^@/]*)|\^\^(\S+))?", re.S)
_TITLE_ROWS = 100


class Heading(NamedTuple):
    """`name` is that of a known column, or the IRI of any other property."""

    name: str
    language: str | None = None
    datatype: str | None = None

    def __str__(self) -> str:
        suffix = f"^^{_prefixed(self.datatype)}" if self.datatype else f"@{self.language}" if self.language else ""
        return _prefixed(self.name) + suffix


def _prefixed(iri: str) -> str:
    names = (f"{p}:{iri.removeprefix(base)}" for p, base in _PREFIXES.items() if iri.startswith(base) and iri != base)
    return next(names, iri)


def full_iri(text: str) -> str | None:
    """The IRI that a cell gives, whole or with a known prefix."""
    if text.startswith("<") and text.endswith(">"):
        return text[1:-1] if is_valid_iri(text[1:-1]) else None
    prefix, _, rest = text.partition(":")
    if not is_valid_iri(text):
        return None
    if rest.startswith("//") or prefix.lower() in _URI_SCHEMES:
        return text
    return _PREFIXES[prefix] + rest if prefix in _PREFIXES and rest else None


def why_no_iri(text: str) -> str:
    if is_valid_iri(text):
        return f"the prefix of {text} is unknown; write the whole IRI, in <> if this is one"
    return f"{text!r} is not an IRI"


def heading_key(text: str) -> str:
    return index_key(re.sub(r"(?i)^\W*(skos|dct|dcterms|owl):", "", text.partition("@")[0]))


def read_heading(cell: Cell) -> Heading | None:
    if not isinstance(cell, str) or cell.startswith("#") or not (parts := _HEADING.fullmatch(cell)):
        return None
    key = heading_key(parts[1])
    iri = full_iri(parts[1])
    name = COLUMN_BY_KEY.get(key) or _SYNONYMS.get(key) or COLUMN_BY_PROPERTY.get(iri or "", iri)
    datatype = full_iri(parts[3]) if parts[3] else None
    if name is None or (parts[3] and not datatype):
        return None
    return Heading(name, (parts[2] or "").strip().lower().replace("_", "-") or None, datatype)


def find_header(rows: Rows) -> tuple[int, int]:
    """The index of the header row, and how many known headings it has. A title above it may be a heading's word."""
    counts = [sum(":" not in h.name for cell in row if (h := read_heading(cell))) for row in rows[:_TITLE_ROWS]]
    best = next((n for n, count in enumerate(counts) if count > 1), counts.index(1) if 1 in counts else None)
    return (0, 0) if best is None else (best, counts[best])


def split_values(text: str) -> list[str]:
    """Several values in a cell stand on lines of their own or between bars. `\\|` is a bar itself."""
    values = (value.replace("\\|", "|").strip() for value in re.split(r"\n|(?<!\\)\|", text))
    return [value for value in values if value]


def join_values(values: list[str]) -> str:
    return " | ".join(value.replace("|", "\\|") for value in values)
