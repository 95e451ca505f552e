"""The XML schema of ENTSO-E's code lists. Each `Standard…` type is a scheme, and each enumeration a concept."""

from collections.abc import Iterable, Iterator
from urllib.parse import quote

from refsync.core.domain.errors import OtherContentError
from refsync.core.domain.namespaces import DCAT, DCTERMS, SKOS
from refsync.core.domain.statements import Description, literal
from refsync.formats.rdf.xmlstream import Element, XmlStream
from refsync.formats.registers.terms import SITE, finished_children, header_lines, member_lines

_XSD = "{http://www.w3.org/2001/XMLSchema}"


def is_register(root: Element) -> bool:
    return bool(root.tag == _XSD + "schema" and "wgedi:codelists" in root.get("targetNamespace", ""))


def read(stream: XmlStream, roots: Iterable[Element]) -> Iterator[list[Description]]:
    edition: list[str] = []
    headers: list[Description] = []
    for children in finished_children(stream, roots):
        for child in children:
            name = child.get("name", "").strip()
            codes = child.findall(f"{_XSD}restriction/{_XSD}enumeration")
            if child.tag == _XSD + "annotation":
                edition += _said(child, "Version", DCAT.version) + _said(child, "ReleaseDate", DCTERMS.modified)
            elif child.tag == _XSD + "simpleType" and name.startswith("Standard") and codes:
                scheme, about = SITE + quote(name, safe=""), child.find(_XSD + "annotation")
                lines = _said(about, "Uid", DCTERMS.identifier) + _said(about, "Definition", SKOS.definition, "en")
                headers.append((scheme, header_lines(name) + lines))
                yield [_concept(scheme, code) for code in codes if code.get("value", "").strip()]
    if not headers:
        raise OtherContentError("the XML schema has no code list whose name starts with Standard")
    yield [(scheme, lines + edition) for scheme, lines in headers]


def _concept(scheme: str, code: Element) -> Description:
    value = code.get("value").strip()
    lines = _said(code, "Title", SKOS.prefLabel) + _said(code, "Definition", SKOS.definition, "en")
    return f"{scheme}/{quote(value, safe='')}", [*member_lines(scheme), literal(DCTERMS.identifier, value), *lines]


def _said(parent: Element | None, name: str, predicate: str, language: str | None = None) -> list[str]:
    """Editors wrap long lines, which must not look like a change."""
    element = None if parent is None else parent.find(f".//{{*}}{name}")
    text = "" if element is None else " ".join("".join(element.itertext()).split())
    return [literal(predicate, text, language)] if text else []
