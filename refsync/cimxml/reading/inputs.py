"""Finding the model files in all that was given: folders, zips and mappings are opened, and read in place."""

import gzip
import io
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, cast

from refsync.cimxml.reading.given import Bundle, Model, NamedModel
from refsync.cimxml.reading.model_file import IN_ZIP, Archive, ModelFile, Opener, on_disk, unreadable
from refsync.cimxml.reading.streams import files_in, name_of_content, opener_of, rewound
from refsync.core.domain.errors import DocumentError, NothingToReadError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.system.archives import ZIP_ERRORS, ZipBudget, is_stray, name_in_zip, spooled
from refsync.formats.cimx.manifest import MANIFEST_NAMES
from refsync.formats.cimx.verifier import member_path
from refsync.formats.sniffing import GRAPH_SUFFIXES, MARK_BYTES, graph_syntax, is_gzip, is_zip, mentions_cim, suffix_of

_SUFFIXES = (".xml", ".rdf", ".cimxml", ".zip", ".cimx", ".xml.gz", ".rdf.gz")
_XML_MARKS = (b"<?xm", b"<rdf")
_LEFT_BY_EDITORS = ("~", ".bak", ".orig", ".tmp", ".part")

UNFINISHED_UPLOADS = (".part", ".partial", ".filepart", ".crdownload")
"""What programs add to a file's name while they are still sending it."""

_MOST_MEMBERS_TO_REOPEN = 100
"""A zip with more members stays open. Opening it for each read would take time in the square of their number."""


class Inputs:
    """Finds model files and manifests. They can be read any number of times until `stack` is closed.

    `skipped` are the files that are not read. `bare_packages` names each `.cimx` that has no manifest.
    `seen` has the resolved paths that have been read. Those `without` count as read from the start.
    """

    def __init__(
        self, stack: ExitStack, limits: Limits, without: Iterable[Path] = (), contexts: Mapping[str, Path] | None = None
    ) -> None:
        self._stack = stack
        self._limits = limits
        self._contexts = contexts
        self.seen = set(without)
        self._budget = ZipBudget(limits)
        self.skipped: list[ModelFile] = []
        self.bare_packages: list[str] = []

    def find_all(self, models: Iterable[NamedModel]) -> list[ModelFile]:
        """Return the files that may be models or manifests, with folders and zips opened."""
        return [file for name, model in models for file in self._find(model, name)]

    def _find(self, model: Model, name: str | None) -> Iterator[ModelFile]:
        if isinstance(model, str | os.PathLike):
            if not os.path.lexists(model):
                raise NothingToReadError(f"there is no file or folder {os.fspath(model)[:200]}")
            return self._path(Path(model), incidental=False, name=name)
        if isinstance(model, zipfile.ZipFile):
            return self._in_open_zip(model)
        if isinstance(model, Mapping):
            return self._in_mapping(model, folder=name)
        opener = opener_of(model, self._stack, self._limits)
        return self.unpack(ModelFile(name or name_of_content(model), opener))

    def _in_open_zip(self, opened: zipfile.ZipFile) -> Iterator[ModelFile]:
        """Yield the files of a zip that the caller has opened, as if its path had been given."""
        name = opened.filename if isinstance(opened.filename, str) else "<zip>"
        whole = ModelFile(name, io.BytesIO, error=DocumentError("it was given as an open zip"))
        self._budget = ZipBudget(self._limits)
        try:
            self._budget.admit(opened)
        except DocumentError as error:
            yield replace(whole, error=error)
            return
        names = [name_in_zip(info) for info in opened.infolist()]
        members = self._members(whole, names, files_in(opened, self._stack, self._limits))
        yield from self._files_in_zip(whole, members, 0)

    def _in_mapping(self, mapping: Bundle, folder: str | None) -> Iterator[ModelFile]:
        """Yield the files of a mapping. It is read like a package, so that a manifest in it finds its files."""
        files = files_in(mapping, self._stack, self._limits)
        archive = Archive([path for path, _ in files])
        for path, opener in files:
            name = str(Path(folder, path)) if folder else path
            # A name such as `notes.txt` shows what a file is. One such as `EQ` does not, so that must be a model.
            may_be_other = bool(suffix_of(path)) and len(files) > 1
            file = ModelFile(name, opener, incidental=may_be_other, archive=archive, member_path=member_path(path))
            archive.members[file.member_path] = file
        if len(archive.members) < len(files):
            raise UsageError("two keys of the mapping name the same file; give each file a name of its own")
        for file in archive.members.values():
            if is_stray(file.base_name):
                self._skip_hidden(file)
            else:
                yield from self._take(file, 0)

    def _path(self, path: Path, *, incidental: bool, name: str | None = None) -> Iterator[ModelFile]:
        """Yield the files at a path. One that is reached twice, through a link, is read once."""
        try:
            if path.resolve() in self.seen:
                return
            self.seen.add(path.resolve())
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
        """Hidden files are not read. One that may hold a model is named among the skipped, as a loader may read it."""
        if file.has_model_content() or _is_compressed(file):
            self.skipped.append(file)

    def _take(self, file: ModelFile, depth: int) -> Iterator[ModelFile]:
        if file.incidental and not (may_be_model(file) or self._names_known_context(file)):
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
            yield self._with_syntax(_without_gzip(file))
        elif mark.startswith(_XML_MARKS):
            yield file
        else:
            yield self._with_syntax(file)

    def _with_syntax(self, file: ModelFile) -> ModelFile:
        """Return the same file with its `graph_syntax`, if its start shows that it is RDF but not XML."""
        syntax = graph_syntax(file.head(), file.base_name)
        return replace(file, graph_syntax=syntax, contexts=self._contexts) if syntax else file

    def _names_known_context(self, file: ModelFile) -> bool:
        """With its context elsewhere, a model need not mention the CIM at all."""
        if not self._contexts or suffix_of(file.base_name) not in GRAPH_SUFFIXES:
            return False
        start = (_without_gzip(file) if file.base_name.lower().endswith(".gz") else file).head().replace("\\/", "/")
        return any(url in start for url in self._contexts)

    def _files_in_zip(self, file: ModelFile, members: list[ModelFile], depth: int) -> Iterator[ModelFile]:
        has_manifest = any(member.base_name.lower() in MANIFEST_NAMES for member in members)
        if file.name.lower().endswith(".cimx") and not has_manifest:
            self.bare_packages.append(file.name)
        found = [inner for member in members for inner in self._take(member, depth + 1)]
        if not found and not file.incidental:
            yield replace(file, error=DocumentError("the zip holds no model"))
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
                opener = partial(rewound, self._stack.enter_context(spooled(stream, self._limits, "expanded_bytes")))
        with ExitStack() as reading:
            opened = reading.enter_context(self._budget.open(reading.enter_context(opener())))
            listed = opened.infolist()
            open_member: Callable[[zipfile.ZipInfo], object] = partial(_member, opener)
            if len(listed) > _MOST_MEMBERS_TO_REOPEN:
                self._stack.push(reading.pop_all())
                open_member = opened.open
        files = [(info.filename, cast(Opener, partial(open_member, info))) for info in listed]
        return self._members(file, [info.filename for info in listed], files)

    def _members(self, file: ModelFile, names: list[str], files: list[tuple[str, Opener]]) -> list[ModelFile]:
        """Return the members of the zip `file` that are not hidden. `names` are those of all its entries."""
        archive = Archive(names)
        members = []
        for path, opener in files:
            if path.endswith(("/", "\\")):
                continue
            member = ModelFile(
                file.name + IN_ZIP + path,
                opener,
                incidental=True,
                archive=archive,
                member_path=member_path(path),
                packed_in=file,
            )
            archive.members[member.member_path] = member
            if is_stray(path):
                self._skip_hidden(member)
            else:
                members.append(member)
        return members


def may_be_model(file: ModelFile) -> bool:
    """Say whether a file that was found in a folder or zip is worth reading: by its name, or else by its content."""
    name = file.base_name.lower()
    if name.endswith(_SUFFIXES) or name in MANIFEST_NAMES:
        return True
    if suffix_of(name) in GRAPH_SUFFIXES:
        plain = _without_gzip(file) if name.endswith(".gz") else file
        if mentions_cim(plain.head()):
            return True
    return not name.endswith(_LEFT_BY_EDITORS) and file.has_model_content()


def hides_model(file: ModelFile, limits: Limits) -> bool:
    """Say whether a skipped file is a model, holds one, or is too broken or unfinished to tell."""
    if file.base_name.lower().endswith(UNFINISHED_UPLOADS) or file.has_model_content():
        return True
    if not _is_compressed(file):
        return False
    with ExitStack() as stack:
        inputs = Inputs(stack, limits)
        inside = [*inputs.unpack(replace(file, incidental=True)), *inputs.skipped]
        return any(inner.error or inner.has_model_content() or _is_compressed(inner) for inner in inside)


def _is_compressed(file: ModelFile) -> bool:
    with suppress(*ZIP_ERRORS), file.opener() as stream:
        mark = stream.read(MARK_BYTES)
        return is_zip(mark) or is_gzip(mark)
    return False


def _without_gzip(file: ModelFile) -> ModelFile:
    return replace(file, opener=partial(_gunzipped, file.opener), packed_in=file)


@contextmanager
def _gunzipped(opener: Opener) -> Iterator[IO[bytes]]:
    with opener() as stream, gzip.GzipFile(fileobj=stream, mode="rb") as plain:
        yield cast(IO[bytes], plain)


@contextmanager
def _member(opener: Opener, info: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    """Each read opens its zip anew, so that a folder of thousands needs few file descriptors."""
    with opener() as stream, zipfile.ZipFile(stream) as archive, archive.open(info) as member:
        yield member
