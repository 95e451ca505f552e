"""Which deliveries there are in what was given."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from refsync.cimxml.reading.given import Model, NamedModel
from refsync.cimxml.reading.inputs import UNFINISHED_UPLOADS
from refsync.core.domain.errors import UsageError
from refsync.core.system.archives import is_stray
from refsync.core.system.disk import cause_of

_UNFINISHED = (*UNFINISHED_UPLOADS, ".tmp")
_LEFT_BY_WINDOWS = ("thumbs.db", "desktop.ini")


class Inbox(NamedTuple):
    """The deliveries, and the names of what lay beside them and is none."""

    deliveries: list[Model]
    skipped: list[str]


def list_deliveries(given: Iterable[NamedModel], is_own: Callable[[Model], bool]) -> Inbox:
    """Take each entry of a folder as one delivery, and so each other thing that was given.

    A file that holds no model is a delivery too. It then fails, and its sender learns that nothing has arrived.
    Raises `UsageError` if a path does not exist, or a folder cannot be listed.
    """
    inbox = Inbox([], [])
    seen: set[Path] = set()
    for _, model in given:
        if not isinstance(model, str | os.PathLike):
            inbox.deliveries.append(model)
            continue
        is_folder = os.path.isdir(model)  # noqa: PTH112 (Path.is_dir raises where it may not look)
        if is_folder and is_own(model):
            raise UsageError(f"{os.fspath(model)} is also among your own files, so nothing in it would be judged")
        for path in _entries(Path(model), is_folder=is_folder):
            if path.absolute() in seen:
                continue
            seen.add(path.absolute())
            if is_own(path) or (is_folder and _is_no_delivery(path.name)):
                inbox.skipped.append(str(path))
            else:
                inbox.deliveries.append(path)
    return inbox


def _entries(path: Path, *, is_folder: bool) -> list[Path]:
    if not os.path.lexists(path):
        raise UsageError(f"there is no file or folder {str(path)[:200]}")
    try:
        return sorted(path.iterdir()) if is_folder else [path]
    except OSError as error:
        raise UsageError(f"cannot list {path}: {cause_of(error)}") from error


def _is_no_delivery(name: str) -> bool:
    return is_stray(name) or name.lower().endswith(_UNFINISHED) or name.lower() in _LEFT_BY_WINDOWS
