"""The record: what one subject says, in the forms that it takes on its way into the mirror."""

from collections.abc import Sequence
from typing import NamedTuple

MAIN_PART = 0
"""The part with a subject's own statements. The other parts hold pieces of a long list of members."""


class Facts(NamedTuple):
    """What is derived from a subject's statements in order to find it again."""

    traits: int
    label: str | None = None
    identifier: str | None = None
    valid_until: str | None = None
    keys: Sequence[str] = ()
    """The look-up keys, each with its prefix from `Key`."""
    links: Sequence[tuple[str, str]] = ()
    """The mappings to other concepts, each as a relation and a target."""
    names: str = ""
    """The labels and identifiers, for searching."""
    words: str = ""
    """The definitions and other codes, for searching."""


class HashedRecord(NamedTuple):
    """A subject's statements, or one part of its member list. `text` has the lines in sorted order."""

    iri: str
    part: int
    digest: bytes
    text: str
    encoded: bytes


class Record(NamedTuple):
    """A record that is ready to be stored. `body` has the packed lines."""

    iri: str
    part: int
    digest: bytes
    body: bytes
    facts: Facts


class StoredRecord(NamedTuple):
    """A record that the mirror holds, under the number `record_id`."""

    iri: str
    part: int
    digest: bytes
    record_id: int
    traits: int


class LooseLines(NamedTuple):
    """Lines that become part of a record only after the whole document has been read.

    With `has_unnamed_blanks`, their blank nodes still carry the parser's names, and their part is not known yet.
    """

    iri: str
    part: int
    text: str
    has_unnamed_blanks: bool = False
