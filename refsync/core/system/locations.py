"""Paths, `file:` URLs, and which of them name one file.

On Windows a path may have a host, also when it is on a mapped drive.
"""

import glob
import os
import re
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit


def is_windows() -> bool:
    """Say whether this is Windows. It is a function so that tests can pretend."""
    return os.name == "nt"


def is_macos() -> bool:
    """Say whether this is macOS. It is a function so that tests can pretend."""
    return sys.platform == "darwin"


def name_key(name: str) -> str:
    """Return what two names share if Windows or macOS takes them for one. Those ignore case, or the form of accents."""
    return unicodedata.normalize("NFD", name.casefold())


def path_of_url(url: str) -> str:
    """Return the path that a `file:` URL names."""
    parts = urlsplit(url)
    path = unquote(parts.path, errors="surrogateescape")
    if not is_windows():
        return path
    host = unquote(parts.netloc)
    if host.lower() in ("", "localhost"):
        return re.sub("^/+(?=[A-Za-z]:)", "", path)
    # In `file://C:/data`, the drive stands in the place of the host.
    if parts.netloc.endswith(":"):
        return host + path
    return f"//{host}{path}"


def sqlite_uri(path: PurePath, options: str) -> str:
    """Return the URI by which SQLite opens an absolute path. SQLite refuses a host, and takes one as part of a path."""
    # Since Python 3.14, `as_uri` imports the whole HTTP client.
    rest = quote(os.fsencode(path.as_posix()), safe="/:")
    if not rest.startswith("/"):
        rest = "/" + rest
    return f"file://{rest}?{options}"


def with_wildcards_expanded(names: Iterable[str]) -> list[str]:
    """Expand `*` and `?` in file names on Windows. Elsewhere the shell has done that already."""
    if not is_windows():
        return list(names)
    return [found for name in names for found in _matches(name) or [name]]


def _matches(name: str) -> list[str]:
    if "://" in name or os.path.lexists(name):
        return []
    # Brackets are common in file names, and mean nothing to Windows.
    return sorted(glob.glob(name.replace("[", "[[]")))  # noqa: PTH207 (the pattern may be an absolute path)


class FileId(NamedTuple):
    """What all names of one file share: its symbolic links, its hard links, and its name in another case."""

    device: int
    number: int


def file_id(path_or_descriptor: Path | int) -> FileId | None:
    """Return what tells a file from all others, if it exists and its file system says."""
    try:
        status = os.stat(path_or_descriptor)  # noqa: PTH116 (it also takes a descriptor)
    except (OSError, ValueError):
        return None
    # Some network drives give every file the number 0.
    return FileId(status.st_dev, status.st_ino) if status.st_ino else None


def is_same_file(one: Path, other: Path) -> bool:
    """Say whether two paths name one file. On macOS, resolving them would not show that only their case differs."""
    return file_key(one) == file_key(other)


def file_key(path: Path) -> FileId | str:
    """Return what all paths of one file share, even if it does not exist yet."""
    return file_id(path) or os.path.normcase(os.path.realpath(path))
