"""Reading a large RDF/XML document without parsing the byte ranges that an earlier sync has parsed.

A day changes a few hundred of the EIC table's concepts. So the text inside the root is cut into ranges of a few
elements each. Where to cut is decided by the start tag that follows, and not by position, so that a change moves no
other cut. The mirror remembers which records each range gave, under a hash of its bytes and of the root's start tag.

The cuts are guessed from the indentation. They are safe for these reasons:

- Each range must be well-formed alone, between the root's tags. Then no element, comment or CDATA section crosses a
  cut, and the range means the same wherever it stands. A range that is skipped has passed this test before.
- All that a range inherits is in the root's start tag: namespaces, `xml:base` and `xml:lang`. A document with a
  DOCTYPE, which could define entities, is not cut.
- A range is remembered only if it gave nothing but whole records. One with a blank node, a member list, a relative IRI
  or a warning is parsed every time. Records of one subject from several ranges are joined later, as always.

In any doubt this module raises `DocumentError`. The caller then parses the whole document, which words any real fault.
"""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from hashlib import sha256
from itertools import chain
from typing import NamedTuple
from zlib import crc32

import pyoxigraph
from lxml import etree

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.system.encoding import encoding_of, with_line_feeds
from refsync.core.version import __version__
from refsync.formats.rdf.chunks import BLOCK_BYTES, xml_chunks
from refsync.formats.rdf.xmlstream import XmlStream
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.seen_ranges import SeenRanges
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.chunk_records import Hashed, Prepared, add_to, hashed, results_of, sort_out

_HEAD = re.compile(
    rb"""(?:\s|<\?.*?\?>|<!--.*?-->|(?!))*+(?P<start><(?P<name>[\w.:-]+)(?:"[^"]*"|'[^']*'|[^"'>]|(?!))*+>)""", re.S
)
_FIRST_CHILD = re.compile(rb"\n([ \t]*)<[^/!?]")
_TO_SETTLE = {b"!": b"<!", b"?": b"<?", b"&": b"&#"}
"""How a comment, CDATA, a processing instruction and a character reference start, each by its rarer byte.

To look for that byte first takes a fraction of the time.
"""
_ODD_ATTRIBUTE = re.compile(rb'=(?:(?!")|(?<=\s=))')
_ELEMENTS_A_RANGE = 8
_LONG_RANGE = 1 << 16
_LONGEST_TAG = 1000
_LONGEST_ELEMENT = 1 << 26
_DIGEST_DIGITS = 32


class _Work(NamedTuple):
    """Some small documents to parse. Those that are a range have its digest, and the others have None."""

    documents: list[tuple[str | None, bytes]]
    limits: Limits


class _Result(NamedTuple):
    """What some documents hold, and the hashes of the records of each range that may be remembered."""

    prepared: Prepared
    hashes_by_digest: dict[str, list[bytes]]


def stage_by_ranges(writer: Writer, blocks: Iterable[bytes], limits: Limits, after_each: Callable[[], None]) -> Stage:
    """Fill a new stage from a document whose root is `rdf:RDF`. Raises `DocumentError` if it cannot be cut."""
    stage = writer.stage()
    seen = SeenRanges(writer)
    unseen = _Document(blocks, limits).unseen(seen, stage)
    with closing(results_of(_prepare, writer, unseen, wants_help=True)) as results:
        for prepared, hashes_by_digest in results:
            stored = {record.digest: record for record in add_to(stage, prepared)}
            seen.remember({digest: [stored[one] for one in hashes] for digest, hashes in hashes_by_digest.items()})
            after_each()
    return stage


class _Document:
    """A document that is read from its start to its end, once."""

    def __init__(self, blocks: Iterable[bytes], limits: Limits) -> None:
        self._limits = limits
        text = with_line_feeds(blocks, (b"\r\n", b"\r"))
        first = next(text, b"").removeprefix(codecs.BOM_UTF8)
        is_utf8 = codecs.lookup(encoding_of(first)).name == "utf-8"
        head = _HEAD.match(first)
        child = _FIRST_CHILD.search(first, head.end()) if head else None
        if not head or not child or not is_utf8:
            raise DocumentError("the document is not UTF-8, has a DOCTYPE, or has no line for each element")
        self._start_tag = head["start"]
        self._end_tag = b"</%b>" % head["name"]
        self._blocks = chain([first[head.end() :]], text)
        self._child_tag = re.compile(rb"\n%b<[^/!?][^>]{0,%d}+>" % (child[1], _LONGEST_TAG))
        # Another release may read the same bytes otherwise.
        self._context = sha256(f"{__version__} {pyoxigraph.__version__} {limits.nesting} ".encode() + self._start_tag)
        self._rest = bytearray()

    def unseen(self, seen: SeenRanges, stage: Stage) -> Iterator[_Work]:
        """Add the records of the ranges that have been seen to a stage, and yield the work that is left."""
        waiting: list[tuple[str | None, bytes]] = []
        for ranges in self._ranges_by_block():
            digests = list(map(self._digest, ranges))
            known = seen.records_of(digests)
            stage.add(record for digest in digests for record in known.get(digest, ()))
            for digest, text in zip(digests, ranges, strict=True):
                if len(text) > BLOCK_BYTES:
                    yield from self._in_pieces(text, self._end_tag)
                elif digest not in known:
                    waiting.append((digest, self._start_tag + text + self._end_tag))
            if sum(len(text) for _, text in waiting) > BLOCK_BYTES // 2:
                yield _Work(waiting, self._limits)
                waiting = []
        yield _Work(waiting, self._limits)
        # The rest has the document's own end tag, unless the document is cut off.
        yield from self._in_pieces(bytes(self._rest), b"")

    def _ranges_by_block(self) -> Iterator[list[bytes]]:
        """Yield the ranges that end in each block. What follows the last of all is left in `_rest`."""
        text = self._rest
        for block in self._blocks:
            searched = max(1, len(text) - _LONGEST_TAG)
            text += block
            ranges = []
            start = 0
            for tag in self._child_tag.finditer(text, searched):
                if crc32(tag[0]) % _ELEMENTS_A_RANGE == 0 or tag.start() - start > _LONG_RANGE:
                    ranges.append(bytes(text[start : tag.start()]))
                    start = tag.start()
            del text[:start]
            if len(text) > _LONGEST_ELEMENT:
                raise DocumentError("an element is too long to hold in memory")
            yield ranges

    def _digest(self, text: bytes) -> str:
        digest = self._context.copy()
        digest.update(text)
        return digest.hexdigest()[:_DIGEST_DIGITS]

    def _in_pieces(self, text: bytes, end_tag: bytes) -> Iterator[_Work]:
        """Yield a range that may be long, such as a collection, in the pieces in which any document is read."""
        blocks = (text[start : start + BLOCK_BYTES] for start in range(0, len(text), BLOCK_BYTES))
        for chunk in xml_chunks(chain([self._start_tag], blocks, [end_tag]), self._limits):
            yield _Work([(None, chunk)], self._limits)


def _prepare(store: Store, work: _Work) -> _Result:
    """Parse some documents, each on its own."""
    parser = etree.XMLParser(target=_NoTree(), encoding="utf-8", collect_ids=False)
    results = []
    hashes_by_digest = {}
    for digest, document in work.documents:
        result = _read(document, parser, work.limits) if digest else hashed(document)
        results.append(result)
        if digest and result.records and not (result.loose or result.has_relative_iris or result.warnings):
            hashes_by_digest[digest] = [record.digest for record in result.records]
    known, new = sort_out(store, [record for result in results for record in result.records])
    loose = [lines for result in results for lines in result.loose]
    has_relative_iris = any(result.has_relative_iris for result in results)
    warnings = tuple(warning for result in results for warning in result.warnings)
    return _Result(Prepared(known, new, loose, has_relative_iris, warnings), hashes_by_digest)


class _NoTree:
    """What makes lxml only check a document, which takes a third of the time of building and writing its tree."""

    def close(self) -> None:
        pass


def _read(document: bytes, parser: etree.XMLParser, limits: Limits) -> Hashed:
    """Parse one range. If lxml would have nothing to settle in it, pyoxigraph is given its bytes as they are."""
    is_settled = not any(byte in document and mark in document for byte, mark in _TO_SETTLE.items())
    if is_settled and not _ODD_ATTRIBUTE.search(document):
        try:
            etree.fromstring(document, parser)
        except etree.XMLSyntaxError as error:
            raise DocumentError(error.msg) from None
        if parser.error_log:
            raise DocumentError(parser.error_log[0].message)
        result = hashed(document)
        # Each two levels of nesting make a subject, so few subjects need no measuring of the depth.
        subjects = len(result.records) + len({lines.iri for lines in result.loose})
        if 2 * subjects + 2 < limits.nesting:
            return result
    stream = XmlStream([document], limits)
    *_, root = stream
    stream.check_nesting()
    settled = etree.tostring(root, encoding="utf-8")
    # The tree would stay until the next collection of garbage, since its parser lies in a cycle.
    root.clear()
    return hashed(settled)
