"""The register of allocated EIC codes. Only the elements named here are read, so no contact details are."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from urllib.parse import quote

from refsync.core.domain.identifiers import EIC_KINDS, EIC_URN
from refsync.core.domain.namespaces import DCTERMS, PREFIXES, RDF, RDFS, SCHEMA, SKOS
from refsync.core.domain.statements import Description, link, literal
from refsync.formats.rdf.source_document import Chunk, SourceDocument, SourceFormat
from refsync.formats.rdf.xmlstream import Element, line_of
from refsync.formats.registers.terms import SITE, finished_children, header_lines, member_lines
from refsync.formats.sniffing import Syntax

_SCHEME = SITE + "EIC"
_IDENTIFIER = "urn:uuid:f4c70c71-77e2-410e-9903-cbd85305cdc4"
_ROOT = re.compile(r"\{urn:iec62325\.351:tc57wg16:451-n:eicdocument:[\d:]+\}EIC_MarketDocument")
# The site uses this namespace, whichever version the register has.
_OWN = "urn:iec62325.351:tc57wg16:451-n:eicdocument:1:1#"
_CIM = PREFIXES["cim"]
_NAME = _CIM + "Names.name"
_TEXTS = {
    "mRID": (_CIM + "IdentifiedObject.mRID",),
    "docStatus": (_CIM + "Document.docStatus",),
    "attributeInstanceComponent.attribute": (_CIM + "AttributeInstanceComponent.attribute",),
    "long_Names.name": (SKOS.prefLabel, _CIM + "IdentifiedObject.name"),
    "display_Names.name": (SKOS.altLabel, _NAME),
    "lastRequest_DateAndOrTime.date": (_CIM + "DateAndOrTime.date",),
    "eICCode_MarketParticipant.aCERCode_Names.name": (_NAME,),
    "eICCode_MarketParticipant.vATCode_Names.name": (_NAME, SCHEMA.vatID),
    "description": (_CIM + "IdentifiedObject.description",),
    "Function_Names": (_NAME,),
}
_LINKS = {
    "eICParent_MarketDocument.mRID": _OWN + "eICParent_MarketDocument",
    "eICResponsible_MarketParticipant.mRID": _OWN + "eICResponsible_MarketParticipant",
}
_EVERY_CODE = [*member_lines(_SCHEME), link(RDF.type, _OWN + "EICCode_MarketDocument"), link(RDF.type, SCHEMA.Thing)]
_KINDS = {letter: name.title() for letter, name in EIC_KINDS.items()} | {"A": "Substations"}
_Values = list[tuple[str, str]]
"""The elements of one entry that are read, each as its name and its text."""


def _is_register(document: SourceDocument) -> bool:
    return document.syntax is Syntax.XML and _ROOT.fullmatch(document.xml.root.tag) is not None


def _read(document: SourceDocument) -> Iterator[Chunk]:
    """Yield a function for each block of entries, which any process can call to make their statements."""
    header = [*header_lines("EIC"), literal(DCTERMS.identifier, _IDENTIFIER)]
    for children in finished_children(document.xml):
        entries = []
        for child in children:
            name = _local_name(child.tag)
            if name == "createdDateTime" and child.text:
                header.append(literal(DCTERMS.modified, child.text.strip()))
            elif name == "EICCode_MarketDocument":
                values = _values(child)
                code = next((text for element, text in values if element == "mRID"), None)
                if code:
                    entries.append((code, values))
                else:
                    document.warnings.append(f"line {line_of(child)}: an entry has no code (mRID) and is left out")
        yield partial(_describe, entries)
    yield [(_SCHEME, header)]


EIC_REGISTER = SourceFormat(suffixes=(".xml",), traces=(b"EIC_Market",), recognises=_is_register, read=_read)


def _describe(entries: list[tuple[str, _Values]]) -> list[Description]:
    """Return the statements of some entries, and of the collections by function and by kind that they are in."""
    found: dict[str, list[str]] = {}
    for code, values in entries:
        iri = _iri(code)
        found.setdefault(iri, []).extend(_lines(code, values))
        collections = [_collection("Function", text) for name, text in values if name == "Function_Names"]
        kind = _KINDS.get(code[2:3])
        if kind:
            collections.append(_collection("ObjectType", kind))
        for collection, about in collections:
            found.setdefault(collection, list(about)).append(link(SKOS.member, iri))
    return list(found.items())


@lru_cache(maxsize=256)
def _local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _iri(code: str) -> str:
    return f"{_SCHEME}/{quote(code, safe='')}"


def _values(entry: Element) -> _Values:
    found = []
    for element in entry:
        name = _local_name(element.tag)
        if name in _TEXTS or name in _LINKS:
            # A status and a function have their text one level down.
            holder = element[0] if len(element) else element
            text = (holder.text or "").strip()
            if text:
                found.append((name, text))
    return found


def _lines(code: str, values: _Values) -> list[str]:
    lines = [*_EVERY_CODE, literal(DCTERMS.identifier, EIC_URN + code)]
    for name, text in values:
        if name in _LINKS:
            lines.append(link(_LINKS[name], _iri(text)))
        else:
            lines += [literal(predicate, text) for predicate in _TEXTS[name]]
        if name == "description":
            lines.append(literal(SKOS.definition, text, "en"))
    return lines


@lru_cache(maxsize=256)
def _collection(kind: str, label: str) -> Description:
    iri = f"{_SCHEME}/{kind}/{quote(label.replace(' ', ''), safe='')}"
    return iri, [link(RDF.type, SKOS.Collection), literal(RDFS.label, label)]
