"""The mappings that a scheme states, as an SSSOM set."""

from collections.abc import Callable, Iterable

from refsync.core.domain.namespaces import short_name
from refsync.core.domain.statements import Description, parse_lines
from refsync.formats.sssom.mappings import Justification, Link, MappingRow, MappingSet, empty_set
from refsync.mirror.records.vocabulary import as_iri, meaning
from refsync.query.view.revision import RevisionView


def mappings_of(
    view: RevisionView, number: int, descriptions: Iterable[Description], warn: Callable[[str], None]
) -> MappingSet:
    """Return a scheme's mappings. The mirror does not know how they were found, so none has a justification."""
    mappings = empty_set(view.schemes[number].iri)
    for subject, lines in descriptions:
        for statement in parse_lines(line for line in lines if _is_mapping(line)):
            target = as_iri(statement)
            if target is None or subject.startswith("_:"):
                warn(f"a {short_name(statement.predicate)} of {subject} is left out, since it does not join two IRIs")
                continue
            labels = {"subject_label": _label(view, subject), "object_label": _label(view, target)}
            stated = Link(subject, statement.predicate, target)
            mappings.rows.append(MappingRow(stated, Justification.UNSPECIFIED, others=labels))
    return mappings


def _is_mapping(line: str) -> bool:
    predicate_term, _, _ = line.partition(" ")
    return meaning(predicate_term[1:-1]) == "mapping"


def _label(view: RevisionView, iri: str) -> str:
    rows = view.rows_of_concept(iri)
    return rows[0].label if rows else ""
