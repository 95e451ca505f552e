"""Telling a document's syntax from its first bytes, since names and media types mislead."""

import re
from enum import Enum
from typing import IO

from refsync.core.system.encoding import marked_encoding

HEAD_BYTES = 1 << 16

_PROLOG = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+", re.S)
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
    EMPTY = "empty"
    ZIP = "zip"
    GZIP = "gzip"
    HTML = "HTML"
    XML = "RDF/XML"
    JSON = "JSON-LD"
    TEXT = "Turtle, TriG or N-Triples"


def sniff(head: bytes) -> Syntax:
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return Syntax.ZIP
    if head.startswith(b"\x1f\x8b"):
        return Syntax.GZIP
    text = head.decode(marked_encoding(head) or "utf-8", errors="replace").lstrip()
    if not text:
        return Syntax.EMPTY if len(head) < HEAD_BYTES else Syntax.TEXT
    if _TRIPLE.match(text) and "</" + text[1 : text.index(">") + 1] not in text:
        return Syntax.TEXT
    rest = _PROLOG.sub("", text, count=1)
    if _HTML.match(rest):
        return Syntax.HTML
    if len(rest) < len(text) or _XML.match(rest):
        return Syntax.XML
    return Syntax.JSON if _JSON.match(text) else Syntax.TEXT


def syntax_of(body: IO[bytes]) -> Syntax:
    body.seek(0)
    head = body.read(HEAD_BYTES)
    body.seek(0)
    return sniff(head)
