"""Reading Turtle, TriG, N-Triples, N-Quads and JSON-LD."""

import mmap
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, groupby, islice
from operator import attrgetter
from typing import IO

import pyoxigraph as ox

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import is_absolute
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.core.system.encoding import as_utf8, with_line_feeds
from refsync.core.system.processes import require_room
from refsync.formats.rdf.contexts import Contexts, undefined_keys, with_local_contexts
from refsync.formats.rdf.large_json import PART_BYTES, in_parts
from refsync.formats.rdf.terms import STAND_IN_BASE, Parsed, describe, node_name
from refsync.formats.sniffing import Syntax, head_of

_BATCH = 20_000
_ROOM_FOR_A_BATCH = 16_000_000
_STRING = rb'"(?:[^"\\\n]++|\\.|(?!))*+"'
# Before 3.11.5, Python loses its place in a possessive group whose last branch fails late. `(?!)` fails at once.
_LONG_STRING = rb'"""(?:[^"\\]++|\\.|"(?!"")|(?!))*+"""'
_STRINGS = [form.replace(b'"', quote) for form in (_LONG_STRING, _STRING) for quote in (b'"', b"'")]
# Strings, IRIs, comments and escapes may hold any character, and are passed over as a whole.
_OPAQUE = b"|".join([*_STRINGS, rb"<[^<>\n]*+>", rb"#[^\n]*+", rb"\\."])
_BRACKET = re.compile(rb"%b|(?P<opening>[\[({]|<<)|(?P<closing>[\])}]|>>)" % _OPAQUE, re.S)
_LINE_END = re.compile(rb"%b|<[^<>\r\n]*+>|#[^\r\n]*+|(\r\n|\r|\n)" % b"|".join(_STRINGS), re.S)
_SAVED_AS = {b"\r\n": (b"\r\n",), b"\r": (b"\r\n", b"\r")}
_RELATIVE_PREFIX = re.compile(rb"(?i)(?:prefix\s+[^\s:]*:|base)\s*<(?![a-z][a-z0-9+.-]*:)")
_NODE = rb"(?:<[^>\n]*>|_:\S+)"
_QUAD = re.compile(rb"^%b <[^>\n]*> (?:%b|%b\S*) %b ?\.$" % (_NODE, _NODE, _STRING, _NODE), re.M)


def read_text(
    blocks: Iterable[bytes], syntax: Syntax, limits: Limits, contexts: Contexts | None = None
) -> Iterator[Parsed]:
    """Yield the statements of a document in one of the text syntaxes, in batches."""
    with _parsing(blocks, syntax, limits, contexts) as quads:
        while (batch := _next_batch(quads)).descriptions:
            yield batch


def read_graphs(
    blocks: Iterable[bytes], syntax: Syntax, limits: Limits, contexts: Contexts | None
) -> Iterator[tuple[str, list[Description]]]:
    """Yield the same batches, each after the name of its graph. The default graph has an empty name."""
    with _parsing(blocks, syntax, limits, contexts) as quads:
        for graph, in_graph in groupby(quads, key=attrgetter("graph_name")):
            name = "" if isinstance(graph, ox.DefaultGraph) else node_name(graph)
            while batch := _next_batch(in_graph).descriptions:
                yield name, batch


def _next_batch(quads: Iterator[ox.Quad]) -> Parsed:
    require_room(_ROOM_FOR_A_BATCH)
    return describe(islice(quads, _BATCH))


@contextmanager
def _parsing(
    blocks: Iterable[bytes], syntax: Syntax, limits: Limits, contexts: Contexts | None
) -> Iterator[Iterator[ox.Quad]]:
    """Give a document's quads. A syntax error that is met inside the block becomes a `DocumentError`.

    `contexts` is None where the configured ones do not apply.
    """
    with ExitStack() as stack:
        copy = _saved(stack, as_written(blocks))
        # The parser recurses, so the depth is measured before it sees the text.
        with _mapped(copy) as text:
            check_nesting(text, limits)
        if syntax is Syntax.JSON:
            copy = _json_to_parse(stack, copy, limits, contexts)
        try:
            yield _quads(copy, syntax)
        except SyntaxError as error:
            raise _failure(error, syntax) from None


def _json_to_parse(stack: ExitStack, document: IO[bytes], limits: Limits, contexts: Contexts | None) -> IO[bytes]:
    """Return a JSON-LD document with its contexts written out, and with its large objects in parts."""
    if contexts is not None:
        with _mapped(document) as text:
            document = _saved(stack, with_local_contexts(text, contexts, limits))
    # The contexts that have been written out may have made it deeper.
    if contexts:
        with _mapped(document) as text:
            check_nesting(text, limits)
    with _mapped(document) as text:
        return _saved(stack, in_parts(text, limits)) if len(text) > PART_BYTES else document


def keys_without_meaning(blocks: Iterable[bytes], limits: Limits, contexts: Contexts) -> list[str]:
    """Return the keys of a JSON-LD document that no context defines. Call this only when it has been parsed."""
    with ExitStack() as stack:
        written = stack.enter_context(_mapped(_saved(stack, as_written(blocks))))
        whole = _saved(stack, with_local_contexts(written, contexts, limits))
        return undefined_keys(stack.enter_context(_mapped(whole)))


def _saved(stack: ExitStack, blocks: Iterable[bytes]) -> IO[bytes]:
    """Save a document in a temporary file."""
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (the stack closes it)
    copy.writelines(blocks)
    copy.flush()
    if not copy.tell():
        raise DocumentError("the document is empty")
    return copy


@contextmanager
def _mapped(file: IO[bytes]) -> Iterator[mmap.mmap]:
    text = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    try:
        yield text
    finally:
        # An error's traceback may still hold a search in it. It then closes when that is let go.
        with suppress(BufferError):
            text.close()


def _quads(document: IO[bytes], syntax: Syntax) -> Iterator[ox.Quad]:
    head = head_of(document)
    if syntax is Syntax.JSON:
        return _defined_terms(ox.parse(document, ox.RdfFormat.JSON_LD, lenient=True))
    if _QUAD.search(head):
        return ox.parse(document, ox.RdfFormat.N_QUADS, lenient=True)
    # TriG includes Turtle and N-Triples.
    base = STAND_IN_BASE if has_relative_prefix(head) else None
    return ox.parse(document, ox.RdfFormat.TRIG, base_iri=base, lenient=True)


def has_relative_prefix(head: bytes) -> bool:
    """Say whether the start of a Turtle document declares a prefix or base that is not absolute."""
    return _RELATIVE_PREFIX.search(head) is not None


def as_written(source: Iterable[bytes]) -> Iterator[bytes]:
    """Undo the line ends that the file was saved with. Any other carriage return belongs to a literal."""
    blocks = as_utf8(source)
    head = next(blocks, b"")
    first = next((token[1] for token in _LINE_END.finditer(head) if token[1]), b"")
    return with_line_feeds(chain([head], blocks), _SAVED_AS.get(first, ()))


def check_nesting(text: bytes | mmap.mmap, limits: Limits) -> None:
    """Raise `LimitError` if brackets are nested too deeply."""
    depth = 0
    deepest = 0
    for kind in (token.lastgroup for token in _BRACKET.finditer(text)):
        if kind == "closing":
            depth -= 1
        elif kind == "opening":
            depth += 1
            deepest = max(deepest, depth)
            if deepest > limits.nesting:
                break
    limits.enforce("nesting", deepest, "the nesting depth")


def _defined_terms(quads: Iterator[ox.Quad]) -> Iterator[ox.Quad]:
    """Drop the keys that no context defines. Lenient parsing keeps them, but JSON-LD says they are no statements."""
    for quad in quads:
        key = quad.predicate.value
        if key.startswith("@"):
            raise DocumentError(f"the JSON-LD is invalid: the term {key} starts with @; use the .rdf file instead")
        if is_absolute(key):
            yield quad


def _failure(error: SyntaxError, syntax: Syntax) -> DocumentError:
    if "LoadDocumentCallback" in error.msg:
        return DocumentError("the JSON-LD names a remote context, which is never fetched; put the context inline")
    if "nexpected end" in error.msg:
        return DocumentError(f"the document is cut off ({error.msg})", error.lineno)
    return DocumentError(f"the document is not valid {syntax.value}: {error.msg}", error.lineno)
