"""The way in for every RDF syntax."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import IO

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.formats.rdf.chunks import rdf_chunks
from refsync.formats.rdf.contexts import Contexts
from refsync.formats.rdf.rdfxml import read_chunk
from refsync.formats.rdf.source_document import Chunk, SourceDocument, SourceFormat
from refsync.formats.rdf.terms import Parsed, as_cim_object, renamed
from refsync.formats.rdf.text import read_text
from refsync.formats.rdf.turtle import TurtleChunk
from refsync.formats.sniffing import RDF_SUFFIXES, Syntax

_NOT_RDF = {
    Syntax.EMPTY: "the document is empty",
    Syntax.HTML: "the document is an HTML page (a login or error page?), not RDF",
    Syntax.ZIP: "the document is a zip archive, not RDF",
    Syntax.GZIP: "the document is compressed twice",
}


def _read_rdf(document: SourceDocument) -> Iterator[Chunk]:
    if document.syntax in _NOT_RDF:
        raise DocumentError(_NOT_RDF[document.syntax])
    if document.syntax is Syntax.XML:
        yield from rdf_chunks(document.xml.stream, document.xml.roots)
    else:
        yield from read_text(document.blocks(), document.syntax, document.limits, document.contexts)


RDF_FORMAT = SourceFormat(
    suffixes=RDF_SUFFIXES, traces=(b"RDF", b"rdf", b"@context"), recognises=lambda _: True, read=_read_rdf
)


def statements_of(chunk: Chunk) -> Parsed:
    """Parse a chunk, if that is still to be done, and return its statements."""
    if isinstance(chunk, TurtleChunk):
        return chunk.read()
    if isinstance(chunk, bytes):
        return read_chunk(chunk)
    if isinstance(chunk, Parsed):
        return chunk
    return Parsed(chunk() if callable(chunk) else chunk)


def cimxml_statements(parts: Iterable[Chunk]) -> Iterator[Description]:
    """Yield the statements of a document that is no vocabulary, so that `#_U` is a CIM object wherever it stands."""
    for chunk in parts:
        for description in statements_of(chunk).descriptions:
            yield renamed(description, as_cim_object)


def read_all(stream: IO[bytes], limits: Limits, contexts: Contexts | None = None) -> dict[str, list[str]]:
    """Read a small RDF document, and return its lines by subject."""
    found: defaultdict[str, list[str]] = defaultdict(list)
    for subject, lines in cimxml_statements(_read_rdf(SourceDocument(stream, limits, contexts))):
        found[subject] += lines
    return dict(found)
