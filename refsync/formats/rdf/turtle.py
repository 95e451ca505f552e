"""Cutting large Turtle or N-Triples between statements, so that any process can parse a chunk.

The cuts are guesses. They are safe because each chunk must then parse alone, and leave the prefixes and the base
as it found them. If one does not, the caller starts over with `read_text`, which also words the error.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import pyoxigraph as ox

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.formats.rdf.terms import KEEP_SPACE, by_subject, describe
from refsync.formats.rdf.text import as_written, check_nesting, has_relative_prefix

_PROLOG = re.compile(rb"(?:\s++|#[^\r\n]*+|@?(?:prefix\s+[\w.-]*:|base\b)\s*<[^<>]*>[ \t]*\.?)*+", re.I)
_UNUSUAL_IRI = re.compile(rb'<(?![a-z]++:[^\x00-\x20"<>\\^`{|}]*+>)')
_UNUSUAL_TAG = re.compile(r'"@(?![a-z]++(?:-[a-z0-9]++)*+ )')
_LONGEST_STATEMENT = 1 << 24


class TurtleChunk(NamedTuple):
    prolog: bytes
    body: bytes
    limits: Limits

    def read(self, warnings: list[str]) -> list[Description]:
        try:
            return self._read(warnings)
        except SyntaxError as error:
            raise DocumentError(error.msg) from None

    def _read(self, warnings: list[str]) -> list[Description]:
        document = self.prolog + b"\n" + self.body
        if sum(map(document.count, (b"[", b"(", b"{", b"<<"))) > self.limits.nesting:
            check_nesting(document, self.limits)
        before = _parse(self.prolog)
        quads = _parse(document)
        is_plain = not _UNUSUAL_IRI.search(document)
        if is_plain:
            text = (ox.serialize(quads, format=ox.RdfFormat.N_TRIPLES) or b"").decode()
            is_plain = not (
                any(mark in text for mark in ("_:", "<urn:uuid:#", KEEP_SPACE)) or _UNUSUAL_TAG.search(text)
            )
        found = by_subject(text) if is_plain else describe(quads := _parse(document), warnings)
        if list(before) or (before.prefixes, before.base_iri) != (quads.prefixes, quads.base_iri):
            raise DocumentError("a prefix or the base changes on the way")
        return found


def _parse(text: bytes) -> ox.QuadParser:
    return ox.parse(text, ox.RdfFormat.TURTLE, lenient=True)


def turtle_chunks(blocks: Iterable[bytes], limits: Limits) -> Iterator[TurtleChunk]:
    source = as_written(blocks)
    first = next(source, b"")
    prolog = _PROLOG.match(first)
    if not prolog or prolog.end() == len(first) or has_relative_prefix(first):
        raise DocumentError("the document does not begin with its prefixes")
    pieces: list[bytes] = []
    for block in chain([first[prolog.end() :]], source):
        # Less often the end of a sentence in a long literal.
        at = block.rfind(b" .\n") + 1 or block.rfind(b".\n")
        if at > 0:
            yield TurtleChunk(prolog[0], b"".join([*pieces, block[: at + 2]]), limits)
            pieces = []
        pieces.append(block[at + 2 :] if at > 0 else block)
        if sum(map(len, pieces)) > _LONGEST_STATEMENT:
            raise DocumentError("a statement is too long to cut")
    yield TurtleChunk(prolog[0], b"".join(pieces), limits)
