"""What the values of a header mean, so that two of them can be compared however they are spelled."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from refsync.cimxml.reading.objects import is_object_reference, model_key
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.terms import TERMS
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import role_of
from refsync.core.domain.identifiers import (
    EIC_URN,
    eic_code,
    is_absolute,
    local_name,
    plain_iri,
)
from refsync.core.domain.text import version_numbers
from refsync.core.domain.times import moment_in, stamp, to_the_second

VERSIONS = ("dcat:version", "md:Model.version", "owl:versionInfo")


class Meaning(NamedTuple):
    """One value's meaning. Two values are the same if their `key` is, and can be told apart only within one `kind`.

    `shown` words the value for a message.
    """

    kind: Literal["code", "concept", "model", "address", "time", "text"]
    key: object
    shown: str


def meaning_of(value: Value, references: References | None) -> Meaning | None:
    """Return what a value means, or None if that is not clear. `references` is None if there is no mirror."""
    text = value.text.strip()
    term = TERMS[value.name]
    if not text:
        return None
    if term.kind == "time":
        moment = moment_in(text)
        return Meaning("time", stamp(to_the_second(moment.first)), text) if moment else None
    if value.name in VERSIONS:
        return Meaning("text", version_numbers(text) or text, text)
    if term.kind == "text":
        return Meaning("text", text, text)
    concept = references.in_header(value.property, value.text, role_of(value.property)).concept if references else None
    if concept:
        # One party may stand in several tables, each time with its EIC code.
        code = (concept.identifier or "").startswith(EIC_URN) and eic_code(concept.identifier or "")
        return Meaning("code", code, concept.label) if code else Meaning("concept", concept.iri, concept.label)
    return _unresolved(text)


def _unresolved(text: str) -> Meaning | None:
    code = eic_code(text) or eic_code(local_name(text))
    if code:
        return Meaning("code", code, text)
    if is_object_reference(text):
        return Meaning("model", model_key(text), text)
    return Meaning("address", plain_iri(text), text) if is_absolute(text) else None


def meanings_of(values: Iterable[Value], references: References | None) -> list[Meaning]:
    """Return the meanings of those values that have a clear one."""
    return [meaning for value in values if (meaning := meaning_of(value, references))]


def are_different(ours: list[Meaning], theirs: list[Meaning]) -> bool:
    """Say whether two properties surely disagree: each has a value that the other lacks.

    An address that the mirror does not know may be another name of a concept, so those two do not disagree.
    """
    return _has_own_value(ours, theirs) and _has_own_value(theirs, ours)


def _has_own_value(ours: list[Meaning], theirs: list[Meaning]) -> bool:
    keys = {meaning.key for meaning in theirs}
    kinds = {meaning.kind for meaning in theirs}
    if kinds & {"code", "concept"}:
        kinds |= {"code", "concept"}
    return any(meaning.kind in kinds and meaning.key not in keys for meaning in ours)
