"""Telling what kind of file something is. All guessing from names and first bytes happens here.

Content counts before names, since names and media types mislead.
"""

import posixpath
import re
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import IO

from refsync.core.domain.errors import PointerError
from refsync.core.system.archives import ZIP_ERRORS, open_zip
from refsync.core.system.encoding import marked_encoding

HEAD_BYTES = 1 << 16

RDF_SUFFIXES = (".rdf", ".xml", ".owl", ".ttl", ".trig", ".nt", ".nq", ".jsonld", ".json")
"""The suffixes of RDF files, the best first. RDF/XML is the one syntax whose end shows that a file is whole."""

GRAPH_SUFFIXES = (".ttl", ".trig", ".nt", ".nq", ".jsonld", ".json")
"""The suffixes of the RDF files that are not XML."""

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".ods")
MARK_BYTES = 4
"""How many first bytes `is_zip`, `is_gzip` and `is_old_excel` need."""

_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08", b"PK00")
_LFS_POINTER = re.compile(rb"(?:\xef\xbb\xbf)?version https://git-lfs\.github\.com/spec/v1\s")
_TURTLE_START = re.compile(r"(?:\s|#.*|(?!))*+(?:@prefix|@base|prefix\s+\S*:|base\s*<|<|_:)", re.I)
_RDF_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>|(?!))*+<([\w.-]+:)?RDF\b", re.S | re.I
)
_MODEL_HEADER = re.compile(r"<([\w.-]+:)?(FullModel|DifferenceModel|DifferenceSet|Dataset)\s[^>]*about\s*=")
_CIM_OBJECT = re.compile(r"<cim:\w+\s[^>]*rdf:(ID|about)\s*=")
_PROFILE_IN_NAME = re.compile(r"(^|_)(EQ|SSH|TP|SV|DL|DY|GL|SC|OP|BD|EQBD|TPBD)(_[^.]*)?\.(xml|XML)$")

_CIM_MENTION = re.compile(
    r'iec\.ch/TC57/|cim\.ucaiug\.io/|cim4\.eu/ns/|entsoe\.eu/(ns|CIM)/|"(cim|md|dm):\w'
    # The terms of a JSON-LD file may have no prefix, if its context lies elsewhere.
    r'|"(FullModel|DifferenceModel|DifferenceSet|IdentifiedObject\.\w+)"|"@context"\s*:[\s\[]*"[^"]*\b(?i:cim|cgmes)'
)
_TYPED_AS_MODEL = re.compile(
    r"""(\sa|type[">]?\s*:?)\s*\[?\s*["<]?(cim:\w+|[^\s"<>]*[:#](FullModel|DifferenceModel|DifferenceSet))\b"""
)
_JSON_LD_KEY = re.compile(r'"@(context|id|graph|type)"\s*:')
_GRAPH_START = re.compile(
    r"(?:\s|#.*|(?!))*+(?:@prefix|@base|prefix\s+\S*:|base\s*<|graph\s*<|_:|<[^<>\s]*:[^<>\s]*>\s*(?:\{|a\s|<\w+:[^<>\s]*/))",
    re.I,
)
_PROLOG = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|(?!))*+", re.S)
_HTML = re.compile(r"<(?:!doctype\s+html|(?:html|head|body|meta|title|script|div|form|table|h1|p|a)[\s>])", re.I)
_XML = re.compile(r"<(?:[!?]|[\w.:-]+\s+[\w.:-]+\s*=|[\w.-]+\s*/?>(?!\s*(?:a\s|<[^>\s]*[:/]))|[^>]*\Z)")
# Turtle with relative IRIs looks like tags, up to the mark that ends its first statement.
_IRI = r"<[^<>\s]*>"
_NAME = r"[\w-]*:[\w.-]*"
_TRIPLE = re.compile(
    rf"""{_IRI}(?:\s*(?:{_IRI}|a\b|{_NAME})\s*(?:{_IRI}|{_NAME})\s*[.;,]|\s+(?:{_IRI}|{_NAME})\s+(?:["'\[(\d+-]|true|false))"""
)
_JSON = re.compile(r'\{\s*(?:["}]|\Z)|\[\s*(?:\{|\]\s*\Z|\Z)')


class Syntax(Enum):
    """What the first bytes of a file show it to be. The values are the words for messages."""

    EMPTY = "empty"
    ZIP = "zip"
    GZIP = "gzip"
    HTML = "HTML"
    XML = "RDF/XML"
    JSON = "JSON-LD"
    TEXT = "Turtle, TriG or N-Triples"


def suffix_of(name: str) -> str:
    """Return a file name's suffix in lower case. A final `.gz` is looked through."""
    return posixpath.splitext(name.lower().removesuffix(".gz"))[1]


def stem_of(name: str) -> str:
    """Return a file's name or address without its suffix, which is what its copies in other syntaxes share."""
    return posixpath.splitext(name.removesuffix(".gz"))[0]


def bare_name(path: str) -> str:
    """Return a file's name without its folders and without any of its suffixes."""
    return posixpath.basename(path).partition(".")[0]


def preference(name: str) -> int:
    """Rank a file among several syntaxes of one dataset. The one with the lowest number is read."""
    suffix = suffix_of(name)
    return RDF_SUFFIXES.index(suffix) if suffix in RDF_SUFFIXES else len(RDF_SUFFIXES)


def is_zip(head: bytes) -> bool:
    """Say whether a file that starts with these bytes is a zip."""
    return head.startswith(_ZIP_MARKS)


def is_gzip(head: bytes) -> bool:
    """Say whether a file that starts with these bytes is compressed with gzip."""
    return head.startswith(b"\x1f\x8b")


def is_old_excel(head: bytes) -> bool:
    """Say whether a file that starts with these bytes is an `.xls` workbook, or a workbook with a password."""
    return head.startswith(b"\xd0\xcf\x11\xe0")


def is_lfs_pointer(head: bytes) -> bool:
    """Say whether a file that starts with these bytes only stands in for one that Git LFS keeps elsewhere."""
    return _LFS_POINTER.match(head) is not None


def refuse_lfs_pointer(head: bytes) -> None:
    """Raise `PointerError` if a file that starts with these bytes is a pointer of Git LFS."""
    if is_lfs_pointer(head):
        raise PointerError(
            "it is a Git LFS pointer, and not the file that it stands for. In a clone, run `git lfs pull`. "
            "For a web site, put the file's own address in more_locations; GitHub has it at media.githubusercontent.com"
        )


def sniff(head: bytes) -> Syntax:
    """Tell a file's syntax from its first `HEAD_BYTES`."""
    if is_zip(head):
        return Syntax.ZIP
    if is_gzip(head):
        return Syntax.GZIP
    text = head.decode(marked_encoding(head) or "utf-8", errors="replace").lstrip()
    if not text:
        return Syntax.EMPTY if len(head) < HEAD_BYTES else Syntax.TEXT
    if _starts_with_triple(text):
        return Syntax.TEXT
    after_prolog = _PROLOG.sub("", text, count=1)
    if _HTML.match(after_prolog):
        return Syntax.HTML
    has_prolog = len(after_prolog) < len(text)
    if has_prolog or _XML.match(after_prolog):
        return Syntax.XML
    return Syntax.JSON if _JSON.match(text) else Syntax.TEXT


def _starts_with_triple(text: str) -> bool:
    """Say whether what looks like a first tag is the subject of a statement. A real tag would be closed again."""
    if not _TRIPLE.match(text):
        return False
    name = text[1 : text.index(">")]
    return f"</{name}>" not in text


def head_of(body: IO[bytes]) -> bytes:
    """Return the first `HEAD_BYTES` of a stream, and leave the stream at its start."""
    body.seek(0)
    head = body.read(HEAD_BYTES)
    body.seek(0)
    return head


def head_of_file(path: Path) -> bytes:
    """Return the first `HEAD_BYTES` of a file. There are none if it is no regular file, or cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(HEAD_BYTES)
    return b""


def syntax_of(body: IO[bytes]) -> Syntax:
    """Tell the syntax of a stream, and leave the stream at its start."""
    return sniff(head_of(body))


def looks_like_sheet(body: IO[bytes]) -> bool:
    """Say whether a stream is a workbook, or is text that does not start as Turtle does."""
    head = head_of(body)
    if not is_zip(head):
        text = head.decode(marked_encoding(head) or "latin-1", "replace")
        return sniff(head) is Syntax.TEXT and not _TURTLE_START.match(text)
    try:
        with open_zip(body) as archive:
            names = archive.namelist()
            return any(name.startswith("xl/") for name in names) or {"mimetype", "content.xml"} <= set(names)
    except ZIP_ERRORS:
        return False
    finally:
        body.seek(0)


def graph_syntax(start: str, name: str) -> Syntax | None:
    """Return the syntax of a file that is JSON-LD or one of Turtle's kin, and None for any other file."""
    syntax = sniff(start.encode(errors="replace"))
    if syntax is Syntax.JSON and (_JSON_LD_KEY.search(start) or suffix_of(name) == ".jsonld"):
        return syntax
    if syntax is Syntax.TEXT and (_GRAPH_START.match(start) or suffix_of(name) in GRAPH_SUFFIXES):
        return syntax
    return None


def mentions_cim(start: str) -> bool:
    """Say whether the start of a file names any namespace or term of the CIM."""
    return _CIM_MENTION.search(start) is not None


def looks_like_model(start: str) -> bool:
    """Say whether a text starts as a model does, in CIMXML or in another syntax."""
    if graph_syntax(start, ""):
        return _TYPED_AS_MODEL.search(start) is not None and "ConceptScheme" not in start
    return bool(_RDF_ROOT.match(start) and (_MODEL_HEADER.search(start) or _CIM_OBJECT.search(start)))


def has_traces_of_model(start: str, name: str) -> bool:
    """Say whether anything in a file's start or name shows that it was meant as a CIMXML model."""
    traces = (_RDF_ROOT.match(start), _MODEL_HEADER.search(start), _CIM_OBJECT.search(start))
    return any(traces) or bool(_PROFILE_IN_NAME.search(name))
