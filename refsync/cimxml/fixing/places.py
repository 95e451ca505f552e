"""Where the inputs of `fix` are, where their copies go, and what else lies in the output folder.

An input that has no path is saved in the work folder, because each is read several times.
"""

import os
import posixpath
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path

from refsync.cimxml.reading.given import Bundle, Content, NamedModel, paths_and_streams
from refsync.cimxml.reading.inputs import Inputs, may_be_model
from refsync.cimxml.reading.model_file import ModelFile, Opener, on_disk
from refsync.cimxml.reading.streams import files_in, name_of_content, opener_of
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.text import some
from refsync.core.system.archives import ZipBudget
from refsync.core.system.locations import name_key
from refsync.core.system.trees import FileTree, files_under
from refsync.formats.cimx.verifier import is_unsafe
from refsync.formats.sniffing import MARK_BYTES, is_gzip, is_zip

_MOST_FILES_LOOKED_AT = 10_000

_BLOCK = 1 << 20


@dataclass(frozen=True)
class Places:
    """The inputs of `fix`, and the place of each copy within the output folder.

    One folder gives its content directly. Of several inputs, each keeps its own name.
    """

    tree: FileTree
    paths: list[Path]
    """The inputs that were given by their path."""
    held: dict[str, Path]
    """The saved copy of each other input, by its name, which is also its place."""
    tops: list[Path] = field(default_factory=list)
    """The place of each of the `paths`."""
    copies: dict[Path, Path] = field(default_factory=dict)
    """The place of each file's copy, by the file under the `paths`."""
    unreadable_models: list[Path] = field(default_factory=list)
    """The files and folders that cannot be opened, and that `check` would want to read."""
    left_out: dict[Path, str] = field(default_factory=dict)
    """The other files that cannot be opened, each with the cause."""

    @property
    def models(self) -> list[NamedModel]:
        """All inputs, to be read as one set."""
        return [*((None, path) for path in self.paths), (None, self.held)]

    @property
    def all_places(self) -> list[Path]:
        """The place of every copy."""
        return [*self.copies.values(), *map(Path, self.held)]

    def add(self, path: Path, top: Path) -> None:
        """Note the files of one input, whose own place is `top`."""
        self.tops.append(top)
        for file in files_under(path):
            cause = _why_unreadable(file)
            if cause is None:
                self.copies[file] = top / file.relative_to(path)
            elif file == path or _may_hold_models(file):
                self.unreadable_models.append(file)
            else:
                self.left_out[file] = cause

    def refuse_bad_output(self, output: Path) -> None:
        """Raise `UsageError` if writing into a folder would change an input, add to one, or leave the folder."""
        for name in self.held:
            if is_unsafe(name):
                raise UsageError(f"the name {name} leads out of the output folder; give the file a plain name")
        for place in self.all_places:
            self.tree.refuse_as_output(output / place)
            if (output / place).is_dir():
                raise UsageError(f"{output / place} is a folder, where a file is to be written; name another folder")

    def replaced_in(self, output: Path) -> list[str]:
        """Return the files of a folder that the copies take the place of."""
        return [str(output / place) for place in self.all_places if os.path.lexists(output / place)]

    def other_models_in(self, output: Path, limits: Limits) -> list[str]:
        """Return the files of a folder that hold models, and that no copy replaces."""
        own = FileTree([output / place for place in self.all_places])
        present = islice(files_under(output), _MOST_FILES_LOOKED_AT)
        return [str(path) for path in present if not own.has_file(path) and _holds_model(path, limits)]


def find_places(given: list[NamedModel], work: Path, limits: Limits) -> Places:
    """List the files of some inputs. Those without a path are saved in the folder `work`.

    Raises `UsageError` if an input does not exist, or two copies would collide.
    """
    paths = list(dict.fromkeys(Path(model) for _, model in given if isinstance(model, str | os.PathLike)))
    others = [model for _, model in given if not isinstance(model, str | os.PathLike)]
    places = Places(FileTree(*paths_and_streams(given)), paths, save_held(others, work / "held", limits))
    for path in paths:
        if not os.path.lexists(path):
            raise UsageError(f"there is no file or folder {path}")
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise UsageError(f"{path} is neither a file nor a folder; save it as a file first")
        top = Path() if len(paths) == 1 and path.is_dir() else _own_name(path)
        places.add(path, top)
    counts = Counter(name_key(str(place)) for place in places.all_places)
    twice = [place for place, count in counts.items() if count > 1]
    if twice:
        raise UsageError(f"two of the files would become {some(twice)}; give their folders instead")
    return places


def _own_name(path: Path) -> Path:
    return Path(path.name if path.name not in ("", "..") else path.resolve().name)


def _why_unreadable(path: Path) -> str | None:
    try:
        # Opening a pipe would wait for ever.
        if path.is_fifo() or path.is_socket() or path.is_char_device():
            return "it is not a file"
        if path.is_dir():
            return "the folder cannot be listed"
        with path.open("rb") as file:
            file.read(1)
    except OSError as error:
        return error.strerror or str(error)
    return None


def _may_hold_models(path: Path) -> bool:
    """Judge a path that cannot be opened as `check` does. A pipe or a device is never read."""
    try:
        if path.exists() and not path.is_file():
            return path.is_dir()
    except OSError:
        return True
    return may_be_model(on_disk(path, str(path), incidental=True))


def _holds_model(path: Path, limits: Limits) -> bool:
    file = on_disk(path, str(path), incidental=True)
    if _why_unreadable(path) or not may_be_model(file):
        return False
    with ExitStack() as stack:
        return any(inner.is_meant_as_model() for inner in Inputs(stack, limits).unpack(file))


def save_held(models: Iterable[Content | Bundle], folder: Path, limits: Limits) -> dict[str, Path]:
    """Save each file of some models in a new folder, and return the saved files by the names of the originals.

    Raises `DocumentError` if a file cannot be read, and `UsageError` if two have one name.
    """
    folder.mkdir()
    saved: dict[str, Path] = {}
    with ExitStack() as stack:
        for model in models:
            if isinstance(model, zipfile.ZipFile):
                ZipBudget(limits).admit(model)
            if isinstance(model, Mapping | zipfile.ZipFile):
                files = files_in(model, stack, limits)
            else:
                opener = opener_of(model, stack, limits)
                files = [(_name_for(model, opener, taken=saved), opener)]
            for name, opener in files:
                if name in saved:
                    raise UsageError(f"two of the files are named {name}; give each a name of its own")
                # A name may be anything, so it is not used on the disk.
                saved[name] = folder / str(len(saved))
                _save(ModelFile(name, opener), saved[name], limits)
    return saved


def _name_for(content: Content, opener: Opener, taken: Mapping[str, Path]) -> str:
    """Return the name of an open file. A content without a name gets `model.xml`, `model-2.xml` and so on."""
    own = name_of_content(content)
    if posixpath.splitext(own)[1]:
        return os.path.basename(own)  # noqa: PTH119 (the name need not be a path)
    with opener() as stream:
        mark = stream.read(MARK_BYTES)
    suffix = ".xml"
    if is_zip(mark):
        suffix = ".zip"
    elif is_gzip(mark):
        suffix = ".xml.gz"
    if f"model{suffix}" not in taken:
        return f"model{suffix}"
    return next(name for number in count(2) if (name := f"model-{number}{suffix}") not in taken)


def _save(file: ModelFile, path: Path, limits: Limits) -> None:
    try:
        with path.open("wb") as out:
            out.writelines(file.blocks(_BLOCK, limits))
    except DocumentError as error:
        error.file = file.name
        raise
