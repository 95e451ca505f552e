"""The model files in paths, folders and zips, read in place."""

import gzip
import io
import os
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, cast

from refsync.cimxml.reading.model_file import IN_ZIP, Archive, ModelFile, Opener, on_disk, unreadable
from refsync.cimxml.reading.streams import Replay
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.system.archives import ZIP_ERRORS, ZipBudget, is_stray, spooled
from refsync.core.system.files import StrPath
from refsync.formats.cimx.manifest import MANIFEST_NAMES
from refsync.formats.cimx.verifier import member_path
from refsync.formats.sniffing import MARK_BYTES, is_gzip, is_zip

Model = StrPath | bytes | IO[bytes] | IO[str]
"""A path, a file's content, or an open file."""

NamedModel = tuple[str | None, Model]
"""A model after the name that reports give it. Without a name, its path is used."""

_SUFFIXES = (".xml", ".rdf", ".cimxml", ".zip", ".cimx", ".xml.gz", ".rdf.gz")
_LEFT_BY_EDITORS = ("~", ".bak", ".orig", ".tmp", ".part")


def named(models: Model | Iterable[Model]) -> list[NamedModel]:
    """Return one model or several as a list. None has a name yet, so each will be known by its path."""
    if isinstance(models, str | os.PathLike | bytes) or hasattr(models, "read"):
        return [(None, cast(Model, models))]
    return [(None, model) for model in models]


class Inputs:
    """Finds model files and manifests. They can be read any number of times until `stack` is closed.

    `skipped` are the files that are not read. `bare_packages` names each `.cimx` that has no manifest.
    """

    def __init__(self, stack: ExitStack, limits: Limits) -> None:
        self._stack = stack
        self._limits = limits
        self._seen: set[Path] = set()
        self._budget = ZipBudget(limits)
        self.skipped: list[ModelFile] = []
        self.bare_packages: list[str] = []

    def find_all(self, models: Iterable[NamedModel]) -> list[ModelFile]:
        """Return the files that may be models or manifests, with folders and zips opened."""
        return [file for name, model in models for file in self._find(model, name)]

    def _find(self, model: Model, name: str | None) -> Iterator[ModelFile]:
        if isinstance(model, str | os.PathLike):
            if not os.path.lexists(model):
                raise UsageError(f"there is no file or folder {os.fspath(model)[:200]}")
            return self._path(Path(model), incidental=False, name=name)
        if isinstance(model, bytes):
            return self.unpack(ModelFile(name or "<bytes>", partial(io.BytesIO, model)))
        copy = self._stack.enter_context(tempfile.SpooledTemporaryFile(1 << 22))  # noqa: SIM115 (the stack closes it)
        replay = cast(IO[bytes], Replay(model, copy, self._limits))
        return self.unpack(ModelFile(name or str(getattr(model, "name", "<stream>")), partial(_rewound, replay)))

    def _path(self, path: Path, *, incidental: bool, name: str | None = None) -> Iterator[ModelFile]:
        """Yield the files at a path. One that is reached twice, through a link, is read once."""
        try:
            if path.resolve() in self._seen:
                return
            self._seen.add(path.resolve())
            entries = sorted(path.iterdir()) if path.is_dir() else None
        except (OSError, RuntimeError) as error:
            yield ModelFile(str(path), io.BytesIO, error=unreadable(error))
            return
        if entries is not None:
            for entry in entries:
                entry_name = name and f"{name}{os.sep}{entry.name}"
                if not is_stray(entry.name):
                    yield from self._path(entry, incidental=True, name=entry_name)
                elif os.path.isfile(entry):  # noqa: PTH113 (Path.is_file raises where it may not look)
                    self._skip_hidden(on_disk(entry, entry_name or str(entry), incidental=True))
        elif path.is_file() or not path.exists():
            file = on_disk(path, name or str(path), incidental=incidental)
            # An upload lies under another name than its own, and so its neighbours on disk mean nothing.
            yield from self._take(file if file.base_name == path.name else replace(file, disk_path=None), 0)
        elif incidental:
            self.skipped.append(ModelFile(str(path), io.BytesIO))
        else:
            yield from self._find(self._stack.enter_context(path.open("rb")), str(path))

    def _skip_hidden(self, file: ModelFile) -> None:
        """Hidden files are not read. One that is a model is named among the skipped, as a loader may read it."""
        if file.has_model_content():
            self.skipped.append(file)

    def _take(self, file: ModelFile, depth: int) -> Iterator[ModelFile]:
        if file.incidental and not may_be_model(file):
            self.skipped.append(file)
        else:
            yield from self.unpack(file, depth)

    def unpack(self, file: ModelFile, depth: int = 0) -> Iterator[ModelFile]:
        """Yield the file itself, or what it holds if it is compressed. `depth` counts the zips around it."""
        try:
            with file.opener() as stream:
                mark = stream.read(MARK_BYTES)
            members = self._open_zip(file, depth) if is_zip(mark) else []
        except (DocumentError, *ZIP_ERRORS) as error:
            yield replace(file, error=unreadable(error))
            return
        if is_zip(mark):
            yield from self._files_in_zip(file, members, depth)
        elif is_gzip(mark):
            yield replace(file, opener=partial(_gunzipped, file.opener), packed_in=file)
        else:
            yield file

    def _files_in_zip(self, file: ModelFile, members: list[ModelFile], depth: int) -> Iterator[ModelFile]:
        has_manifest = any(member.base_name.lower() in MANIFEST_NAMES for member in members)
        if file.name.lower().endswith(".cimx") and not has_manifest:
            self.bare_packages.append(file.name)
        found = [inner for member in members for inner in self._take(member, depth + 1)]
        if not found and not file.incidental:
            yield replace(file, error=DocumentError("the zip holds no CIMXML file"))
        yield from found

    def _open_zip(self, file: ModelFile, depth: int) -> list[ModelFile]:
        """Return a zip's members, within the limits on zips."""
        self._budget.check_depth(depth + 1)
        opener = file.opener
        if depth == 0:
            self._budget = ZipBudget(self._limits)
        else:
            # Reading a zip means seeking, which in a compressed member starts over each time.
            with opener() as stream:
                opener = partial(_rewound, self._stack.enter_context(spooled(stream, self._limits, "expanded_bytes")))
        with opener() as stream, self._budget.open(stream) as opened:
            listed = opened.infolist()
        archive = Archive([info.filename for info in listed])
        members = []
        for info in listed:
            if info.filename.endswith(("/", "\\")):
                continue
            member = ModelFile(
                file.name + IN_ZIP + info.filename,
                partial(_member, opener, info),
                incidental=True,
                archive=archive,
                member_path=member_path(info.filename),
                packed_in=file,
            )
            archive.members[member.member_path] = member
            if is_stray(info.filename):
                self._skip_hidden(member)
            else:
                members.append(member)
        return members


def may_be_model(file: ModelFile) -> bool:
    """Say whether a file that was found in a folder or zip is worth reading: by its name, or else by its content."""
    name = file.base_name.lower()
    if name.endswith(_SUFFIXES) or name in MANIFEST_NAMES:
        return True
    return not name.endswith(_LEFT_BY_EDITORS) and file.has_model_content()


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
