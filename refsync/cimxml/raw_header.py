"""A header as it is written, before anything is resolved."""

from dataclasses import dataclass
from typing import NamedTuple

from refsync.cimxml.terms import DIFFERENCES, HEADER_KINDS, TERMS, term_name
from refsync.core.errors import OtherContentError
from refsync.core.identifiers import is_absolute
from refsync.core.namespaces import short_name
from refsync.rdf.xmlstream import ABOUT, ID, RDF_NS, RESOURCE, ROOT, XML_NS, Element, line_of, tag_iri

HEADER_NAMES = (*(name.partition(":")[2] for name in HEADER_KINDS), "Description")


class Value(NamedTuple):
    """`name` is the property as `TERMS` knows it, and `property` its IRI as written."""

    name: str
    property: str
    text: str
    is_link: bool
    line: int

    def is_reference(self) -> bool:
        if term := TERMS.get(self.name):
            return term.kind == "reference"
        return self.is_link or (is_absolute(self.text) and " " not in self.text and "/" in self.text)


@dataclass(frozen=True)
class RawHeader:
    header_class: str
    about: str | None
    line: int
    values: tuple[Value, ...]

    @property
    def kind(self) -> str:
        return HEADER_KINDS[short_name(self.header_class)]

    def named(self, name: str) -> list[Value]:
        """A property's distinct values."""
        found: dict[str, Value] = {}
        for value in self.values:
            if value.name == name:
                found.setdefault(value.text.strip(), value)
        return list(found.values())

    def texts(self, *names: str) -> list[str]:
        return [value.text.strip() for name in names for value in self.named(name)]


def require_rdf(root: Element) -> None:
    if root.tag != ROOT:
        raise OtherContentError(f"the file is not CIMXML: its root is {tag_iri(root.tag)}, not rdf:RDF", line_of(root))


def header_class(element: Element) -> str | None:
    """The class that makes an element a header, if it is one."""
    classes = [tag_iri(element.tag)]
    if element.tag == RDF_NS + "Description":
        classes = [child.get(RESOURCE, "") for child in element.iterchildren(RDF_NS + "type")]
    return next((iri for iri in classes if short_name(iri) in HEADER_KINDS), None)


def identifier_of(element: Element) -> str | None:
    found: str | None = element.get(ID) or element.get(ABOUT)
    return found


def value_of(element: Element) -> Value:
    """A property element's value: a link, a nested object's identifier, or text."""
    link = element.get(RESOURCE, element.get("resource"))
    if link is None and len(element):
        link = identifier_of(element[0])
    text = " ".join(filter(None, map(str.strip, element.itertext()))) if link is None else link
    iri = tag_iri(element.tag)
    return Value(term_name(iri), iri, text, link is not None, line_of(element))


def read_raw_header(element: Element) -> RawHeader:
    line = line_of(element)
    statements = set(element.iterchildren(*DIFFERENCES))
    values = [value_of(child) for child in element if child not in statements and child.tag != RDF_NS + "type"]
    values += [
        Value(term_name(tag_iri(name)), tag_iri(name), text.strip(), False, line)
        for name, text in element.items()
        if name.startswith("{") and not name.startswith((RDF_NS, XML_NS))
    ]
    return RawHeader(header_class(element) or "", identifier_of(element), line, tuple(values))
