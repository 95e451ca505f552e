"""One file among the inputs, wherever it lies: on disk, in a zip, or in memory."""

import posixpath
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.system.archives import ZIP_ERRORS
from refsync.core.system.disk import cause_of
from refsync.core.system.encoding import blocks, marked_encoding
from refsync.formats.sniffing import Syntax, has_traces_of_model, looks_like_model

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

IN_ZIP = "!/"
"""Stands between the name of a zip and that of its member."""

_HEAD_BYTES = 1 << 13


@dataclass(eq=False)
class Archive:
    """An opened zip. `names` are those of all its entries, as stored; `members` are its files, by their path."""

    names: list[str]
    members: dict[str, "ModelFile"] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A file that may be a model or a manifest. `name` is the one that reports show."""

    name: str
    opener: Opener
    incidental: bool = False
    """Whether the file was found in a folder or zip, and was not named by the user."""
    error: DocumentError | None = None
    """Why there is nothing to read."""
    disk_path: Path | None = None
    """The absolute path of a file that lies in a folder."""
    archive: Archive | None = None
    """The zip that the file is a member of."""
    member_path: str = ""
    """The file's path within that zip."""
    packed_in: "ModelFile | None" = None
    """The zip or gzip file that holds this content."""
    graph_syntax: Syntax | None = None
    """The syntax of a model that is not CIMXML but a general RDF graph: JSON-LD, or Turtle and its kin."""
    contexts: Mapping[str, Path] | None = None
    """The local copies of the contexts that it may name, if it is JSON-LD."""

    def blocks(self, size: int, limits: Limits) -> Generator[bytes, None, None]:
        """Yield the content in blocks. Raises `DocumentError` if it cannot be read."""
        if self.error:
            raise self.error
        try:
            with self.opener() as stream:
                yield from blocks(stream, size, limits, "expanded_bytes")
        except ZIP_ERRORS as error:
            raise unreadable(error) from None

    def head(self) -> str:
        """Return the first few lines, or nothing if they cannot be read."""
        try:
            with closing(self.blocks(_HEAD_BYTES, Limits())) as source:
                start = next(source, b"")
        except DocumentError:
            return ""
        return start.decode(marked_encoding(start) or "utf-8", errors="replace")

    @property
    def base_name(self) -> str:
        """The name without its folders."""
        return posixpath.basename(self.name.replace("\\", "/"))

    def layers(self) -> Iterator["ModelFile"]:
        """Yield this file, the one that it is packed in, and so on outwards."""
        file: ModelFile | None = self
        while file:
            yield file
            file = file.packed_in

    def has_model_content(self) -> bool:
        """Say whether the first lines are those of a model."""
        return looks_like_model(self.head())

    def is_meant_as_model(self) -> bool:
        """Say whether the content or name of a file that is no CIMXML shows that it should be."""
        return has_traces_of_model(self.head(), self.base_name)


def on_disk(path: Path, name: str, *, incidental: bool) -> ModelFile:
    """Return the file at a path."""
    return ModelFile(name, lambda: path.open("rb"), incidental=incidental, disk_path=_absolute(path))


def _absolute(path: Path) -> Path:
    """Resolve the folder only. A link to a model lies beside its manifest, wherever it leads."""
    return path.parent.resolve() / path.name


def unreadable(error: Exception) -> DocumentError:
    """Word any failure to read a file as a `DocumentError`."""
    if isinstance(error, DocumentError):
        return error
    return DocumentError(f"cannot read it: {cause_of(error)}")
