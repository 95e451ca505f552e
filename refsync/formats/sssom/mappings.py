"""What an SSSOM file holds, and the prefixed names that it has for IRIs, such as `EIC:10X1001A1001A094`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count
from types import MappingProxyType
from typing import Any, NamedTuple

from refsync.core.domain.identifiers import is_http, is_valid_iri, local_name
from refsync.core.domain.namespaces import OWL, RDF, RDFS, SKOS, XSD
from refsync.core.version import __version__

SEMAPV = "https://w3id.org/semapv/vocab/"
SSSOM = "https://w3id.org/sssom/"

_BUILT_IN = {
    "owl": OWL.base,
    "rdf": RDF.base,
    "rdfs": RDFS.base,
    "skos": SKOS.base,
    "xsd": XSD.base,
    "semapv": SEMAPV,
    "sssom": SSSOM,
    "linkml": "https://w3id.org/linkml/",
}
# Other tools drop a row whose name has a letter such as ü. In a namespace, that letter is allowed.
_NAMESPACE = re.compile(r".*(?:[/#:](?=.)|[^\x00-\x7f]|[\[\]])")
_NOT_IN_A_PREFIX = re.compile(r"[^A-Za-z0-9]+")
# With one of these as a prefix, a name could not be told from an IRI.
_URI_SCHEMES = ("http", "https", "urn")

NO_TERM_FOUND = SSSOM + "NoTermFound"
"""This stands for one side of a row which says that there is no mapping."""

HOW_TO_ACCEPT = "To accept a row, change its mapping_justification to semapv:ManualMappingCuration"
AGREEMENT = "reviewer_agreement"
CONFIDENCE = "confidence"
REVIEWERS = ("reviewer_id", "reviewer_label")

_OWN_TOOL = "refsync"
_DEGREE = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DOUBTFUL = 0.5
"""The confidence of a row or a set whose own cannot be read."""


class Curies:
    """The prefixes of one file. `declared` is its `curie_map`."""

    def __init__(self, declared: Mapping[str, str] | None = None) -> None:
        self.declared = {"semapv": SEMAPV, "skos": SKOS.base}
        self.declared |= {prefix: _as_meant(prefix, namespace) for prefix, namespace in (declared or {}).items()}
        self._prefixes = {namespace: prefix for prefix, namespace in self.declared.items()}

    def expanded(self, name: str) -> str | None:
        """Return the IRI for a prefixed name, or None if there is none. A person may also paste a whole IRI."""
        prefix, colon, rest = name.partition(":")
        namespace = self.declared.get(prefix) or _BUILT_IN.get(prefix)
        if colon and namespace and not is_http(name):
            iri = namespace + rest
        elif prefix.lower() in _URI_SCHEMES:
            iri = name
        else:
            return None
        return iri if is_valid_iri(iri) else None

    def shortened(self, iri: str) -> str:
        """Return the prefixed name for an IRI. If its namespace has no prefix yet, it gets one."""
        found = _NAMESPACE.match(iri)
        namespace = found[0] if found else iri
        if namespace not in self._prefixes:
            prefix = self._new_prefix(namespace)
            self._prefixes[namespace] = prefix
            self.declared[prefix] = namespace
        return f"{self._prefixes[namespace]}:{iri.removeprefix(namespace)}"

    def _new_prefix(self, namespace: str) -> str:
        """Make a prefix from the last part of a namespace."""
        word = _NOT_IN_A_PREFIX.sub("", local_name(namespace.rstrip(":")))
        if not word[:1].isalpha():
            word = "ns" + word
        taken = {prefix.lower() for prefix in (*self.declared, *_BUILT_IN, *_URI_SCHEMES)}
        if word.lower() not in taken:
            return word
        return next(f"{word}{number}" for number in count(2) if f"{word}{number}".lower() not in taken)


def _as_meant(prefix: str, namespace: str) -> str:
    """Mend a built-in prefix that a file declares with http for https, or without its end, as many files do."""
    built_in = _BUILT_IN.get(prefix)
    place = namespace.partition("://")[2].rstrip("/#")
    is_nearly = built_in and "/" in place and built_in.partition("://")[2].startswith(place)
    return built_in if built_in and is_nearly else namespace


class Justification(StrEnum):
    """How a mapping was found. SSSOM has more such terms, which refsync reads and does not write."""

    EQUAL = "LexicalMatching"
    SIMILAR = "LexicalSimilarityThresholdMatching"
    MANUAL = "ManualMappingCuration"
    REVIEWED = "MappingReview"
    UNSPECIFIED = "UnspecifiedMatching"


_GUESSES = (Justification.SIMILAR, "SemanticSimilarityThresholdMatching")
JUSTIFICATIONS = (
    *Justification,
    *_GUESSES,
    "LogicalReasoning",
    "CompositeMatching",
    "MappingChaining",
    "MappingInversion",
    "StructuralMatching",
    "InstanceBasedMatching",
    "BackgroundKnowledgeBasedMatching",
)


class Link(NamedTuple):
    """A statement that maps one IRI to another."""

    subject: str
    predicate: str
    object: str


class MappingRow(NamedTuple):
    """One row of a file.

    Attributes:
        link: What it states, or else denies.
        justification: A term of SEMAPV, which is mostly one of the `JUSTIFICATIONS`.
        is_rejection: Whether it says that the link is wrong.
        others: Its other cells, by their headings.
        number: The row's number in the file that it was read from.
    """

    link: Link
    justification: str
    is_rejection: bool = False
    others: Mapping[str, str] = MappingProxyType({})
    number: int = 0

    @property
    def is_by_a_person(self) -> bool:
        """Whether a person has made or reviewed it."""
        return self.justification in (Justification.MANUAL, Justification.REVIEWED)

    @property
    def confidence(self) -> float:
        """How far its maker trusts it, from 0 to 1."""
        return _degree(self.others.get(CONFIDENCE) or "1", lowest=0, if_unreadable=_DOUBTFUL)

    @property
    def agreement(self) -> float | None:
        """How far a reviewer agrees with it, from -1 to 1, if one has said so. What cannot be read counts as unsure."""
        text = self.others.get(AGREEMENT)
        return _degree(text, lowest=-1, if_unreadable=0) if text else None

    @property
    def is_turned_down(self) -> bool:
        """Whether it denies its link, or a reviewer has found it wrong."""
        return self.is_rejection or (self.agreement or 0) < 0


def _degree(text: str, *, lowest: float, if_unreadable: float) -> float:
    """Read a number that is at most 1."""
    number = text.strip().replace(",", ".")
    return float(number) if _DEGREE.fullmatch(number) and lowest <= float(number) <= 1 else if_unreadable


class OtherRow(NamedTuple):
    """A row that is no SKOS mapping between two IRIs. `cause` says what it is, and `cells` are as they were read."""

    number: int
    cause: str
    cells: Mapping[str, str]


@dataclass
class MappingSet:
    """A whole file. `metadata` is its YAML without the prefixes, and `headings` are those that it was read with."""

    metadata: dict[str, Any]
    rows: list[MappingRow] = field(default_factory=list)
    curies: Curies = field(default_factory=Curies)
    headings: list[str] = field(default_factory=list)
    other_rows: list[OtherRow] = field(default_factory=list)

    @property
    def confidence(self) -> float:
        """How far its maker trusts it as a whole, from 0 to 1."""
        text = self.metadata.get("mapping_set_confidence") or self.metadata.get(CONFIDENCE) or "1"
        return _degree(str(text), lowest=0, if_unreadable=_DOUBTFUL)

    @property
    def is_from_refsync(self) -> bool:
        """Whether refsync has made it."""
        return self.metadata.get("mapping_tool") == _OWN_TOOL

    def accepts(self, row: MappingRow) -> bool:
        """Say whether a row's link may be imported.

        A reviewer has the last word. Without one, a program must be certain, and a person must have some confidence.
        """
        if row.is_rejection:
            return False
        if row.agreement is not None:
            return row.agreement > 0
        # SSSOM takes a reviewer's name for agreement. But a file from `match` names another way to accept.
        if any(map(row.others.get, REVIEWERS)) and not self.is_from_refsync:
            return True
        confidence = self.confidence * row.confidence
        if row.is_by_a_person:
            return confidence > 0
        return confidence == 1 and row.justification in JUSTIFICATIONS and row.justification not in _GUESSES


def empty_set(scheme: str) -> MappingSet:
    """Return a set for the mappings of a scheme, with the metadata that SSSOM demands."""
    return MappingSet(
        {
            "mapping_set_id": scheme.rstrip("/#") + "/mappings",
            "license": SSSOM + "license/unspecified",
            "mapping_tool": _OWN_TOOL,
            "mapping_tool_version": __version__,
        }
    )
