"""Reading one complete RDF/XML chunk, mending first what CIMXML and careless tools write."""

import re
from html import escape
from typing import Any

import pyoxigraph as ox
from lxml import etree

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import is_absolute
from refsync.core.domain.languages import USUAL_TAG
from refsync.core.domain.namespaces import RDF
from refsync.core.domain.statements import Description, node_term
from refsync.core.domain.warnings import warn
from refsync.formats.rdf.terms import KEEP_SPACE, Parsed, absolute_iri, by_subject, describe
from refsync.formats.rdf.xmlstream import ABOUT, ID, RDF_NS, RESOURCE, ROOT, XML_NS, Element

# This finds an attribute that is neither a sound absolute IRI nor a usual language tag.
_UNUSUAL = re.compile(
    rb'="(?!(?<!xml:lang=")[a-z]++:(?!uuid:#)[^\x00-\x20"&<>\\^`{|}]*+"|(?<=xml:lang=")(?i:%b)")' % USUAL_TAG.encode()
)
_EMPTY_LITERAL = re.compile(rb'""(?<=> "")')
_PARSE_TYPE = RDF_NS + "parseType"
_NO_NAMESPACE = "urn:refsync:no-namespace#"
_STAND_IN = "http://id.invalid/"


def read_chunk(chunk: bytes) -> Parsed:
    """Return the statements of one complete RDF/XML document."""
    needs_mending = _UNUSUAL.search(chunk) or b"xml:base" in chunk
    plain = None if needs_mending else _read_plain(chunk)
    if plain is not None:
        return Parsed(plain)
    root = etree.fromstring(chunk, etree.XMLParser(resolve_entities=False, huge_tree=True))
    return read_tree(root)


def _read_plain(chunk: bytes) -> list[Description] | None:
    """Let pyoxigraph write the lines, in half the time that Python takes. None if care is needed."""
    try:
        triples = ox.serialize(ox.parse(chunk, ox.RdfFormat.RDF_XML, lenient=True), format=ox.RdfFormat.N_TRIPLES)
    except SyntaxError:
        return None
    # An empty literal may have been white space, which the parser drops.
    return None if _EMPTY_LITERAL.search(triples or b"") else by_subject(triples or b"")


def read_tree(root: Element) -> Parsed:
    """Return the statements of a parsed tree, which is changed in the process."""
    mender = _Mender()
    if root.tag == ROOT:
        mender.nodes(root, mender.enter(root, ""))
    else:
        mender.node(root, "")
    try:
        quads = ox.parse(etree.tostring(root, encoding="utf-8"), ox.RdfFormat.RDF_XML, lenient=True)
        return describe(map(mender.with_statement_name, quads) if mender.statements else quads)
    except SyntaxError as error:
        raise DocumentError(f"the RDF/XML is not valid: {error.msg}") from None


class _Mender:
    """Rewrites a tree so that pyoxigraph reads it as it was meant. It walks the alternating nodes and properties.

    `statements` has the real IRI of each statement that has an `rdf:ID`, by its stand-in.
    """

    def __init__(self) -> None:
        self._ids: set[str] = set()
        self.statements: dict[str, str] = {}

    def with_statement_name(self, quad: ox.Quad) -> Any:
        """Give a statement its real name. The parser made one from its `rdf:ID` and a stand-in base."""
        name = self.statements.get(getattr(quad.subject, "value", ""))
        if name is None:
            return quad
        [named] = ox.parse(f"{node_term(name)} <urn:p> <urn:o> .", ox.RdfFormat.N_TRIPLES, lenient=True)
        return ox.Quad(named.subject, quad.predicate, quad.object)

    def enter(self, element: Element, base: str) -> str:
        """Mend an element's own tag and attributes, and return the base that holds inside it."""
        if not element.tag.startswith("{"):
            warn(f"the element {element.tag} has no namespace; it is kept under {_NO_NAMESPACE}")
            element.tag = f"{{{_NO_NAMESPACE}}}{element.tag}"
        for name in ("about", "ID", "resource", "parseType"):
            if name in element.attrib:
                element.set(RDF_NS + name, element.attrib.pop(name))
        declared: str | None = element.attrib.pop(XML_NS + "base", None)
        if declared is not None:
            base = declared if is_absolute(declared) else absolute_iri(declared, base)
        for name in (ABOUT, RESOURCE, RDF_NS + "datatype"):
            if name in element.attrib:
                element.set(name, absolute_iri(element.get(name), base))
        return base

    def nodes(self, parent: Element, base: str) -> None:
        """Mend each child of an element as a node."""
        self._drop_text(parent)
        for child in parent:
            self.node(child, base)

    def node(self, element: Element, base: str) -> None:
        """Mend an element that describes a subject."""
        base = self.enter(element, base)
        identifier = element.attrib.pop(ID, None)
        if identifier is not None:
            if identifier in self._ids:
                warn(f"rdf:ID {identifier} is used twice; the two descriptions are joined")
            self._ids.add(identifier)
            element.set(ABOUT, absolute_iri(identifier if is_absolute(identifier) else "#" + identifier, base))
        self._properties(element, base)

    def _properties(self, parent: Element, base: str) -> None:
        """Mend each child of an element as a property."""
        self._drop_text(parent)
        for element in parent:
            inner = self.enter(element, base)
            identifier = element.get(ID)
            if identifier is not None:
                stand_in = f"{_STAND_IN}{len(self.statements)}"
                self.statements[stand_in + "#s"] = absolute_iri("#" + identifier, inner)
                element.attrib.update({XML_NS + "base": stand_in, ID: "s"})
            parse_type = element.get(_PARSE_TYPE)
            if parse_type == "Resource":
                self._properties(element, inner)
            elif parse_type not in (None, "Collection"):
                _write_out(element)
            elif len(element) or parse_type or RESOURCE in element.attrib or RDF_NS + "nodeID" in element.attrib:
                self.nodes(element, inner)
            elif element.text and element.text.isspace():
                element.text = KEEP_SPACE + element.text

    def _drop_text(self, parent: Element) -> None:
        for text in (parent.text, *(child.tail for child in parent)):
            if text and text.strip():
                warn(f"stray text {text.strip()[:40]!r} between elements is ignored")
        parent.text = None
        for child in parent:
            child.tail = None


def _write_out(element: Element) -> None:
    """Make an XML literal plain text, in the canonical form that has only the namespaces which it uses."""
    text = escape(element.text or "", quote=False)
    for child in list(element):
        text += etree.tostring(child, method="c14n", exclusive=True).decode() + escape(child.tail or "", quote=False)
        element.remove(child)
    element.text = KEEP_SPACE + text
    del element.attrib[_PARSE_TYPE]
    element.set(RDF_NS + "datatype", RDF.base + "XMLLiteral")
