"""Labels and definitions that are given as nodes, said again as plain text.

They are stored beside a concept's statements, and are part of no hash and no export.
"""

from collections.abc import Callable

from refsync.core.domain.namespaces import RDF, RDFS, SKOSXL
from refsync.core.domain.statements import Statement, literal, parse_lines
from refsync.mirror.records.vocabulary import TEXT_BY_NODE

_TEXTS = (SKOSXL.literalForm, RDF.value, RDFS.label)


def implied_lines(lines: list[str], lines_of: Callable[[str], list[str]]) -> list[str]:
    """Return the plain labels and definitions that a subject's nodes stand for. `lines_of` gives a node's lines."""
    found = set()
    for statement in parse_lines(lines):
        if statement.kind != "literal" and statement.predicate in TEXT_BY_NODE:
            plain_property = TEXT_BY_NODE[statement.predicate]
            for text in _texts_of_node(lines_of(statement.value)):
                found.add(literal(plain_property, text.value, text.language))
    return sorted(found - set(lines))


def _texts_of_node(lines: list[str]) -> list[Statement]:
    """Return the values of the best property that holds a node's text."""
    literals = [statement for statement in parse_lines(lines) if statement.kind == "literal"]
    for predicate in _TEXTS:
        texts = [statement for statement in literals if statement.predicate == predicate]
        if texts:
            return texts
    return []
