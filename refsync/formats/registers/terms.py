"""What the readers of the registers share: the statements that the site makes of every list and every code."""

from collections.abc import Iterator

from refsync.core.domain.identifiers import ENTSOE_HOST
from refsync.core.domain.namespaces import DCAT, RDF, SKOS
from refsync.core.domain.statements import link, literal
from refsync.formats.rdf.source_document import ParsedXml
from refsync.formats.rdf.xmlstream import Element

SITE = f"http://{ENTSOE_HOST}/"


def header_lines(name: str) -> list[str]:
    """Return what the site says of every scheme."""
    return [link(RDF.type, SKOS.ConceptScheme), link(RDF.type, DCAT.Dataset), literal(SKOS.prefLabel, name)]


def member_lines(scheme: str) -> list[str]:
    """Return what the site says of every concept of a scheme."""
    return [link(RDF.type, SKOS.Concept), link(SKOS.inScheme, scheme), link(SKOS.topConceptOf, scheme)]


def finished_children(xml: ParsedXml) -> Iterator[list[Element]]:
    """Yield the root's children, one block at a time. Each lot is deleted before the next is read."""
    for root in xml.roots:
        xml.stream.check_nesting()
        count = len(root) if xml.stream.done else max(0, len(root) - 1)
        yield root[:count]
        del root[:count]
