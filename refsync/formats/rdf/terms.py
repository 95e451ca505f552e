"""From the parser's quads to lines, for input that may hold relative or bad IRIs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple
from urllib.parse import urljoin

import pyoxigraph as ox

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import UUID_URN, is_absolute, is_http, is_valid_iri, object_id, repair_uuid
from refsync.core.domain.languages import is_well_formed, storable_tag, well_formed
from refsync.core.domain.statements import Description, link, literal, parse_line
from refsync.core.domain.warnings import warn

KEEP_SPACE = "\ue000\U000ffffd\ue000"
"""A mark that is put before a literal of white space alone, which the RDF/XML parser would drop."""


STAND_IN_BASE = "http://base.invalid/d/d/d/d/d/d/document"
"""A base for the Turtle parser, which wants one for a relative prefix. Its IRIs are made relative again."""

_STAND_IN_HOST = "http://base.invalid/"
_SUBJECT_RUN = re.compile(rb"([^ ]+ ).*\n(?:\1.*\n|(?!))*+")


class Parsed(NamedTuple):
    """Some statements of a document. Only the whole document shows what any relative IRIs are relative to."""

    descriptions: list[Description]
    has_relative_iris: bool = False


def is_cim_reference(text: str) -> bool:
    """Say whether a relative reference is spelled as CIMXML names an object."""
    return text.startswith(("#", "_")) and ":" not in text and bool(object_id(text))


def joined(base: str, reference: str) -> str:
    """Resolve a reference against a base, as RFC 3986 does.

    `urljoin` alone knows few URI schemes, and drops an empty fragment.
    """
    base = base.partition("#")[0]
    path, hash_mark, fragment = reference.partition("#")
    scheme, slashes, rest = base.partition("://")
    if path and not slashes:
        separator = "" if base.endswith((":", "/")) else "/"
        base = base + separator + path
    elif path:
        try:
            base = scheme + urljoin("http://" + rest, path).removeprefix("http")
        except ValueError:
            return reference
    return base + hash_mark + fragment


def absolute_iri(written: str, base: str = "") -> str:
    """Return what a reference names, as far as the declared base tells. Without a base it may stay relative."""
    text = written.strip()
    if text.startswith(UUID_URN + "#"):
        return UUID_URN + object_id(text)
    if is_absolute(text):
        return written
    is_cim_form = is_cim_reference(text)
    # A UUID is the same thing in any document.
    if repair_uuid(text) and (is_cim_form or not is_http(base)):
        return UUID_URN + object_id(text)
    if base == UUID_URN:
        if text and ":" not in text:
            return UUID_URN + object_id(text)
    else:
        names_cim_object = is_cim_form and text.lstrip("#").startswith("_")
        if is_http(base) or (is_absolute(base) and not names_cim_object):
            return joined(base, text)
    # A relative IRI must not be taken for a blank node.
    return "./" + written if written.startswith("_:") else written


def as_cim_object(name: str) -> str:
    """Return the IRI of what CIMXML calls `#_U`, `#U` or `_U`."""
    return UUID_URN + object_id(name) if is_cim_reference(name.strip()) else name


def renamed(description: Description, rename: Callable[[str], str]) -> Description:
    """Return the same statements with other names for their subject and the things that they link to."""
    subject, lines = description
    return rename(subject), [_renamed_line(line, rename) for line in lines]


def _renamed_line(line: str, rename: Callable[[str], str]) -> str:
    predicate, value, kind, language, datatype = parse_line(line)
    if kind == "literal":
        return literal(rename(predicate), value, language, datatype and rename(datatype))
    return link(rename(predicate), rename(value))


def _relative_again(iri: str) -> str:
    """Undo what the Turtle parser made of a relative IRI with `STAND_IN_BASE`."""
    if iri.partition("#")[0] == STAND_IN_BASE:
        return iri.removeprefix(STAND_IN_BASE)
    folder = STAND_IN_BASE.removesuffix("document")
    way_up = ""
    while not iri.startswith(folder):
        folder = folder.removesuffix("d/")
        way_up += "../"
    start = "/" if folder == _STAND_IN_HOST else way_up
    return start + iri.removeprefix(folder)


def by_subject(ntriples: bytes) -> list[Description]:
    """Group N-Triples that need no mending by subject. It takes half the time of `describe`."""
    found: dict[str, list[str]] = {}
    # A run is a stretch of lines with one subject. Its first group is that subject and the space after it.
    for run in _SUBJECT_RUN.finditer(ntriples):
        line_start = run[1].decode()
        subject = line_start[1:-2] if line_start.startswith("<") else line_start[:-1]
        # Decoded as a whole, all the text would take the width of its widest character, and be slower to work on.
        lines = ntriples[run.end(1) : run.end() - 1].decode().split("\n" + line_start)
        if subject in found:
            found[subject] += lines
        else:
            found[subject] = lines
    return list(found.items())


def describe(quads: Iterable[ox.Quad]) -> Parsed:
    """Group quads by subject. Graph names are dropped: membership follows the statements."""
    found: defaultdict[str, list[str]] = defaultdict(list)
    names: dict[object, str] = {}

    def name(node: object) -> str:
        if node not in names:
            names[node] = node_name(node)
        return names[node]

    for quad in quads:
        value = quad.object
        if isinstance(value, ox.Literal):
            language = value.language and _language(value.language)
            datatype = None if value.language is not None else name(value.datatype)
            line = literal(name(quad.predicate), value.value.removeprefix(KEEP_SPACE), language, datatype)
        else:
            line = link(name(quad.predicate), name(value))
        found[name(quad.subject)].append(line)
    return Parsed(list(found.items()), has_relative_iris=any(map(is_relative, names.values())))


def is_relative(name: str) -> bool:
    """Say whether the name of a subject or a link is a relative IRI."""
    return not is_absolute(name.strip()) and not name.startswith("_:")


def _language(tag: str) -> str:
    """Return the tag under which a text is stored, and warn if it is malformed."""
    stored = storable_tag(tag)
    if stored != tag.lower():
        warn(f"the language tag {tag!r} is malformed and is read as {stored}")
    elif not is_well_formed(stored):
        warn(f"the language tag {tag!r} is malformed; it is kept, and exported as {well_formed(stored)}")
    return stored


def node_name(node: object) -> str:
    """Return refsync's name for one of pyoxigraph's nodes, and warn of an IRI that is not valid."""
    if isinstance(node, ox.BlankNode):
        is_plain = node.value.isascii() and node.value.isalnum()
        return "_:" + (node.value if is_plain else "x" + node.value.encode().hex())
    if not isinstance(node, ox.NamedNode):
        raise DocumentError("the document has statements about statements (RDF 1.2), which are not supported")
    written = _relative_again(node.value) if node.value.startswith(_STAND_IN_HOST) else node.value
    iri = absolute_iri(written)
    if not is_relative(iri) and not is_valid_iri(iri):
        warn(f"{iri!r} is not a valid IRI; it is kept as spelled")
    return iri
