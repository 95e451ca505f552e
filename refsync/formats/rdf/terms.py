"""From the parser's quads to lines, for input that may hold relative or bad IRIs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from urllib.parse import urljoin

import pyoxigraph as ox

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import UUID_URN, is_absolute, is_http, is_valid_iri, object_id, repair_uuid
from refsync.core.domain.statements import Description, link, literal, parse_line

KEEP_SPACE = "\ue000\U000ffffd\ue000"
"""Put before a literal of white space alone, which the RDF/XML parser would drop."""

HAS_RELATIVE = "the document has relative IRIs"
"""Stands among the warnings until the whole document has been read, since only that shows its base."""

STAND_IN_BASE = "http://base.invalid/d/d/d/d/d/d/document"
"""For the Turtle parser, which wants a base for a relative prefix. What it makes of it is made relative again."""

_STAND_IN_HOST = "http://base.invalid/"
_SUBJECT_RUN = re.compile(r"([^ ]+ ).*\n(?:\1.*\n)*+")


def is_cim_reference(text: str) -> bool:
    """Say whether a relative reference is spelled as CIMXML names an object."""
    return text.startswith(("#", "_")) and ":" not in text and bool(object_id(text))


def joined(base: str, reference: str) -> str:
    """RFC 3986's resolution. `urljoin` alone knows few URI schemes, and drops an empty fragment."""
    base = base.partition("#")[0]
    path, mark, fragment = reference.partition("#")
    scheme, slashes, rest = base.partition("://")
    if path and not slashes:
        base = f"{base}{'' if base.endswith((':', '/')) else '/'}{path}"
    elif path:
        try:
            base = scheme + urljoin("http://" + rest, path).removeprefix("http")
        except ValueError:
            return reference
    return base + mark + fragment


def absolute_iri(written: str, base: str = "") -> str:
    """What a reference names, as far as the declared base tells. A UUID is the same thing in any document."""
    text = written.strip()
    if text.startswith(UUID_URN + "#"):
        return UUID_URN + object_id(text)
    if is_absolute(text):
        return written
    is_local = is_cim_reference(text)
    if repair_uuid(text) and (is_local or not is_http(base)):
        return UUID_URN + object_id(text)
    if base == UUID_URN:
        if text and ":" not in text:
            return UUID_URN + object_id(text)
    elif is_http(base) or (is_absolute(base) and not (is_local and text.lstrip("#").startswith("_"))):
        return joined(base, text)
    return "./" + written if written.startswith("_:") else written


def as_cim_object(name: str) -> str:
    """The IRI of what CIMXML calls `#_U`, `#U` or `_U`."""
    return UUID_URN + object_id(name) if is_cim_reference(name.strip()) else name


def renamed(description: Description, rename: Callable[[str], str]) -> Description:
    """The same statements with other names for their subject and the things that they link to."""
    subject, lines = description
    return rename(subject), [_renamed_line(line, rename) for line in lines]


def _renamed_line(line: str, rename: Callable[[str], str]) -> str:
    predicate, value, kind, language, datatype = parse_line(line)
    if kind == "literal":
        return literal(rename(predicate), value, language, datatype and rename(datatype))
    return link(rename(predicate), rename(value))


def _relative_again(iri: str) -> str:
    if iri.partition("#")[0] == STAND_IN_BASE:
        return iri.removeprefix(STAND_IN_BASE)
    folder = STAND_IN_BASE.removesuffix("document")
    ups = ""
    while not iri.startswith(folder):
        folder = folder.removesuffix("d/")
        ups = ups + "../"
    return ("/" if folder == _STAND_IN_HOST else ups) + iri.removeprefix(folder)


def by_subject(ntriples: str) -> list[Description]:
    """As `describe`, in half the time, from what pyoxigraph wrote of statements that need no mending."""
    found: dict[str, list[str]] = {}
    for run in _SUBJECT_RUN.finditer(ntriples):
        term = run[1]
        subject = term[1:-2] if term[0] == "<" else term[:-1]
        found.setdefault(subject, []).extend(ntriples[run.end(1) : run.end() - 1].split("\n" + term))
    return list(found.items())


def describe(quads: Iterable[ox.Quad], warnings: list[str]) -> list[Description]:
    """Group quads by subject. Graph names are dropped: membership follows the statements."""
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
    iri = absolute_iri(_relative_again(node.value) if node.value.startswith(_STAND_IN_HOST) else node.value)
    if not is_absolute(iri.strip()):
        if HAS_RELATIVE not in warnings[:1]:
            warnings.insert(0, HAS_RELATIVE)
    elif not is_valid_iri(iri):
        warnings.append(f"{iri!r} is not a valid IRI; it is kept as spelled")
    return iri
