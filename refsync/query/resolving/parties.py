"""The party behind a name that is no concept's own, such as a modelling authority set."""

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import Concept, Resolution
from refsync.query.resolving import matching
from refsync.query.resolving.authority import without_overruled
from refsync.query.view.revision import RevisionView


def party_behind(view: RevisionView, reference: str) -> Resolution | None:
    """By an alias, or by a table's row that has it as IRI, code or exactMatch and is, or matches, a party."""
    lang = view.config.language
    answer = matching.resolve(view, reference) if matching.is_known(view, reference) else None
    stated = [c for c in (answer.concept, *answer.candidates) if c] if answer and answer.match != "label" else []
    coded = [
        row
        for spelling in {reference, plain_iri(reference)}
        for row in view.lookup.by_identifier(spelling)
        if not row.retired
    ]
    scope = view.scope("party", None)
    coded = without_overruled(view, reference, coded, scope)
    parties: dict[str, Concept] = {}
    for concept in [*stated, *view.concepts(coded, lang)]:
        matched = [row for iri in concept.exact_matches for row in view.lookup.by_plain_iri(plain_iri(iri))]
        rows = view.within(view.lookup.by_iri(concept.iri), scope) or view.within(matched, scope)
        parties |= {party.iri: party for party in view.concepts(rows, lang)}
    match = answer.match if answer and stated else "identifier"
    if len(parties) > 1:
        return Resolution(reference, "ambiguous", match, candidates=tuple(parties.values()))
    return Resolution(reference, "resolved", match, next(iter(parties.values()))) if parties else None
