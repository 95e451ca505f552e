"""What a concept's page opens with. It is what `resolve` says today, also on a page of the past."""

from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

from refsync.cimxml.resolving.roles import WANTED
from refsync.core.domain.identifiers import UUID_URN, local_name, repair_uuid
from refsync.core.domain.model import Concept
from refsync.core.domain.namespaces import WRITTEN_NAMESPACES
from refsync.query.resolving.answers import resolve
from refsync.query.view.revision import RevisionView
from refsync.service.pages.listings import eic_kind_of, voltage_of

_HEADER_PROPERTIES = {
    "publisher": "dcterms:publisher",
    "processType": "eumd:processType",
    "accessRights": "dcterms:accessRights",
    "area": "dcterms:spatial",
}


@dataclass(frozen=True)
class Summary:
    """A concept in plain words.

    Attributes:
        kind: What it is, such as `a base voltage of 400 kV`.
        today: What its IRI means today. That has another IRI if the concept has moved, and is None if it is unknown.
        may_be_used: Whether a new model may name it.
        notes: What `resolve` remarks on it.
        successors: What replaces it, each as its IRI and, if it is mirrored, its concept.
        texts: What to put into a header or a model, by the words for that place.
    """

    kind: str
    today: Concept | None
    may_be_used: bool
    notes: tuple[str, ...]
    successors: list[tuple[str, Concept | None]]
    texts: dict[str, str]


def summary_of(present: RevisionView, concept: Concept, language: str | None) -> Summary:
    """Sum up a concept, which may be one of an earlier revision."""
    answer = resolve(present, concept.iri, lang=language)
    today = answer.concept
    if today is None:
        return Summary(_kind(concept, []), None, may_be_used=False, notes=(answer.describe(),), successors=[], texts={})
    roles = [role for role in WANTED if resolve(present, today.iri, role=role).concept]
    deprecated = {present.schemes[number].iri for number in present.deprecated_schemes}
    may_be_used = today.state == "current" and today.scheme not in deprecated
    successors = [(iri, resolve(present, iri, lang=language).concept) for iri in today.replaced_by]
    texts = _texts(today, roles) if may_be_used else {}
    kind = _kind(concept, roles)
    notes = answer.notes
    if _kind(today, roles) != kind:
        notes += (f"today it is {_kind(today, roles)}",)
    return Summary(kind, today, may_be_used, notes, successors, texts)


def _kind(concept: Concept, roles: list[str]) -> str:
    voltage = voltage_of(concept)
    if "baseVoltage" in roles and voltage:
        return f"a base voltage of {voltage}"
    if roles:
        return WANTED[roles[0]]
    of_code = eic_kind_of(concept)
    return f"a {of_code.lower()}" if of_code else "an entry"


def _texts(concept: Concept, roles: list[str]) -> dict[str, str]:
    link = f"rdf:resource={quoteattr(concept.iri)}"
    texts = {}
    for role, name in _HEADER_PROPERTIES.items():
        if role in roles:
            prefix, _, field = name.partition(":")
            # An older header does not declare these prefixes.
            declaration = f'xmlns:{prefix}="{WRITTEN_NAMESPACES[prefix]}"'
            texts[f"In a header, as {field}"] = f"<{name} {link} {declaration}/>"
    if "baseVoltage" in roles:
        texts["In equipment"] = f"<cim:ConductingEquipment.BaseVoltage rdf:resource={quoteattr(_as_object(concept))}/>"
    return texts


def _as_object(concept: Concept) -> str:
    """Return the link by which a loader finds a concept in a boundary file, which spells its UUID as the IRI does."""
    published = local_name(concept.iri).removeprefix("_")
    uuid = repair_uuid(published)
    return f"#_{published}" if uuid and concept.identifier == UUID_URN + uuid else concept.iri
