"""The model files in paths, folders and zips, read in place."""

import gzip
import io
import os
import posixpath
import re
import tempfile
import zipfile
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, cast

from refsync.cimxml.streams import Replay
from refsync.core.errors import DocumentError, UsageError
from refsync.core.limits import Limits
from refsync.rdf.manifest import MANIFEST_NAMES
from refsync.system.archives import ZIP_ERRORS, is_stray, spooled
from refsync.system.encoding import blocks, marked_encoding
from refsync.system.files import StrPath

Model = StrPath | bytes | IO[bytes] | IO[str]
"""A path, a file's content, or an open file."""

NamedModel = tuple[str | None, Model]
Opener = Callable[[], AbstractContextManager[IO[bytes]]]

IN_ZIP = "!/"
"""Stands between the name of a zip and that of its member."""

_SUFFIXES = (".xml", ".rdf", ".cimxml", ".zip", ".cimx", ".xml.gz", ".rdf.gz")
_LEFT_BY_EDITORS = ("~", ".bak", ".orig", ".tmp", ".part")
_HEAD = 1 << 13
_RDF_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+<([\w.-]+:)?RDF\b", re.S | re.I)
_HEADER = re.compile(r"<([\w.-]+:)?(FullModel|DifferenceModel|DifferenceSet|Dataset)\s[^>]*about\s*=")
_CIM_OBJECT = re.compile(r"<cim:\w+\s[^>]*rdf:(ID|about)\s*=")
_PROFILE_IN_NAME = re.compile(r"(^|_)(EQ|SSH|TP|SV|DL|DY|GL|SC|OP|BD|EQBD|TPBD)(_[^.]*)?\.(xml|XML)$")


@dataclass(frozen=True)
class ModelFile:
    """`incidental` marks a file that was found, not named. With `error` set, there is nothing to read.

    `beside` finds a file by its path from this one's folder, where there is a folder.
    """

    name: str
    opener: Opener
    incidental: bool = False
    error: DocumentError | None = None
    beside: "Callable[[str], ModelFile | None] | None" = None

    def blocks(self, size: int, limits: Limits) -> Generator[bytes, None, None]:
        if self.error:
            raise self.error
        try:
            with self.opener() as stream:
                yield from blocks(stream, size, limits, "expanded_bytes")
        except ZIP_ERRORS as error:
            raise _unreadable(error) from None

    def head(self) -> str:
        """The first few lines, or nothing if they cannot be read."""
        try:
            with closing(self.blocks(_HEAD, Limits())) as source:
                start = next(source, b"")
        except DocumentError:
            return ""
        return start.decode(marked_encoding(start) or "utf-8", errors="replace")

    @property
    def base_name(self) -> str:
        return posixpath.basename(self.name.replace("\\", "/"))

    def is_meant_as_model(self) -> bool:
        """For a file that turned out not to be CIMXML: whether its content or name shows that it should be."""
        head = self.head()
        marks = (_RDF_ROOT.match(head), _HEADER.search(head), _CIM_OBJECT.search(head))
        return any(marks) or bool(_PROFILE_IN_NAME.search(self.base_name))


def named(models: Model | Iterable[Model]) -> list[NamedModel]:
    is_one = isinstance(models, str | os.PathLike | bytes) or hasattr(models, "read")
    return [(None, model) for model in ([cast(Model, models)] if is_one else cast(Iterable[Model], models))]


def _unreadable(error: Exception) -> DocumentError:
    if isinstance(error, DocumentError):
        return error
    return DocumentError(f"cannot read it: {getattr(error, 'strerror', None) or error}")


class Inputs:
    """Finds model files and manifests. They can be read any number of times until `stack` is closed.

    `bare_packages` names each `.cimx` that has no manifest.
    """

    def __init__(self, stack: ExitStack, limits: Limits) -> None:
        self._stack = stack
        self._limits = limits
        self._seen: set[Path] = set()
        self._expanded = self._members = 0
        self.skipped: list[str] = []
        self.bare_packages: list[str] = []

    def find_all(self, models: Iterable[NamedModel]) -> list[ModelFile]:
        return [file for name, model in models for file in self._find(model, name)]

    def _find(self, model: Model, name: str | None) -> Iterator[ModelFile]:
        if isinstance(model, str | os.PathLike):
            if not os.path.lexists(model):
                raise UsageError(f"there is no file or folder {os.fspath(model)[:200]}")
            return self._path(Path(model), incidental=False, name=name)
        if isinstance(model, bytes):
            return self.unpack(ModelFile(name or "<bytes>", partial(io.BytesIO, model)))
        copy = self._stack.enter_context(tempfile.SpooledTemporaryFile(1 << 22))  # noqa: SIM115
        replay = cast(IO[bytes], Replay(model, copy, self._limits))
        return self.unpack(ModelFile(name or str(getattr(model, "name", "<stream>")), partial(_rewound, replay)))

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
                    yield from self._path(entry, incidental=True, name=name and f"{name}{os.sep}{entry.name}")
        elif path.is_file() or not path.exists():
            yield from self._take(replace(_on_disk(path, name or str(path)), incidental=incidental), 0)
        elif incidental:
            self.skipped.append(str(path))
        else:
            yield from self._find(self._stack.enter_context(path.open("rb")), str(path))

    def _take(self, file: ModelFile, depth: int) -> Iterator[ModelFile]:
        if file.incidental and not _may_be_model(file):
            self.skipped.append(file.name)
        else:
            yield from self.unpack(file, depth)

    def unpack(self, file: ModelFile, depth: int = 0) -> Iterator[ModelFile]:
        """The file itself, or what it holds if it is compressed."""
        try:
            with file.opener() as stream:
                mark = stream.read(2)
            members = self._open_zip(file, depth) if mark == b"PK" else None
        except (DocumentError, *ZIP_ERRORS) as error:
            yield replace(file, error=_unreadable(error))
            return
        if members is None:
            yield replace(file, opener=partial(_gunzipped, file.opener)) if mark == b"\x1f\x8b" else file
            return
        if file.name.lower().endswith(".cimx") and not any(m.base_name.lower() in MANIFEST_NAMES for m in members):
            self.bare_packages.append(file.name)
        found = [inner for member in members for inner in self._take(member, depth + 1)]
        if not found and not file.incidental:
            yield replace(file, error=DocumentError("the zip holds no CIMXML file"))
        yield from found

    def _open_zip(self, file: ModelFile, depth: int) -> list[ModelFile]:
        self._limits.enforce("zip_depth", depth + 1, "the depth of zips in zips")
        opener = file.opener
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
        self._expanded += sum(info.file_size for info in listed)
        self._limits.enforce("expanded_bytes", self._expanded, "the expanded size in bytes")
        by_path: dict[str, ModelFile] = {}

        def beside(folder: str, path: str) -> ModelFile | None:
            return by_path.get(posixpath.normpath(posixpath.join(folder, path)))

        members = []
        for info in listed:
            if not is_stray(info.filename):
                path = posixpath.normpath(info.filename.replace("\\", "/"))
                name, find = file.name + IN_ZIP + info.filename, partial(beside, posixpath.dirname(path))
                by_path[path] = ModelFile(name, partial(_member, opener, info), incidental=True, beside=find)
                members.append(by_path[path])
        return members


def _on_disk(path: Path, name: str) -> ModelFile:
    def beside(relative: str) -> ModelFile | None:
        other = path.parent / relative
        is_file = os.path.isfile(other)  # noqa: PTH113 (Path.is_file raises for some names)
        return _on_disk(other, str(Path(name).parent / relative)) if is_file else None

    return ModelFile(name, lambda: path.open("rb"), incidental=True, beside=beside)


def _may_be_model(file: ModelFile) -> bool:
    """By its name, or else by its first lines."""
    name = file.base_name.lower()
    if name.endswith(_SUFFIXES) or name in MANIFEST_NAMES:
        return True
    head = "" if name.endswith(_LEFT_BY_EDITORS) else file.head()
    return bool(_RDF_ROOT.match(head) and (_HEADER.search(head) or _CIM_OBJECT.search(head)))


def _rewound(stream: IO[bytes]) -> AbstractContextManager[IO[bytes]]:
    stream.seek(0)
    return nullcontext(stream)


@contextmanager
def _gunzipped(opener: Opener) -> Iterator[IO[bytes]]:
    with opener() as stream, gzip.GzipFile(fileobj=stream, mode="rb") as plain:
        yield cast(IO[bytes], plain)


@contextmanager
def _member(opener: Opener, info: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    """Each read opens its zip anew, so that a folder of thousands needs few file descriptors."""
    with opener() as stream, zipfile.ZipFile(stream) as archive, archive.open(info) as member:
        yield member
