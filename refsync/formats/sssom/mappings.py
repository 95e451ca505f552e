"""What an SSSOM file holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from types import MappingProxyType
from typing import Any, NamedTuple

from refsync.core.version import __version__
from refsync.formats.sssom.curies import SSSOM, Curies

NO_TERM_FOUND = SSSOM + "NoTermFound"
"""This stands for one side of a row which says that there is no mapping."""

HOW_TO_ACCEPT = "To accept a row, change its mapping_justification to semapv:ManualMappingCuration"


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
        justification: One of the `JUSTIFICATIONS`.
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
    def is_accepted(self) -> bool:
        """Whether its link may be imported. A program's row must be certain, and a person's must not be against it."""
        confidence = self._number("confidence")
        if self.is_rejection or self._number("reviewer_agreement") <= 0:
            return False
        if self.is_by_a_person:
            return confidence > 0
        return self.justification not in _GUESSES and confidence == 1

    def _number(self, heading: str) -> float:
        """Return a degree from 0 to 1. An empty cell means 1, and one that cannot be read means doubt."""
        try:
            return float((self.others.get(heading) or "1").replace(",", "."))
        except ValueError:
            return 0.5


@dataclass
class MappingSet:
    """A whole file. `metadata` is its YAML without the prefixes, and `headings` are those that it was read with."""

    metadata: dict[str, Any]
    rows: list[MappingRow] = field(default_factory=list)
    curies: Curies = field(default_factory=Curies)
    headings: list[str] = field(default_factory=list)


def empty_set(scheme: str) -> MappingSet:
    """Return a set for the mappings of a scheme, with the metadata that SSSOM demands."""
    return MappingSet(
        {
            "mapping_set_id": scheme.rstrip("/#") + "/mappings",
            "license": SSSOM + "license/unspecified",
            "mapping_tool": "refsync",
            "mapping_tool_version": __version__,
        }
    )
