"""Open files as callers give them: text or bytes, and often unable to seek."""

import codecs
import os
from typing import IO, cast

from refsync.core.domain.limits import Limits

_BLOCK = 1 << 18


class Replay:
    """A stream that can seek. It copies its source into `copy` only as far as it is read."""

    def __init__(self, source: IO[bytes] | IO[str], copy: IO[bytes], limits: Limits) -> None:
        is_binary = isinstance(source.read(0), bytes)
        self._source = cast(IO[bytes], source) if is_binary else _Encoded(cast(IO[str], source))
        self._copy = copy
        self._limits = limits
        self._ended = False

    def _fill(self, size: int | None) -> None:
        """Have `size` bytes in the copy, or all."""
        position = self._copy.tell()
        held = self._copy.seek(0, os.SEEK_END)
        while not self._ended and (size is None or held < size):
            block = self._source.read(_BLOCK if size is None else min(_BLOCK, size - held))
            self._ended = not block
            held += self._copy.write(block)
            self._limits.enforce("expanded_bytes", held, "the size in bytes")
        self._copy.seek(position)

    def read(self, size: int = -1) -> bytes:
        """Read up to `size` bytes, or all that is left."""
        self._fill(None if size < 0 else self._copy.tell() + size)
        return self._copy.read(size)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """Move to a position. Seeking from the end reads the whole source."""
        if whence == os.SEEK_END:
            self._fill(None)
        return self._copy.seek(offset, whence)

    def tell(self) -> int:
        """Return the position."""
        return self._copy.tell()

    def seekable(self) -> bool:
        """Say that the stream can seek."""
        return True


class _Encoded:
    """Text as UTF-8, with a byte-order mark that overrules whatever encoding the text declares."""

    def __init__(self, text: IO[str]) -> None:
        self._text = text
        self._mark = codecs.BOM_UTF8

    def read(self, size: int) -> bytes:
        text = self._text.read(size)
        mark = self._mark
        self._mark = b""
        if mark:
            text = text.removeprefix("\ufeff")
        return mark + text.encode(errors="replace")
