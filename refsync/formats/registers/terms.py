"""What the site says alike of every list and code."""

from collections.abc import Iterable, Iterator

from refsync.core.domain.identifiers import ENTSOE_HOST
from refsync.core.domain.namespaces import DCAT, RDF, SKOS
from refsync.core.domain.statements import link, literal
from refsync.formats.rdf.xmlstream import Element, XmlStream

SITE = f"http://{ENTSOE_HOST}/"


def header_lines(name: str) -> list[str]:
    return [link(RDF.type, SKOS.ConceptScheme), link(RDF.type, DCAT.Dataset), literal(SKOS.prefLabel, name)]


def member_lines(scheme: str) -> list[str]:
    return [link(RDF.type, SKOS.Concept), link(SKOS.inScheme, scheme), link(SKOS.topConceptOf, scheme)]


def finished_children(stream: XmlStream, roots: Iterable[Element]) -> Iterator[list[Element]]:
    """The root's children, a block's worth at a time. Each lot is dropped before the next is read."""
    for root in roots:
        stream.check_nesting()
        count = len(root) if stream.done else max(0, len(root) - 1)
        yield root[:count]
        del root[:count]
