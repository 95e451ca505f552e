"""Between lines of statements and rdflib's terms."""

import logging
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rdflib import BNode, Graph, Literal, URIRef
from rdflib.term import IdentifiedNode, Node

from refsync.core.domain.namespaces import PREFIXES
from refsync.core.domain.statements import Description, Statement, link, literal, parse_lines


def to_node(name: str) -> IdentifiedNode:
    """Return rdflib's node for an IRI or a blank node."""
    return BNode(name[2:]) if name.startswith("_:") else URIRef(name)


def to_term(statement: Statement) -> Node:
    """Return rdflib's term for a statement's value."""
    if statement.kind != "literal":
        return to_node(statement.value)
    # rdflib would otherwise respell values, such as 01 as 1.
    return Literal(statement.value, statement.language, statement.datatype, normalize=False)


def to_graph(descriptions: Iterable[Description]) -> Graph:
    """Put some statements into a new graph that knows the usual prefixes."""
    graph = Graph(bind_namespaces="none")
    for prefix, base in PREFIXES.items():
        graph.bind(prefix, base)
    with _quiet():
        for name, lines in descriptions:
            subject = to_node(name)
            for statement in parse_lines(lines):
                graph.add((subject, URIRef(statement.predicate), to_term(statement)))
    return graph


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence the traceback that rdflib logs in this thread for each ill-typed literal. `validate` reports those."""
    logger = logging.getLogger("rdflib.term")
    thread = threading.get_ident()

    def is_others(record: logging.LogRecord) -> bool:
        return record.thread != thread

    warnings.filterwarnings("ignore", "Parsing weird boolean")
    logger.addFilter(is_others)
    try:
        yield
    finally:
        logger.removeFilter(is_others)


def name_of(node: Node) -> str:
    """Return refsync's name for one of rdflib's nodes."""
    return f"_:{node}" if isinstance(node, BNode) else str(node)


def from_graph(graph: Graph) -> Iterator[Description]:
    """Yield a graph's statements by subject, in sorted order."""
    for subject in sorted(set(graph.subjects()), key=name_of):
        lines = [_line(str(predicate), value) for predicate, value in graph.predicate_objects(subject)]
        yield name_of(subject), sorted(lines)


def _line(predicate: str, value: Node) -> str:
    if isinstance(value, Literal):
        return literal(predicate, str(value), value.language, value.datatype and str(value.datatype))
    return link(predicate, name_of(value))
