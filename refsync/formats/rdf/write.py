"""Writing RDF.

RDF/XML is written here, not by a library: a snapshot's bytes must not change with a library's version,
difference models need fragments, and carriage returns in literals must survive.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, starmap
from typing import IO, NamedTuple

import pyoxigraph as ox
from lxml import etree

from refsync.core.domain.errors import NotXmlError
from refsync.core.domain.identifiers import is_valid_iri
from refsync.core.domain.languages import is_well_formed, well_formed
from refsync.core.domain.namespaces import PREFIXES, RDF, SKOS
from refsync.core.domain.statements import Description, as_ntriples, link, parse_line, unescape
from refsync.core.domain.warnings import warn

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


def _escaped(text: str) -> str:
    try:
        return _SPECIAL.sub(lambda found: _REFERENCES[found[0]], text)
    except KeyError:
        raise NotXmlError(f"RDF/XML cannot hold the control character in {text[:60]!r}; use Turtle") from None


def _is_namespace(base: str) -> bool:
    """Ask an XML parser whether it takes a namespace, since those are stricter than RDF is about an IRI."""
    try:
        return is_valid_iri(base) and etree.fromstring(f'<a xmlns:n="{_escaped(base)}"/>') is not None
    except etree.XMLSyntaxError:
        return False


class _Tag(NamedTuple):
    """An element's name, and the text of its start tag, which also declares a namespace that is not a usual one."""

    name: str
    start: str


@lru_cache(maxsize=4096)
def _tag(term: str) -> _Tag | None:
    """Return the tag for an IRI in angle brackets, or None if XML has no name for it."""
    iri = unescape(term[1:-1])
    local = _LOCAL_NAME.search(iri)
    if not local or _SYNTAX_TERMS.fullmatch(iri):
        return None
    base = iri[: local.start()]
    if not _is_namespace(base):
        return None
    if base in _PREFIX_OF:
        name = f"{_PREFIX_OF[base]}:{local[0]}"
        return _Tag(name, name)
    return _Tag(f"n:{local[0]}", f'n:{local[0]} xmlns:n="{_escaped(base)}"')


# Many lines, such as a concept's scheme and class, are the same for all concepts.
@lru_cache(maxsize=256)
def _property(line: str) -> str:
    """Write one line as a property element."""
    predicate_term = line.partition(" ")[0]
    tag = _tag(predicate_term)
    if tag is None:
        raise NotXmlError(f"RDF/XML cannot name the property {predicate_term}; use Turtle")
    statement = parse_line(line)
    if statement.kind == "iri":
        return f'    <{tag.start} rdf:resource="{_escaped(statement.value)}"/>\n'
    if statement.kind == "blank":
        return f'    <{tag.start} rdf:nodeID="{statement.value.removeprefix("_:")}"/>\n'
    attribute = ""
    if statement.language:
        attribute = f' xml:lang="{statement.language}"'
    elif statement.datatype is not None:
        attribute = f' rdf:datatype="{_escaped(statement.datatype)}"'
    return f"    <{tag.start}{attribute}>{_escaped(statement.value)}</{tag.name}>\n"


def xml_element(subject: str, lines: list[str], *, typed: bool = True) -> str:
    """Write one subject as RDF/XML. `typed` names the element after its class, as CIMXML tools expect."""
    tag = _Tag("rdf:Description", "rdf:Description")
    type_line = _main_type(lines) if typed else None
    class_tag = _tag(type_line.split(" ")[1]) if type_line else None
    if class_tag:
        tag = class_tag
        lines = [line for line in lines if line != type_line]
    if subject.startswith("_:"):
        identity = f'rdf:nodeID="{subject.removeprefix("_:")}"'
    else:
        identity = f'rdf:about="{_escaped(subject)}"'
    return f"  <{tag.start} {identity}>\n{''.join(map(_property, lines))}  </{tag.name}>\n"


def _main_type(lines: list[str]) -> str | None:
    """Return the line of the class that an element is named after: a SKOS class if there is one, else the first."""
    for line in _LEADING_TYPES:
        if line in lines:
            return line
    return next((line for line in lines if line.startswith(_TYPE)), None)


def small_document(descriptions: Iterable[Description]) -> bytes:
    """Write RDF/XML that declares only the namespaces which it uses."""
    body = "".join(starmap(xml_element, descriptions))
    used = [prefix for prefix in PREFIXES if prefix == "rdf" or f"<{prefix}:" in body]
    return (_xml_start(used) + body + XML_END).encode()


def _in_blocks(texts: Iterable[str]) -> Iterator[bytes]:
    block: list[str] = []
    size = 0
    for text in texts:
        block.append(text)
        size += len(text)
        if size > _BLOCK:
            yield "".join(block).encode()
            block = []
            size = 0
    if block:
        yield "".join(block).encode()


def _with_sound_tag(line: str) -> str:
    """Return a line with its language tag well-formed, since strict parsers refuse a whole file for one that is not."""
    tag = "" if line[-3] in '">' else line.rpartition('"')[2][1:-2]
    if '"' not in line or not tag or is_well_formed(tag):
        return line
    warn(f"the malformed language tag {tag} is written as {well_formed(tag)}")
    return f"{line.removesuffix(tag + ' .')}{well_formed(tag)} ."


def write_rdf(out: IO[bytes], descriptions: Iterable[Description], syntax: str, *, is_exact: bool = False) -> None:
    """Stream statements as `rdfxml`, `turtle`, `jsonld` or `ntriples`. `is_exact` keeps even malformed languages."""
    described = ((subject, lines) for subject, lines in descriptions if lines)
    if not is_exact:
        described = ((subject, list(map(_with_sound_tag, lines))) for subject, lines in described)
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
