"""Filling a stage from a document's statements."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from itertools import islice
from typing import IO

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.core.domain.warnings import tentative_warnings
from refsync.formats.rdf.contexts import Contexts
from refsync.formats.rdf.read import RDF_FORMAT
from refsync.formats.rdf.source_document import Chunk, SourceDocument
from refsync.formats.rdf.turtle import turtle_chunks
from refsync.formats.rdf.xmlstream import ROOT
from refsync.formats.sniffing import Syntax
from refsync.formats.source_formats import format_of
from refsync.mirror.records.blanks import name_blank_nodes
from refsync.mirror.records.hashing import loose_lines
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.chunk_records import add_to, prepare, results_of, sort_out
from refsync.syncing.staging.ranges import stage_by_ranges

# Below this, a helper costs more than it saves.
LARGE_BYTES = 4_000_000
_BATCH = 500

Advance = Callable[[int, int | None], None]
"""Told how many bytes are done, and of how many if that is known."""


def stage_stream(
    writer: Writer, stream: IO[bytes], limits: Limits, advance: Advance | None = None, contexts: Contexts | None = None
) -> Stage:
    """Read a seekable document of any source format into a new stage."""
    size = stream.seek(0, os.SEEK_END)
    limits.enforce("document_bytes", size, "the size in bytes")
    document = SourceDocument(stream, limits, contexts)
    form = format_of(document)
    is_large = size >= LARGE_BYTES and not document.is_compressed

    def report_progress() -> None:
        if advance:
            advance(stream.tell(), size)

    if is_large and form is RDF_FORMAT and document.syntax is Syntax.TEXT:
        # Cutting Turtle into chunks is a guess. If it fails, the document is read in one go below.
        with suppress(DocumentError), writer.attempt(), tentative_warnings():
            return stage_chunks(writer, turtle_chunks(document.blocks(), limits), report_progress, wants_help=True)
    is_large_xml = is_large and document.syntax is Syntax.XML
    if is_large_xml and form is RDF_FORMAT and document.xml.root.tag == ROOT:
        # So is cutting XML without parsing it.
        with suppress(DocumentError), writer.attempt(), tentative_warnings():
            return stage_by_ranges(writer, document.blocks(), limits, report_progress)
        document = SourceDocument(stream, limits, contexts)
    return stage_chunks(writer, form.read(document), report_progress, wants_help=is_large_xml)


def stage_chunks(writer: Writer, chunks: Iterable[Chunk], after_each: Callable[[], None], *, wants_help: bool) -> Stage:
    """Fill a new stage. With `wants_help`, a second process shares the work if there is a core for it."""
    stage = writer.stage()
    with closing(results_of(prepare, writer, chunks, wants_help=wants_help)) as results:
        for prepared in results:
            add_to(stage, prepared)
            after_each()
    return stage


def stage_statements(stage: Stage, descriptions: Iterable[Description], *, named: bool = False) -> None:
    """Add statements to a stage. `named` says that their blank nodes have their final names."""
    stage.add_loose(loose for iri, lines in descriptions for loose in loose_lines(iri, lines, named=named))


def settle(stage: Stage, limits: Limits) -> None:
    """Name the blank nodes, and join what came as loose lines. Call it when all statements are there."""
    stage_statements(stage, name_blank_nodes(stage.take_blank(), limits), named=True)
    records = stage.take_scattered()
    while batch := list(islice(records, _BATCH)):
        stage.add(*sort_out(stage.store, batch))
