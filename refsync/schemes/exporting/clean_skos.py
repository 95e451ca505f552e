"""A scheme as clean, enriched SKOS, for Skosmos and VocBench."""

from collections.abc import Iterable, Iterator
from itertools import islice

from refsync.core.domain.namespaces import MAPPINGS, PROV, RDF, SKOS, local_name
from refsync.core.domain.statements import Description, Statement, link, parse_lines, to_line
from refsync.core.domain.traits import Trait
from refsync.formats.graphs.convert import from_graph
from refsync.formats.graphs.skos import HIERARCHY_LINES, LABEL_LINES, Skosify
from refsync.mirror.records.vocabulary import as_iri, preferred_label
from refsync.query.view.hierarchy import listed_in_order
from refsync.query.view.revision import RevisionView

_BATCH = 2000
_LABELS = (SKOS.prefLabel, SKOS.altLabel, SKOS.hiddenLabel)
_LINKS = (SKOS.inScheme, SKOS.member, SKOS.broader, SKOS.narrower, SKOS.related, *MAPPINGS)
_REPLACED = (SKOS.topConceptOf, SKOS.hasTopConcept)


def enriched(view: RevisionView, number: int, descriptions: Iterable[Description]) -> Iterator[Description]:
    """Every member becomes a labelled skos:Concept with its place in the hierarchy. Other statements stay."""
    skosify, header = Skosify(), view.headers[number]
    concepts: dict[str, bool] = {}
    related = []
    implied: dict[str, list[str]] = {}
    for entry in view.entries(number):
        if entry.concept:
            concepts[entry.iri] = not entry.traits & Trait.UNDESCRIBED
        if entry.traits & Trait.RELATED:
            related.append((entry.iri, [to_line(_clean(s)) for s in parse_lines(entry.lines())]))
        if texts := entry.implied():
            implied[entry.iri] = texts
    hierarchy = dict(from_graph(skosify.hierarchy(related)))
    parents = {
        iri: {s.value for s in parse_lines(lines) if s.predicate == SKOS.broader} for iri, lines in hierarchy.items()
    }
    tops = {iri: None for iri in concepts if concepts.keys().isdisjoint(parents.get(iri, ()))}

    def completed(subject: str, lines: list[str]) -> Description:
        statements = [_clean(s) for s in parse_lines(lines + implied.get(subject, [])) if s.predicate not in _REPLACED]
        # What is left as text in a link's place names nothing.
        statements = [s for s in statements if s.kind != "literal" or s.predicate not in _LINKS]
        added = [link(SKOS.member, s.value) for s in statements if s.predicate == PROV.hadMember]
        added += [link(SKOS.member, iri) for iri in listed_in_order(view, number, statements)]
        if subject == header:
            added += [link(RDF.type, SKOS.ConceptScheme), *(link(SKOS.hasTopConcept, top) for top in tops)]
        elif subject in concepts:
            added = [link(RDF.type, SKOS.Concept), link(SKOS.inScheme, header)]
            added += [link(SKOS.topConceptOf, header)] * (subject in tops)
        elif added:
            added.append(link(RDF.type, SKOS.Collection))
        needs_label = added or link(RDF.type, SKOS.Collection) in lines
        if needs_label and not any(s.predicate == SKOS.prefLabel and s.value for s in statements):
            label = view.schemes[number].name if subject == header else local_name(subject)
            statements.append(Statement(SKOS.prefLabel, preferred_label(statements, None) or label, language="en"))
        kept = [to_line(s) for s in statements if s.value or s.predicate not in _LABELS]
        return subject, [line for line in kept if not line.startswith(HIERARCHY_LINES)] + added + hierarchy.get(
            subject, []
        )

    undescribed: list[Description] = [(iri, []) for iri, is_described in concepts.items() if not is_described]
    subjects = (completed(*description) for group in (descriptions, undescribed) for description in group)
    while batch := list(islice(subjects, _BATCH)):
        labels = dict(from_graph(skosify.labels(batch)))
        for subject, lines in batch:
            yield subject, sorted({*(x for x in lines if not x.startswith(LABEL_LINES)), *labels.get(subject, ())})


def _clean(statement: Statement) -> Statement:
    """Skosmos follows only links that are not text, and shows only labels that have a language."""
    if statement.predicate in _LINKS and (iri := as_iri(statement)):
        return Statement(statement.predicate, iri, "iri")
    if statement.kind != "literal" or statement.predicate not in (*_LABELS, SKOS.definition):
        return statement
    return Statement(statement.predicate, statement.value.strip(), language=statement.language or "en")
