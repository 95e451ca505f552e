"""Bytes as people save them, turned into UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

from refsync.core.domain import meter
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
_HEAD = 1 << 16


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return None


def encoding_of(head: bytes) -> str:
    """Return a document's encoding: by its byte-order mark, else by its XML declaration, else UTF-8."""
    marked = marked_encoding(head)
    if marked:
        return marked
    declared = _DECLARED.search(head) if head.lstrip().startswith((b"<?", b"<!--")) else None
    if not declared:
        return "utf-8"
    name = declared[1].decode()
    try:
        # The declaration was readable as ASCII, so a claim of UTF-16 is left over from an earlier save.
        return name if b"<?xml ".decode(name) == "<?xml " else "utf-8"
    except UnicodeError:
        return "utf-8"
    except LookupError:
        raise DocumentError(f"the declared encoding {name} is unknown; save the file as UTF-8") from None


def blocks(stream: IO[bytes], size: int, limits: Limits, limit: str = "document_bytes") -> Iterator[bytes]:
    """Yield a stream's bytes in blocks. Raises `LimitError` past the limit that `limit` names."""
    total = 0
    while block := stream.read(size):
        total += len(block)
        limits.enforce(limit, total, "the size in bytes")
        meter.note("bytes", len(block))
        yield block


def utf8_blocks(source: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the same text as UTF-8, without a byte-order mark and with LF line ends."""
    return with_line_feeds(as_utf8(source), (b"\r\n", b"\r"))


def as_utf8(source: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the same text as UTF-8 without a byte-order mark. The line ends stay as they are."""
    source = iter(source)
    head = b""
    for block in source:
        head += block
        if len(head) >= _HEAD:
            break
    name = encoding_of(head[:_HEAD])
    decoder = codecs.getincrementaldecoder(name)()
    unchanged = codecs.lookup(name).name == "utf-8"
    line = 1
    for block in chain([head], source, [b""]):
        try:
            text = decoder.decode(block, final=not block)
            data = block if unchanged else text.encode()
        except UnicodeError as error:
            raise _undecodable(error, name, line, at_end=not block) from None
        line += data.count(b"\n") or data.count(b"\r")
        if data:
            yield data


def with_line_feeds(source: Iterable[bytes], line_ends: tuple[bytes, ...]) -> Iterator[bytes]:
    """Yield the same bytes with each of some line ends replaced by LF."""
    held = b""
    for block in chain(source, [b""]):
        data = held + block
        held = b""
        if b"\r" in data:
            # A CRLF may lie across two blocks.
            if block and data.endswith(b"\r"):
                data = data[:-1]
                held = b"\r"
            for line_end in line_ends:
                data = data.replace(line_end, b"\n")
        if data:
            yield data


def _undecodable(error: UnicodeError, name: str, line: int, *, at_end: bool) -> DocumentError:
    if at_end:
        return DocumentError("the document is cut off in the middle of a character", line)
    if isinstance(error, UnicodeDecodeError):
        line += error.object[: error.start].count(b"\n")
    return DocumentError(f"the text is not valid {name.upper()}; save the file as UTF-8, or declare its encoding", line)
