"""The model files in paths, folders and zips, read in place."""

import codecs
import io
import os
import posixpath
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, cast

from refsync.core.archives import ZIP_ERRORS, is_stray, spooled
from refsync.core.encoding import blocks
from refsync.core.errors import DocumentError, UsageError
from refsync.core.files import StrPath
from refsync.core.limits import Limits
from refsync.rdf.manifest import MANIFEST_NAMES

Model = StrPath | bytes | IO[bytes] | IO[str]
"""A path, a file's content, or an open file."""

_ZIPS = (".zip", ".cimx")
_SUFFIXES = (".xml", ".rdf", ".cimxml", *_ZIPS)
_Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class ModelFile:
    """`incidental` marks a file that was found, not named. With `error` set, there is nothing to read."""

    name: str
    opener: _Opener
    incidental: bool = False
    error: DocumentError | None = None

    def blocks(self, size: int, limits: Limits) -> Generator[bytes, None, None]:
        if self.error:
            raise self.error
        try:
            with self.opener() as stream:
                yield from blocks(stream, size, limits, "expanded_bytes")
        except ZIP_ERRORS as error:
            raise _unreadable(error) from None


def _unreadable(error: Exception) -> DocumentError:
    return DocumentError(f"cannot read it: {getattr(error, 'strerror', None) or error}")


class Inputs:
    """Finds model files. They can be read any number of times until `stack` is closed."""

    def __init__(self, stack: ExitStack, limits: Limits) -> None:
        self._stack = stack
        self._limits = limits
        self._seen: set[Path] = set()
        self._expanded = self._members = 0
        self.skipped: list[str] = []

    def find(self, model: Model, name: str | None = None) -> Iterator[ModelFile]:
        if isinstance(model, str | os.PathLike):
            if not os.path.lexists(model):
                raise UsageError(f"there is no file or folder {os.fspath(model)[:200]}")
            return self._path(Path(model), incidental=False, name=name)
        if isinstance(model, bytes):
            return self._file(name or "<bytes>", partial(io.BytesIO, model), False, 0)
        name = name or str(getattr(model, "name", "<stream>"))
        copy = self._stack.enter_context(spooled(as_binary(model), self._limits, "expanded_bytes"))
        return self._file(name, partial(_rewound, copy), False, 0)

    def _path(self, path: Path, *, incidental: bool, name: str | None = None) -> Iterator[ModelFile]:
        try:
            if path.resolve() in self._seen:
                return
            self._seen.add(path.resolve())
            entries = sorted(path.iterdir()) if path.is_dir() else None
        except (OSError, RuntimeError) as error:
            yield ModelFile(str(path), io.BytesIO, error=_unreadable(error))
            return
        if entries is not None:
            for entry in entries:
                if not is_stray(entry.name):
                    yield from self._path(entry, incidental=True)
        elif incidental and not _may_be_model(path.name):
            self.skipped.append(str(path))
        elif not path.is_file() and path.exists():
            with path.open("rb") as pipe:
                yield from self.find(pipe, str(path))
        else:
            yield from self._file(name or str(path), lambda: path.open("rb"), incidental, 0)

    def _file(self, name: str, opener: _Opener, incidental: bool, depth: int) -> Iterator[ModelFile]:
        try:
            with opener() as stream:
                is_zip = stream.read(2) == b"PK"
            if not is_zip:
                yield ModelFile(name, opener, incidental)
                return
            members = self._open_zip(opener, depth)
        except (DocumentError, *ZIP_ERRORS) as error:
            yield ModelFile(name, opener, error=error if isinstance(error, DocumentError) else _unreadable(error))
            return
        if not incidental and not any(_may_be_model(member) for member, _ in members):
            yield ModelFile(name, opener, error=DocumentError("the zip holds no CIMXML file"))
        for member, open_member in members:
            if _may_be_model(member):
                yield from self._file(f"{name}!/{member}", open_member, True, depth + 1)
            else:
                self.skipped.append(f"{name}!/{member}")

    def _open_zip(self, opener: _Opener, depth: int) -> list[tuple[str, _Opener]]:
        self._limits.enforce("zip_depth", depth + 1, "the depth of zips in zips")
        if depth == 0:
            self._expanded = self._members = 0
        else:
            # Reading a zip means seeking, which in a compressed member starts over each time.
            with opener() as stream:
                opener = partial(_rewound, self._stack.enter_context(spooled(stream, self._limits, "expanded_bytes")))
        with opener() as stream, zipfile.ZipFile(stream) as archive:
            listed = archive.infolist()
        self._members += len(listed)
        self._limits.enforce("zip_members", self._members, "the number of members")
        # zipfile never yields more than a member's stated size, so the sum is a true bound.
        self._expanded += sum(info.file_size for info in listed if _may_be_model(info.filename))
        self._limits.enforce("expanded_bytes", self._expanded, "the expanded size in bytes")
        return [(i.filename, partial(_member, opener, i)) for i in listed if not is_stray(i.filename)]


def _may_be_model(name: str) -> bool:
    base = posixpath.basename(name).lower()
    return base.endswith(_SUFFIXES) and base not in MANIFEST_NAMES


def _rewound(stream: IO[bytes]) -> AbstractContextManager[IO[bytes]]:
    stream.seek(0)
    return nullcontext(stream)


@contextmanager
def _member(opener: _Opener, info: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    """Each read opens its zip anew, so that a folder of thousands needs few file descriptors."""
    with opener() as stream, zipfile.ZipFile(stream) as archive, archive.open(info) as member:
        yield member


def as_binary(stream: IO[bytes] | IO[str]) -> IO[bytes]:
    return cast(IO[bytes], stream if isinstance(stream.read(0), bytes) else _Encoded(cast(IO[str], stream)))


class _Encoded:
    """Text as UTF-8, with a byte-order mark that overrules whatever encoding the text declares."""

    def __init__(self, text: IO[str]) -> None:
        self._text = text
        self._mark = codecs.BOM_UTF8

    def read(self, size: int) -> bytes:
        text = self._text.read(size)
        mark, self._mark = self._mark, b""
        return mark + (text.removeprefix("\ufeff") if mark else text).encode(errors="replace")
