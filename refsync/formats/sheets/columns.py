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
"""The columns of the template."""

NOTES = ("note", "scopeNote", "example", "historyNote", "editorialNote", "changeNote")
TRANSLATED = ("prefLabel", "altLabel", "hiddenLabel", "definition", *NOTES)
"""These take a language."""
TO_ROWS = ("broader", "narrower", "related", "isReplacedBy", "replaces")
"""These name another row of the table, or any IRI."""
TO_IRIS = tuple(map(local_name, MAPPINGS))
"""These name an IRI."""
LISTS = ("altLabel", "hiddenLabel", *TO_ROWS, *TO_IRIS)
"""These take several values in a cell. Others that can have several take a column for each."""

SINGLE = ("prefLabel", "deprecated", "iri", "nominalVoltage")
"""A sheet may have each of these only once, for each language."""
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
_HEADING = re.compile(r"(?P<name>.*?)(?:\s*@(?P<language>[^@/]*)|\^\^(?P<datatype>\S+))?", re.S)
_TITLE_ROWS = 100


class Heading(NamedTuple):
    """What a column holds. `name` is that of a known column, or the IRI of any other property."""

    name: str
    language: str | None = None
    datatype: str | None = None

    @property
    def is_known(self) -> bool:
        """Whether it is one of refsync's named columns."""
        return ":" not in self.name

    def __str__(self) -> str:
        if self.datatype:
            return f"{_prefixed(self.name)}^^{_prefixed(self.datatype)}"
        if self.language:
            return f"{_prefixed(self.name)}@{self.language}"
        return _prefixed(self.name)


class HeaderRow(NamedTuple):
    """The row with a sheet's headings: its index, and how many known headings it has."""

    position: int
    known: int


def _prefixed(iri: str) -> str:
    for prefix, base in _PREFIXES.items():
        if iri.startswith(base) and iri != base:
            return f"{prefix}:{iri.removeprefix(base)}"
    return iri


def full_iri(text: str) -> str | None:
    """Return the IRI that a cell gives, whole or with a known prefix."""
    if text.startswith("<") and text.endswith(">"):
        return text[1:-1] if is_valid_iri(text[1:-1]) else None
    prefix, _, rest = text.partition(":")
    if not is_valid_iri(text):
        return None
    if rest.startswith("//") or prefix.lower() in _URI_SCHEMES:
        return text
    return _PREFIXES[prefix] + rest if prefix in _PREFIXES and rest else None


def why_no_iri(text: str) -> str:
    """Say, for a message, why `full_iri` found no IRI in a text."""
    if is_valid_iri(text):
        return f"the prefix of {text} is unknown; write the whole IRI, in <> if this is one"
    return f"{text!r} is not an IRI"


def heading_key(text: str) -> str:
    """Return what is left of a heading without its prefix, language, case and punctuation."""
    return index_key(re.sub(r"(?i)^\W*(skos|dct|dcterms|owl):", "", text.partition("@")[0]))


def read_heading(cell: Cell) -> Heading | None:
    """Read a cell as a heading, such as `prefLabel@de`. Returns None if it is none, or starts with `#`."""
    if not isinstance(cell, str) or cell.startswith("#"):
        return None
    parts = _HEADING.fullmatch(cell)
    if not parts:
        return None
    key = heading_key(parts["name"])
    iri = full_iri(parts["name"])
    name = COLUMN_BY_KEY.get(key) or _SYNONYMS.get(key) or COLUMN_BY_PROPERTY.get(iri or "", iri)
    datatype = full_iri(parts["datatype"]) if parts["datatype"] else None
    if name is None or (parts["datatype"] and not datatype):
        return None
    language = (parts["language"] or "").strip().lower().replace("_", "-")
    return Heading(name, language or None, datatype)


def find_header(rows: Rows) -> HeaderRow:
    """Find the row of headings. One with several goes first, as a title above it may be a heading's word."""
    counts = [_known_headings(row) for row in rows[:_TITLE_ROWS]]
    for least in (2, 1):
        for position, count in enumerate(counts):
            if count >= least:
                return HeaderRow(position, count)
    return HeaderRow(0, 0)


def _known_headings(row: list[Cell]) -> int:
    return sum(1 for heading in map(read_heading, row) if heading and heading.is_known)


def split_values(text: str) -> list[str]:
    """Several values in a cell stand on lines of their own or between bars. `\\|` is a bar itself."""
    values = (value.replace("\\|", "|").strip() for value in re.split(r"\n|(?<!\\)\|", text))
    return [value for value in values if value]


def join_values(values: list[str]) -> str:
    """Write several values into one cell, as `split_values` reads them."""
    return " | ".join(value.replace("|", "\\|") for value in values)
