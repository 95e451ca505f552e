"""Cutting large, indented RDF/XML by its indentation, without parsing it.

The cuts are guesses. They are safe because each chunk must then parse as a document of its own, which
all chunks can only do if every cut fell between elements. If one fails, the caller starts over with
`xml_chunks`, which also words the error.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from refsync.core.errors import DocumentError
from refsync.system.encoding import utf8_blocks

_START = re.compile(rb"\s*(?:<\?xml\s[^>]*\?>)?(\s*<(\w+:RDF)\s[^<>]*>)\s*?(\n[ \t]+)<")
_LIST = re.compile(rb'\s*<([\w:.-]+) \w+:about="[^"<]*">(\n[ \t]+)<')
_LONGEST_ELEMENT = 1 << 23


class IndentedChunk(NamedTuple):
    """`start + body + end` is a document. In `body`, each top-level element follows an `indent`."""

    start: bytes
    body: bytes
    end: bytes
    indent: bytes


def is_indented(head: bytes) -> bool:
    return _START.match(head.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")) is not None


def indented_chunks(blocks: Iterable[bytes]) -> Iterator[IndentedChunk]:
    source = utf8_blocks(blocks, check=False)
    first = next(source, b"")
    if not (found := _START.match(first)):
        raise DocumentError("the document is not indented RDF/XML")
    start, end, indent = found[1], b"</%b>" % found[2], found[3]
    rest = b""
    for block in chain([first[found.end(1) :]], source):
        body, rest = _cut(rest + block, indent)
        if body:
            yield IndentedChunk(start, body, end, indent)
        if len(rest) > _LONGEST_ELEMENT:
            raise DocumentError("an element is too long to cut")
    # The document's own end tag closes the last chunk, so a cut-off file fails.
    yield IndentedChunk(start, b"", rest, indent)


def _last_start(text: bytes, indent: bytes) -> int:
    """Where the last start tag with an indent is; 0 if there is none further on."""
    at = len(text) - 1
    while (at := text.rfind(indent + b"<", 0, at)) > 0:
        if text[at + len(indent) + 1] != ord("/"):
            return at
    return 0


def _cut(text: bytes, indent: bytes) -> tuple[bytes, bytes]:
    if at := _last_start(text, indent):
        return text[:at], text[at:]
    # One long element, such as a collection: close it, and open it again in the next chunk.
    opened = _LIST.match(text)
    if opened and not re.search(rb"[<:]li\b", text) and (at := _last_start(text, opened[2])) > opened.end():
        return text[:at] + indent + b"</%b>" % opened[1], text[: opened.start(2)] + text[at:]
    return b"", text
