"""Labels and definitions that are given as nodes, said again as plain text.

They are stored beside a concept's statements, and are part of no hash and no export.
"""

from collections.abc import Callable

from refsync.core.domain.namespaces import RDF, RDFS, SKOSXL
from refsync.core.domain.statements import literal, parse_lines
from refsync.mirror.records.vocabulary import TEXT_BY_NODE

_TEXTS = (SKOSXL.literalForm, RDF.value, RDFS.label)


def implied_lines(lines: list[str], lines_of: Callable[[str], list[str]]) -> list[str]:
    found = set()
    for statement in parse_lines(lines):
        if statement.kind != "literal" and statement.predicate in TEXT_BY_NODE:
            texts = [s for s in parse_lines(lines_of(statement.value)) if s.kind == "literal"]
            best = next((name for name in _TEXTS if any(s.predicate == name for s in texts)), None)
            found |= {
                literal(TEXT_BY_NODE[statement.predicate], s.value, s.language) for s in texts if s.predicate == best
            }
    return sorted(found - set(lines))
