"""Broader, narrower and related concepts, whichever side states the link."""

from collections import deque

from refsync.core.namespaces import SKOS
from refsync.core.statements import parse_lines
from refsync.core.traits import Trait
from refsync.mirror.lookup import Row
from refsync.readmodel.view import RevisionView

_INVERSE = {"broader": "narrower", "narrower": "broader", "related": "related"}


def neighbours(view: RevisionView, row: Row, relation: str) -> list[str]:
    own = parse_lines(row.lines()) if row.traits & Trait.RELATED else []
    stated = {statement.value for statement in own if statement.predicate == SKOS.base + relation}
    inverse = view.lookup.by_relation(_INVERSE[relation], row.iri)
    return sorted(stated | {other.iri for other in inverse if not other.retired})


def ancestry(view: RevisionView, iri: str, relation: str, limit: int) -> dict[str, list[str]]:
    """A concept and all that a relation leads to from it, each with its direct neighbours."""
    reached: dict[str, list[str]] = {}
    waiting = deque([iri])
    while waiting and len(reached) < limit:
        if (current := waiting.popleft()) not in reached:
            rows = view.lookup.by_iri(current)
            reached[current] = sorted({other for row in rows for other in neighbours(view, row, relation)})
            waiting += reached[current]
    return reached
