"""The rule `mistyped-property`: a property that nearly has the name of one of the header's, and so is not read.

A sender may add properties in a namespace of its own. Those are never reported.
"""

from functools import lru_cache

from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.terms import NEWER_FIRST, TERMS, own_name, term_name
from refsync.core.domain.findings import Findings
from refsync.core.domain.namespaces import PREFIXES, WRITTEN_NAMESPACES

_MOST_SLIPS_IN_NAMESPACE = 3
_SHORT_NAME = 8

# These are real terms of their vocabularies, and mean something else than the header's terms that they resemble.
_REAL_TERMS = ("dcterms:created", "dcterms:hasVersion", "adms:identifier", "adms:status", "prov:generated")


def check_names(header: RawHeader, findings: Findings) -> None:
    """Report each property that is probably meant as one of the header's."""
    for value in header.values:
        meant = None if value.name in TERMS else _meant_by(value.property)
        # A header may well repeat its title as `dc:title`.
        if meant is None or value.text.strip() in header.texts(meant):
            continue
        namespace = _namespace_of(meant)
        message = f"{value.property} is no property of a header, and so is not read; {meant} is probably meant"
        findings.add("mistyped-property", value.line, message, f"write {meant}, in the namespace {namespace}")


@lru_cache(maxsize=1024)
def _meant_by(property_iri: str) -> str | None:
    """Return the header's property that an unknown one resembles, or None."""
    name = term_name(property_iri)
    if name in _REAL_TERMS:
        return None
    for fits in (_has_slip_in_name, _has_slip_in_namespace, _is_in_other_vocabulary):
        for term in NEWER_FIRST:
            if fits(property_iri, term):
                return term
    return None


def _has_slip_in_name(property_iri: str, term: str) -> bool:
    name = term_name(property_iri)
    most_slips = 1 if len(own_name(term)) <= _SHORT_NAME else 2
    return _prefix_of(name) == _prefix_of(term) and _slips(own_name(name), own_name(term)) <= most_slips


def _has_slip_in_namespace(property_iri: str, term: str) -> bool:
    if not property_iri.endswith(own_name(term)):
        return False
    written = property_iri.removesuffix(own_name(term)).removesuffix("Model.")
    spellings = (PREFIXES[_prefix_of(term)], _namespace_of(term))
    return any(_slips(written, spelling) <= _MOST_SLIPS_IN_NAMESPACE for spelling in spellings)


def _is_in_other_vocabulary(property_iri: str, term: str) -> bool:
    name = term_name(property_iri)
    return _prefix_of(name) in PREFIXES and own_name(name).casefold() == own_name(term).casefold()


def _prefix_of(name: str) -> str:
    return name.partition(":")[0]


def _namespace_of(term: str) -> str:
    return WRITTEN_NAMESPACES[_prefix_of(term)]


def _slips(one: str, other: str) -> int:
    # It is loaded here, since few headers have an unknown property.
    from rapidfuzz.distance import DamerauLevenshtein

    return DamerauLevenshtein.distance(one.casefold(), other.casefold())
