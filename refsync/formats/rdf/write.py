"""Writing RDF.

RDF/XML is written here, not by a library: a snapshot's bytes must not change with a library's version,
difference models need fragments, and carriage returns in literals must survive.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, starmap
from typing import IO

import pyoxigraph as ox
from lxml import etree

from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import is_valid_iri
from refsync.core.domain.namespaces import PREFIXES, RDF, SKOS
from refsync.core.domain.statements import Description, as_ntriples, link, parse_line, unescape

MEDIA_TYPES = {"rdfxml": "application/rdf+xml", "turtle": "text/turtle", "jsonld": "application/ld+json"}
SUFFIXES = {"rdfxml": ".rdf", "turtle": ".ttl", "jsonld": ".jsonld"}


def _xml_start(prefixes: Iterable[str]) -> str:
    declared = "".join(f'\n    xmlns:{prefix}="{PREFIXES[prefix]}"' for prefix in prefixes)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{declared}>\n'


XML_START = _xml_start(PREFIXES)
XML_END = "</rdf:RDF>\n"

_BLOCK = 1 << 18
_PREFIX_OF = {base: prefix for prefix, base in PREFIXES.items()}
_LOCAL_NAME = re.compile(r"[A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\u02ff][A-Za-z0-9_.\xc0-\xd6\xd8-\xf6\xf8-\u02ff-]*\Z")
_SYNTAX_TERMS = re.compile(re.escape(RDF.base) + "(RDF|ID|about|parseType|resource|nodeID|datatype|li|Description)")
_SPECIAL = re.compile('[&<>"\x00-\x1f\ufffe\uffff]')
_REFERENCES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_TYPE = f"<{RDF.type}> <"
_LEADING_TYPES = [link(RDF.type, SKOS.Concept), link(RDF.type, SKOS.ConceptScheme)]


class NotXmlError(UsageError):
    """A statement that RDF/XML has no way to write."""


def _escaped(text: str) -> str:
    try:
        return _SPECIAL.sub(lambda found: _REFERENCES[found[0]], text)
    except KeyError:
        raise NotXmlError(f"RDF/XML cannot hold the control character in {text[:60]!r}; use Turtle") from None


def _is_namespace(base: str) -> bool:
    """XML parsers are stricter about a namespace than RDF is about an IRI, so one is asked."""
    try:
        return is_valid_iri(base) and etree.fromstring(f'<a xmlns:n="{_escaped(base)}"/>') is not None
    except etree.XMLSyntaxError:
        return False


@lru_cache(maxsize=4096)
def _tag(term: str) -> tuple[str, str] | None:
    """An element's name for an IRI term, and the same with the declaration that it needs."""
    iri = unescape(term[1:-1])
    local = _LOCAL_NAME.search(iri)
    base = iri[: local.start()] if local else ""
    if not local or not _is_namespace(base) or _SYNTAX_TERMS.fullmatch(iri):
        return None
    if base in _PREFIX_OF:
        return (f"{_PREFIX_OF[base]}:{local[0]}",) * 2
    return f"n:{local[0]}", f'n:{local[0]} xmlns:n="{_escaped(base)}"'


def _property(line: str) -> str:
    head, _, term = line.partition(" ")
    tag = _tag(head)
    if not tag:
        raise NotXmlError(f"RDF/XML cannot name the property {head}; use Turtle")
    name, start = tag
    if term[0] == '"' and term[-3] == '"':
        return f"    <{start}>{_escaped(unescape(term[1:-3]))}</{name}>\n"
    if term[0] == "<":
        return f'    <{start} rdf:resource="{_escaped(unescape(term[1:-3]))}"/>\n'
    statement = parse_line(line)
    if statement.kind == "blank":
        return f'    <{start} rdf:nodeID="{statement.value[2:]}"/>\n'
    kind = (
        f'xml:lang="{statement.language}"'
        if statement.language
        else f'rdf:datatype="{_escaped(statement.datatype or "")}"'
    )
    return f"    <{start} {kind}>{_escaped(statement.value)}</{name}>\n"


_recent_property = lru_cache(maxsize=256)(_property)


def xml_element(subject: str, lines: list[str], *, typed: bool = True) -> str:
    """One subject. `typed` names the element after its class, as CIMXML tools expect."""
    name = start = "rdf:Description"
    if typed:
        types = [line for line in _LEADING_TYPES if line in lines] or [x for x in lines if x.startswith(_TYPE)]
        if types and (tag := _tag(types[0][len(_TYPE) - 1 : -2])):
            name, start = tag
            lines = [line for line in lines if line != types[0]]
    identity = f'rdf:nodeID="{subject[2:]}"' if subject.startswith("_:") else f'rdf:about="{_escaped(subject)}"'
    return f"  <{start} {identity}>\n{''.join(map(_recent_property, lines))}  </{name}>\n"


def small_document(descriptions: Iterable[Description]) -> bytes:
    """RDF/XML that declares only the namespaces which it uses."""
    body = "".join(starmap(xml_element, descriptions))
    return (_xml_start(name for name in PREFIXES if name == "rdf" or f"<{name}:" in body) + body + XML_END).encode()


def _in_blocks(texts: Iterable[str]) -> Iterator[bytes]:
    block: list[str] = []
    size = 0
    for text in texts:
        block.append(text)
        size = size + len(text)
        if size > _BLOCK:
            yield "".join(block).encode()
            block = []
            size = 0
    if block:
        yield "".join(block).encode()


def write_rdf(out: IO[bytes], descriptions: Iterable[Description], syntax: str) -> None:
    """Stream statements as `rdfxml`, `turtle`, `jsonld` or `ntriples`."""
    described = ((subject, lines) for subject, lines in descriptions if lines)
    if syntax == "rdfxml":
        blocks = _in_blocks(chain([XML_START], starmap(xml_element, described), [XML_END]))
    else:
        blocks = _in_blocks(starmap(as_ntriples, described))
    if syntax in ("rdfxml", "ntriples"):
        # Not `writelines`, for which a spooled file would hold everything in memory.
        for block in blocks:
            out.write(block)
        return
    quads = (quad for block in blocks for quad in ox.parse(block, ox.RdfFormat.N_TRIPLES, lenient=True))
    if syntax == "turtle":
        ox.serialize(quads, out, ox.RdfFormat.TURTLE, prefixes=PREFIXES)
    else:
        ox.serialize(quads, out, ox.RdfFormat.JSON_LD)
