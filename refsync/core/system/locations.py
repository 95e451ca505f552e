"""Paths and `file:` URLs. On Windows a path may have a host, also when it is on a mapped drive."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import PurePath
from urllib.parse import unquote, urlsplit


def is_windows() -> bool:
    return os.name == "nt"


def path_of_url(url: str) -> str:
    parts = urlsplit(url)
    path = unquote(parts.path, errors="surrogateescape")
    if not is_windows():
        return path
    if parts.netloc.lower() not in ("", "localhost"):
        return unquote(parts.netloc) + path if parts.netloc.endswith(":") else f"//{unquote(parts.netloc)}{path}"
    return re.sub("^/+(?=[A-Za-z]:)", "", path)


def sqlite_uri(path: PurePath, options: str) -> str:
    """SQLite refuses a URI with a host, and takes one as part of the path."""
    rest = path.as_uri().removeprefix("file://")
    return f"file://{'' if rest.startswith('/') else '//'}{rest}?{options}"


def with_wildcards_expanded(names: Iterable[str]) -> list[str]:
    """What a Unix shell has done already."""
    if not is_windows():
        return list(names)
    found = []
    for name in names:
        is_pattern = "://" not in name and not os.path.lexists(name)
        # Brackets are common in file names, and mean nothing to Windows.
        found += (sorted(glob.glob(name.replace("[", "[[]"))) if is_pattern else []) or [name]  # noqa: PTH207
    return found
