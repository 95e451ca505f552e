"""The files under some paths, and whether another path is one of them under a different name."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from refsync.core.domain.errors import UsageError
from refsync.core.system.archives import is_stray
from refsync.core.system.locations import FileId, file_id, file_key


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
        self._files: dict[FileId | str, str] = {}
        self._folders: dict[FileId | str, str] = {}
        for path in paths:
            for found, is_folder in _walk(path, above=frozenset()):
                known = self._folders if is_folder else self._files
                known[file_key(found)] = str(found)
        for stream in streams:
            with suppress(OSError, ValueError, AttributeError):
                known_as = file_id(stream.fileno())
                if known_as:
                    self._files[known_as] = str(getattr(stream, "name", "that was given as a stream"))

    def has_file(self, path: Path) -> bool:
        """Say whether a path is one of the files, under any name."""
        return file_key(path) in self._files

    def refuse_as_output(self, target: Path) -> None:
        """Raise `UsageError` if writing a file would replace one of the files, or add to one of the folders."""
        name = self._files.get(file_key(target))
        if name:
            raise UsageError(f"{target} is the input {name}, which is never changed; name another place")
        folder = Path(os.path.realpath(target.parent))
        for above in (folder, *folder.parents):
            name = self._folders.get(file_key(above))
            if name:
                raise UsageError(f"{target} would be part of the input {name}; name a place outside it")
