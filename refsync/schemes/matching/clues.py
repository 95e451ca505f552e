"""Reading a row's identifiers, and finding the concepts that have them."""

import re
from collections.abc import Mapping
from enum import StrEnum
from types import MappingProxyType
from typing import NamedTuple

from refsync.core.domain.company_numbers import VatNumber, acer_code, country_code, country_of_vat, vat_number
from refsync.core.domain.identifiers import eic_code, is_http, repair_uuid
from refsync.core.domain.model import Concept, concepts_of
from refsync.schemes.matching.target import Target

# A word processor turns hyphens into dashes, and a printed code is often grouped by spaces.
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_SPACES = re.compile(r"[\s\u200b\xad]+")


class Kind(StrEnum):
    """A kind of identifier. The values are for people."""

    IRI = "IRI"
    UUID = "UUID"
    EIC = "EIC code"
    VAT = "VAT number"
    ACER = "ACER code"
    CODE = "code"


class Clue(NamedTuple):
    """One identifier of a row, and what it leads to.

    Attributes:
        kind: What it is.
        text: The identifier as it was written.
        concepts: The candidates that have it, by their IRIs. If there are none, it is unknown.
        is_complete: Whether it is enough alone. A VAT number without its country needs a name that fits.
        notes: Why it is unknown, where the resolver can tell.
        near: The concepts whose identifier is one typing slip away from an unknown one.
    """

    kind: Kind
    text: str
    concepts: Mapping[str, Concept] = MappingProxyType({})
    is_complete: bool = True
    notes: tuple[str, ...] = ()
    near: tuple[Concept, ...] = ()

    def speaks_against(self, concept: Concept) -> bool:
        """Say whether this cannot be an identifier of a concept. It can if the concept's is not published."""
        if self.concepts:
            return concept.iri not in self.concepts
        if self.kind is Kind.VAT:
            home = concept.details.country
            is_abroad = home is not None and country_of_vat(self.text) not in (None, country_code(home))
            return is_abroad or vat_number(concept.details.vat or "") is not None
        if self.kind is Kind.ACER:
            return concept.details.acer is not None
        return True


def global_clue(target: Target, text: str) -> Clue | None:
    """Look up an IRI, a UUID or an EIC code. Return None if the text is none of these."""
    compact = _DASHES.sub("-", _SPACES.sub("", text))
    iri = text.strip().removeprefix("<").removesuffix(">")
    if eic_code(compact):
        return _resolved(target, Kind.EIC, text, compact)
    if repair_uuid(compact):
        return _resolved(target, Kind.UUID, text, compact)
    if is_http(iri) or iri.lower().startswith("urn:"):
        return _resolved(target, Kind.IRI, text, iri)
    return None


def number_clue(target: Target, text: str) -> Clue | None:
    """Look up an ACER code or a VAT number. Return None if the text is neither."""
    acer = acer_code(text)
    if acer:
        return Clue(Kind.ACER, text, target.concepts(target.catalog.with_acer(acer)))
    vat = vat_number(text)
    return _vat_clue(target, text, vat) if vat else None


def any_clue(target: Target, text: str) -> Clue | None:
    """Look up a cell that is meant to hold an identifier. Return None for a filler, such as `-` or `n/a`."""
    clue = global_clue(target, text)
    if clue:
        return clue
    rows = target.view.within(target.view.rows_with_identifier(text.strip()), target.scope)
    with_code = target.concepts(row.iri for row in rows)
    if with_code:
        return Clue(Kind.CODE, text, with_code)
    clue = number_clue(target, text)
    if clue:
        return clue
    is_filler = not re.search("[1-9]", text)
    return None if is_filler else Clue(Kind.CODE, text)


def _resolved(target: Target, kind: Kind, text: str, reference: str) -> Clue:
    answer = target.resolve(reference)
    concepts = target.concepts(concept.iri for concept in concepts_of(answer))
    if concepts or answer.concept:
        return Clue(kind, text, concepts)
    near = target.concepts(concept.iri for concept in answer.suggestions)
    return Clue(kind, text, notes=answer.notes, near=tuple(near.values()))


def _vat_clue(target: Target, text: str, vat: VatNumber) -> Clue:
    found = target.catalog.with_vat(vat)
    is_complete = all(vat.country and own.country for own, _ in found)
    return Clue(Kind.VAT, text, target.concepts(iri for _, iri in found), is_complete)
