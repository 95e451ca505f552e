"""Filling a stage from a document's statements."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from typing import IO

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.core.system.encoding import blocks
from refsync.formats.rdf.chunks import BLOCK_BYTES
from refsync.formats.rdf.read import Chunk, chunks
from refsync.formats.rdf.sniff import HEAD_BYTES, Syntax, sniff
from refsync.formats.rdf.turtle import turtle_chunks
from refsync.formats.registers.read import register_or_rdf
from refsync.mirror.records.blanks import name_blank_nodes
from refsync.mirror.records.hashing import hash_record, loose_lines
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.chunk_records import prepare, sort_out
from refsync.syncing.staging.helper import can_help, prepare_with_help

# Below this, a helper costs more than it saves.
LARGE_BYTES = 4_000_000
_BATCH = 500
_MOST_WARNINGS = 1000

Advance = Callable[[int, int | None], None]
"""Told how many bytes are done, and of how many if that is known."""


def stage_stream(
    writer: Writer, stream: IO[bytes], limits: Limits, warnings: list[str], advance: Advance | None = None
) -> Stage:
    """A new stage with the statements of a seekable RDF document."""
    size = stream.seek(0, os.SEEK_END)
    limits.enforce("document_bytes", size, "the size in bytes")

    def fill(source: Iterable[Chunk], *, parallel: bool, found: list[str]) -> Stage:
        stage = writer.stage()
        stream.seek(0)
        results = prepare_with_help(writer, source) if parallel else (prepare(writer, chunk) for chunk in source)
        with closing(results):
            for prepared in results:
                stage.add(prepared.known, prepared.new)
                stage.add_loose(prepared.loose)
                # The first is always kept, as it may say that there are relative IRIs.
                found += prepared.warnings[: max(1, _MOST_WARNINGS - len(found))]
                if advance:
                    advance(stream.tell(), size)
        warnings.extend(dict.fromkeys(found))
        return stage

    stream.seek(0)
    head = stream.read(HEAD_BYTES)
    syntax = sniff(head) if size >= LARGE_BYTES else None
    if syntax is Syntax.TEXT:
        with suppress(DocumentError), writer.attempt():
            return fill(turtle_chunks(blocks(stream, BLOCK_BYTES, limits), limits), parallel=can_help(), found=[])
    parallel = syntax is Syntax.XML and can_help()
    noted: list[str] = []
    return fill(chunks(stream, limits, noted, partial(register_or_rdf, noted)), parallel=parallel, found=noted)


def stage_statements(stage: Stage, descriptions: Iterable[Description], *, named: bool = False) -> None:
    """Add statements to a stage. `named` says that their blank nodes have their final names."""
    stage.add_loose(f for iri, lines in descriptions for f in loose_lines(iri, lines, named=named))


def settle(stage: Stage, limits: Limits) -> None:
    """Once all statements are there: name the blank nodes, and join what came as loose lines."""
    stage_statements(stage, name_blank_nodes(stage.take_blank(), limits), named=True)
    records = (hash_record(*scattered) for scattered in stage.take_scattered())
    while batch := list(islice(records, _BATCH)):
        stage.add(*sort_out(stage.store, batch))
