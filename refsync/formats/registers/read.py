"""Telling a register from RDF/XML."""

from collections.abc import Iterable, Iterator
from itertools import chain

from refsync.core.domain.limits import Limits
from refsync.formats.rdf.chunks import rdf_chunks
from refsync.formats.rdf.read import Chunk
from refsync.formats.rdf.xmlstream import XmlStream
from refsync.formats.registers import code_lists, eic


def register_or_rdf(warnings: list[str], blocks: Iterable[bytes], limits: Limits) -> Iterator[Chunk]:
    stream = XmlStream(blocks, limits)
    rest = iter(stream)
    root = next(rest)
    roots = chain([root], rest)
    if eic.is_register(root):
        yield from eic.read(stream, roots, warnings)
    elif code_lists.is_register(root):
        yield from code_lists.read(stream, roots)
    else:
        yield from rdf_chunks(stream, roots)
