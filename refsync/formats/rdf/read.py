"""The way in for every RDF syntax."""

import gzip
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import IO, cast

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.core.system.encoding import blocks
from refsync.formats.rdf.chunks import BLOCK_BYTES, xml_chunks
from refsync.formats.rdf.rdfxml import read_chunk
from refsync.formats.rdf.sniff import HEAD_BYTES, Syntax, sniff
from refsync.formats.rdf.terms import as_cim_object, renamed
from refsync.formats.rdf.text import read_text
from refsync.formats.rdf.turtle import TurtleChunk

Chunk = bytes | TurtleChunk | list[Description] | Callable[[], list[Description]]
"""Part of a document: RDF/XML or Turtle that is still to be parsed, statements, or what makes them in any process."""

XmlReader = Callable[[Iterable[bytes], Limits], Iterator[Chunk]]

_NOT_RDF = {
    Syntax.EMPTY: "the document is empty",
    Syntax.HTML: "the document is an HTML page (a login or error page?), not RDF",
    Syntax.ZIP: "the document is a zip archive, not RDF",
    Syntax.GZIP: "the document is compressed twice",
}


def chunks(stream: IO[bytes], limits: Limits, warnings: list[str], read_xml: XmlReader = xml_chunks) -> Iterator[Chunk]:
    """A seekable stream's statements, a bounded amount at a time."""
    try:
        head = stream.read(HEAD_BYTES)
        if sniff(head) is Syntax.GZIP:
            stream.seek(0)
            stream = cast(IO[bytes], gzip.GzipFile(fileobj=stream, mode="rb"))
            head = stream.read(HEAD_BYTES)
        syntax = sniff(head)
        if syntax in _NOT_RDF:
            raise DocumentError(_NOT_RDF[syntax])
        stream.seek(0)
        source = blocks(stream, BLOCK_BYTES, limits)
        yield from (read_xml(source, limits) if syntax is Syntax.XML else read_text(source, syntax, limits, warnings))
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DocumentError(f"the compressed data is damaged or cut off: {error}") from None


def statements_of(chunk: Chunk, warnings: list[str]) -> list[Description]:
    if isinstance(chunk, TurtleChunk):
        return chunk.read(warnings)
    return read_chunk(chunk, warnings) if isinstance(chunk, bytes) else chunk() if callable(chunk) else chunk


def cimxml_statements(parts: Iterable[Chunk]) -> Iterator[Description]:
    """Of a document that is no vocabulary, so that `#_U` is a CIM object wherever it stands."""
    for chunk in parts:
        yield from (renamed(description, as_cim_object) for description in statements_of(chunk, []))


def read_all(stream: IO[bytes], limits: Limits) -> dict[str, list[str]]:
    """A small document's lines, by subject."""
    found: defaultdict[str, list[str]] = defaultdict(list)
    for subject, lines in cimxml_statements(chunks(stream, limits, [])):
        found[subject] += lines
    return dict(found)
