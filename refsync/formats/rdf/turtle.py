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
from refsync.core.domain.languages import USUAL_TAG
from refsync.core.domain.limits import Limits
from refsync.formats.rdf.terms import KEEP_SPACE, Parsed, by_subject, describe
from refsync.formats.rdf.text import as_written, check_nesting, has_relative_prefix

_PROLOG = re.compile(rb"(?:\s++|#[^\r\n]*+|@?(?:prefix\s+[\w.-]*:|base\b)\s*<[^<>]*>[ \t]*\.?|(?!))*+", re.I)
_UNUSUAL_IRI = re.compile(rb'<(?![a-z]++:[^\x00-\x20"<>\\^`{|}]*+>)')
_UNUSUAL_TAG = re.compile(rb'@(?<="@)(?!%b )' % USUAL_TAG.encode())
_BLANK_NODE = re.compile(b"_:")
_MARK = KEEP_SPACE.encode()
_LONGEST_STATEMENT = 1 << 24


class TurtleChunk(NamedTuple):
    """Some statements of a Turtle document, with the document's prefix declarations as their `prolog`."""

    prolog: bytes
    body: bytes
    limits: Limits

    def read(self) -> Parsed:
        """Parse the chunk. Raises `DocumentError` if it does not stand alone."""
        try:
            return self._read()
        except SyntaxError as error:
            raise DocumentError(error.msg) from None

    def _read(self) -> Parsed:
        document = self.prolog + b"\n" + self.body
        brackets = sum(document.count(bracket) for bracket in (b"[", b"(", b"{", b"<<") if bracket[0] in document)
        if brackets > self.limits.nesting:
            check_nesting(document, self.limits)
        parser = _parse(document)
        found = None if _UNUSUAL_IRI.search(document) else _read_plain(parser)
        if found is None:
            parser = _parse(document)
            found = describe(parser)
        # A parser knows its prefixes and its base only once it has been read to the end.
        of_prolog = _parse(self.prolog)
        if list(of_prolog) or (of_prolog.prefixes, of_prolog.base_iri) != (parser.prefixes, parser.base_iri):
            raise DocumentError("a prefix or the base changes on the way")
        return found


def _read_plain(parser: ox.QuadParser) -> Parsed | None:
    """Let pyoxigraph write the lines, which is quicker. Returns None if some statement needs mending."""
    text = ox.serialize(parser, format=ox.RdfFormat.N_TRIPLES) or b""
    has_mark = _MARK[0] in text and _MARK in text
    if has_mark or b"<urn:uuid:#" in text or _BLANK_NODE.search(text) or _UNUSUAL_TAG.search(text):
        return None
    return Parsed(by_subject(text))


def _parse(text: bytes) -> ox.QuadParser:
    return ox.parse(text, ox.RdfFormat.TURTLE, lenient=True)


def turtle_chunks(blocks: Iterable[bytes], limits: Limits) -> Iterator[TurtleChunk]:
    """Cut a document after the last statement of each block. Raises `DocumentError` if it cannot be cut."""
    source = as_written(blocks)
    first = next(source, b"")
    prolog = _PROLOG.match(first)
    if not prolog or prolog.end() == len(first) or has_relative_prefix(first):
        raise DocumentError("the document does not begin with its prefixes")
    pieces: list[bytes] = []
    for block in chain([first[prolog.end() :]], source):
        end = _end_of_last_statement(block)
        if end:
            yield TurtleChunk(prolog[0], b"".join([*pieces, block[:end]]), limits)
            pieces = []
        pieces.append(block[end:])
        if sum(map(len, pieces)) > _LONGEST_STATEMENT:
            raise DocumentError("a statement is too long to cut")
    yield TurtleChunk(prolog[0], b"".join(pieces), limits)


def _end_of_last_statement(block: bytes) -> int:
    """Guess where the last whole statement of a block ends. Returns 0 if none seems to."""
    # With a space before it, a dot is less often the end of a sentence in a long literal.
    spaced = block.rfind(b" .\n")
    if spaced >= 0:
        return spaced + len(b" .\n")
    plain = block.rfind(b".\n")
    return plain + len(b".\n") if plain > 0 else 0
