"""From the parser's quads to lines, for input that may hold relative or bad IRIs."""

import re
from collections import defaultdict
from collections.abc import Iterable
from urllib.parse import urljoin

import pyoxigraph as ox

from refsync.core.errors import DocumentError
from refsync.core.identifiers import UUID_URN, is_absolute, is_http, is_valid_iri, object_id, repair_uuid
from refsync.core.statements import Description, link, literal

KEEP_SPACE = "\ue000\U000ffffd\ue000"
"""Put before a literal of white space alone, which the RDF/XML parser would drop."""


def absolute_iri(written: str, base: str = "") -> str:
    """What a reference in a document names. The document's own location never plays a part."""
    text = written.strip()
    if text.startswith(UUID_URN + "#"):
        return UUID_URN + object_id(text)
    if is_absolute(text):
        return written
    local = text.startswith(("#", "_")) and ":" not in text and bool(object_id(text))
    if is_http(base) and not (local and repair_uuid(text)):
        try:
            return urljoin(base, text)
        except ValueError:
            return written
    if local or repair_uuid(text) or (text and base == UUID_URN and ":" not in text):
        return UUID_URN + object_id(text)
    return "./" + written if written.startswith("_:") else written


def describe(quads: Iterable[ox.Quad], warnings: list[str]) -> list[Description]:
    """Group quads by subject. Graph names are dropped: a document is one scheme."""
    found: defaultdict[str, list[str]] = defaultdict(list)
    names: dict[object, str] = {}

    def name(node: object) -> str:
        if node not in names:
            names[node] = _name(node, warnings)
        return names[node]

    for quad in quads:
        value = quad.object
        if isinstance(value, ox.Literal):
            language = value.language and _language(value.language, warnings)
            datatype = None if value.language is not None else name(value.datatype)
            line = literal(name(quad.predicate), value.value.removeprefix(KEEP_SPACE), language, datatype)
        else:
            line = link(name(quad.predicate), name(value))
        found[name(quad.subject)].append(line)
    return list(found.items())


def _language(tag: str, warnings: list[str]) -> str:
    """No syntax can write a malformed tag, so it gets the nearest sound one."""
    parts = re.findall("[a-z0-9]+", tag.lower()) or ["und"]
    sound = "-".join(parts if parts[0].isalpha() else ["x", *parts])
    if sound != tag.lower():
        warnings.append(f"the language tag {tag!r} is malformed and is read as {sound}")
    return sound


def _name(node: object, warnings: list[str]) -> str:
    if isinstance(node, ox.BlankNode):
        plain = node.value.isascii() and node.value.isalnum()
        return "_:" + (node.value if plain else "x" + node.value.encode().hex())
    if not isinstance(node, ox.NamedNode):
        raise DocumentError("the document has statements about statements (RDF 1.2), which are not supported")
    iri = absolute_iri(node.value)
    if not is_valid_iri(iri):
        warnings.append(f"{iri!r} is not a valid IRI; it is kept as spelled")
    return iri
