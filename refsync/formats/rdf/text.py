"""Reading Turtle, TriG, N-Triples, N-Quads and JSON-LD."""

import mmap
import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import pyoxigraph as ox

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import is_absolute
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.core.system.encoding import as_utf8, with_line_feeds
from refsync.formats.rdf.terms import STAND_IN_BASE, describe
from refsync.formats.sniffing import Syntax

_BATCH = 20_000
_STRING = rb'"(?:[^"\\\n]++|\\.)*+"'
_LONG_STRING = rb'"""(?:[^"\\]++|\\.|"(?!""))*+"""'
_STRINGS = [form.replace(b'"', quote) for form in (_LONG_STRING, _STRING) for quote in (b'"', b"'")]
_OPAQUE = b"|".join([*_STRINGS, rb"<[^<>\n]*+>", rb"#[^\n]*+", rb"\\."])
_BRACKET = re.compile(rb"%b|([\[({]|<<)|([\])}]|>>)" % _OPAQUE, re.S)
_LINE_END = re.compile(rb"%b|<[^<>\r\n]*+>|#[^\r\n]*+|(\r\n|\r|\n)" % b"|".join(_STRINGS), re.S)
_SAVED_AS = {b"\r\n": (b"\r\n",), b"\r": (b"\r\n", b"\r")}
_RELATIVE_PREFIX = re.compile(rb"(?i)(?:prefix\s+[^\s:]*:|base)\s*<(?![a-z][a-z0-9+.-]*:)")
_NODE = rb"(?:<[^>\n]*>|_:\S+)"
_QUAD = re.compile(rb"^%b <[^>\n]*> (?:%b|%b\S*) %b ?\.$" % (_NODE, _NODE, _STRING, _NODE), re.M)


def read_text(
    blocks: Iterable[bytes], syntax: Syntax, limits: Limits, warnings: list[str]
) -> Iterator[list[Description]]:
    with tempfile.TemporaryFile() as copy:
        copy.writelines(as_written(blocks))
        copy.flush()
        if not copy.tell():
            raise DocumentError("the document is empty")
        with mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ) as text:
            check_nesting(text, limits)
        copy.seek(0)
        head = copy.read(1 << 16)
        if syntax is Syntax.JSON:
            form = ox.RdfFormat.JSON_LD
        else:
            form = ox.RdfFormat.N_QUADS if _QUAD.search(head) else ox.RdfFormat.TRIG
        base = STAND_IN_BASE if form == ox.RdfFormat.TRIG and has_relative_prefix(head) else None
        copy.seek(0)
        try:
            quads: Iterator[ox.Quad] = ox.parse(copy, form, base_iri=base, lenient=True)
            if syntax is Syntax.JSON:
                quads = _defined_terms(quads)
            while batch := describe(islice(quads, _BATCH), warnings):
                yield batch
        except SyntaxError as error:
            raise _failure(error, syntax) from None


def has_relative_prefix(head: bytes) -> bool:
    return _RELATIVE_PREFIX.search(head) is not None


def as_written(source: Iterable[bytes]) -> Iterator[bytes]:
    """Undo the line ends that the file was saved with. Any other carriage return belongs to a literal."""
    blocks = as_utf8(source)
    head = next(blocks, b"")
    first = next((token[1] for token in _LINE_END.finditer(head) if token[1]), b"")
    return with_line_feeds(chain([head], blocks), _SAVED_AS.get(first, ()))


def check_nesting(text: bytes | mmap.mmap, limits: Limits) -> None:
    depth = deepest = 0
    for side in (token.lastindex for token in _BRACKET.finditer(text)):
        if side:
            depth += 1 if side == 1 else -1
            deepest = max(deepest, depth)
            if deepest > limits.nesting:
                break
    limits.enforce("nesting", deepest, "the nesting depth")


def _defined_terms(quads: Iterator[ox.Quad]) -> Iterator[ox.Quad]:
    """Lenient parsing keeps keys that no context defines, which JSON-LD says are no statements."""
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
