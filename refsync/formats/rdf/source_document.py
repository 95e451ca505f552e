"""A document that a source offers, and the interface of a format that can read one."""

import gzip
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import IO, NamedTuple, cast

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.core.system.encoding import blocks
from refsync.formats.rdf.chunks import BLOCK_BYTES
from refsync.formats.rdf.contexts import Contexts
from refsync.formats.rdf.terms import Parsed
from refsync.formats.rdf.turtle import TurtleChunk
from refsync.formats.rdf.xmlstream import Element, XmlStream
from refsync.formats.sniffing import head_of, is_gzip, refuse_lfs_pointer, sniff

Chunk = bytes | TurtleChunk | Parsed | list[Description] | Callable[[], list[Description]]
"""Part of a document: RDF/XML or Turtle that is still to be parsed, statements, or a function that makes them.

All but ready statements are worked on in a second process if the document is large, so they must be picklable.
"""


class ParsedXml(NamedTuple):
    """An XML document whose first block has been parsed. `roots` yields the root again after each block."""

    stream: XmlStream
    root: Element
    roots: Iterator[Element]


class SourceDocument:
    """A seekable stream with what is known of its start. If it is compressed with gzip, that is looked through."""

    def __init__(self, stream: IO[bytes], limits: Limits, contexts: Contexts | None = None) -> None:
        self.limits = limits
        self.contexts = contexts
        self.is_compressed = is_gzip(head_of(stream))
        self._stream = cast(IO[bytes], gzip.GzipFile(fileobj=stream, mode="rb")) if self.is_compressed else stream
        with _wording_gzip_errors():
            self.head = head_of(self._stream)
        refuse_lfs_pointer(self.head)
        self.syntax = sniff(self.head)

    def blocks(self) -> Iterator[bytes]:
        """Yield the content from its start, up to the limit on a document's size."""
        with _wording_gzip_errors():
            self._stream.seek(0)
            yield from blocks(self._stream, BLOCK_BYTES, self.limits)

    @cached_property
    def xml(self) -> ParsedXml:
        """The document as XML. All formats share it, so that the first block is parsed only once."""
        stream = XmlStream(self.blocks(), self.limits)
        later = iter(stream)
        root = next(later)
        return ParsedXml(stream, root, chain([root], later))


@dataclass(frozen=True)
class Series:
    """How a publisher spreads one scheme over several lists, none of which writes the scheme's IRI.

    Attributes:
        scheme: That IRI.
        has_name: Says whether a file is named like one of the lists.
        has_start: Says whether a file starts like one.
        if_misnamed: The error for a file that has only the name.
        has_made: Says whether a scheme's header was made from such lists.
        lacking: Names the lists that such a header lacks, given the concepts that the scheme had before.
    """

    scheme: str
    has_name: Callable[[str], bool]
    has_start: Callable[[bytes], bool]
    if_misnamed: str
    has_made: Callable[[list[str]], bool]
    lacking: Callable[[list[str], Iterable[str]], tuple[str, ...]]


@dataclass(frozen=True)
class SourceFormat:
    """One kind of document that `sync` reads. `formats.source_formats` lists them all."""

    suffixes: tuple[str, ...]
    """The files of a folder or zip that are worth opening for this format."""
    traces: tuple[bytes, ...]
    """Words that show that an unreadable `.xml` or `.json` file was meant as this format, and so is damaged."""
    recognises: Callable[[SourceDocument], bool]
    read: Callable[[SourceDocument], Iterator[Chunk]]
    """Yields the document's statements, a bounded amount at a time. Raises `DocumentError`."""
    series: Series | None = None


@contextmanager
def _wording_gzip_errors() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DocumentError(f"the compressed data is damaged or cut off: {error}") from None
