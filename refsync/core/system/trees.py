"""The files under some paths, and whether another path is one of them under a different name."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from refsync.core.domain.errors import UsageError
from refsync.core.system.archives import is_stray


class _FileId(NamedTuple):
    """What all names of one file share: its symbolic links, its hard links, and its name in another case."""

    device: int
    number: int


def _id_of(path_or_descriptor: Path | int) -> _FileId | None:
    try:
        status = os.stat(path_or_descriptor)  # noqa: PTH116 (it also takes a descriptor)
    except (OSError, ValueError):
        return None
    # Some network drives give every file the number 0.
    return _FileId(status.st_dev, status.st_ino) if status.st_ino else None


def files_under(path: Path) -> Iterator[Path]:
    """Yield a file, or the files in a folder and below, without hidden ones. Links are followed.

    A broken link and a folder that cannot be listed are yielded too, so that the caller fails to open them.
    """
    return (found for found, is_folder in _walk(path, above=frozenset()) if not is_folder)


def _walk(path: Path, above: frozenset[str]) -> Iterator[tuple[Path, bool]]:
    """Yield each path, and whether it is a folder that could be listed. `above` keeps links from leading in circles."""
    try:
        entries = sorted(path.iterdir()) if path.is_dir() else None
    except OSError:
        entries = None
    if entries is None:
        yield path, False
        return
    real = os.path.realpath(path)
    if real not in above:
        yield path, True
        for entry in entries:
            if not is_stray(entry.name):
                yield from _walk(entry, above | {real})


class FileTree:
    """The files and folders that some paths and open files stand for."""

    def __init__(self, paths: Iterable[Path], streams: Iterable[IO[Any]] = ()) -> None:
        self._files: dict[_FileId | str, str] = {}
        self._folders: dict[_FileId | str, str] = {}
        for path in paths:
            for found, is_folder in _walk(path, above=frozenset()):
                known = self._folders if is_folder else self._files
                known[_key(found)] = str(found)
        for stream in streams:
            with suppress(OSError, ValueError, AttributeError):
                file_id = _id_of(stream.fileno())
                if file_id:
                    self._files[file_id] = str(getattr(stream, "name", "that was given as a stream"))

    def has_file(self, path: Path) -> bool:
        """Say whether a path is one of the files, under any name."""
        return _key(path) in self._files

    def refuse_as_output(self, target: Path) -> None:
        """Raise `UsageError` if writing a file would replace one of the files, or add to one of the folders."""
        name = self._files.get(_key(target))
        if name:
            raise UsageError(f"{target} is the input {name}, which is never changed; name another place")
        folder = Path(os.path.realpath(target.parent))
        for above in (folder, *folder.parents):
            name = self._folders.get(_key(above))
            if name:
                raise UsageError(f"{target} would be part of the input {name}; name a place outside it")


def _key(path: Path) -> _FileId | str:
    return _id_of(path) or os.path.normcase(os.path.realpath(path))
