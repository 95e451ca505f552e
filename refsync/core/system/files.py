"""Files that a user names: opening and hashing them, and writing them so that they are complete or not there."""

import errno
import glob
import hashlib
import importlib
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar, cast

from refsync.core.domain.errors import UsageError
from refsync.core.system.disk import cause_of
from refsync.core.system.locations import is_macos, is_same_file, is_windows

StrPath = str | os.PathLike[str]

_ABANDONED_AFTER = 3600
_LONGEST_PARTIAL_NAME = 60
_WAITS = (0.05, 0.1, 0.2, 0.4, 0.8)

Text = TypeVar("Text", bound=str | os.PathLike[str])


@contextmanager
def replacing(target: Path, *, keep: Path) -> Iterator[Path]:
    """Yield a path to write. It takes the place of `target` once the block ends without error.

    `keep` is the mirror, which a slip of the hand must not overwrite.
    """
    refuse_the_mirror(target, keep)
    partial = partial_path(target)
    try:
        with cannot_write(target):
            partial.touch()
            yield partial
            move_into_place(partial, target)
    finally:
        with suppress(OSError):
            partial.unlink()


def refuse_the_mirror(target: Path, mirror: Path) -> None:
    """Raise `UsageError` if a file to write is the mirror."""
    if is_same_file(target, mirror):
        raise UsageError(f"{target} is the mirror itself; name another file")


@contextmanager
def cannot_write(target: Path) -> Iterator[None]:
    """Turn the system's errors inside the block into a `UsageError` that names the file."""
    try:
        yield
    except OSError as error:
        raise UsageError(f"cannot write {target}: {cause_of(error, target.absolute().parent)}") from error


def partial_path(target: Path, *, clean_up: bool = True) -> Path:
    """Return a new hidden name beside a target. `clean_up` deletes such files that killed runs left long ago."""
    # The name is cut, so that the additions fit even if the target's name is as long as the system allows.
    start = "." + target.name[:_LONGEST_PARTIAL_NAME]
    if clean_up:
        _delete_abandoned(target.parent, f"{glob.escape(start)}.*.part")
    return target.parent / f"{start}.{os.urandom(4).hex()}.part"


def _delete_abandoned(folder: Path, pattern: str) -> None:
    with suppress(OSError):
        for left in folder.glob(pattern):
            with suppress(OSError):
                if left.stat().st_mtime < time.time() - _ABANDONED_AFTER:
                    left.unlink()


def move_into_place(partial: Path, target: Path) -> None:
    """Rename a finished file to its target, so that a power cut leaves the old file or the new."""
    flush(partial)
    if is_windows():
        # Windows replaces no open file, and a virus scanner opens each new one for a moment.
        for wait in _WAITS:
            with suppress(PermissionError):
                partial.replace(target)
                return
            time.sleep(wait)
    try:
        partial.replace(target)
    except PermissionError as error:
        cause = "it is open in another program, or read-only" if is_windows() else error.strerror
        raise PermissionError(error.errno, cause) from error
    if not is_windows():
        _flush(target.parent, os.O_RDONLY)


def restrict_to_owner(path: Path) -> None:
    """Let only this user read a file on Windows, which ignores a file's mode and uses its folder's rights."""
    if is_windows():
        import getpass
        import subprocess

        command = ["icacls", str(path), "/inheritance:r", "/grant:r", f"{getpass.getuser()}:F"]
        if subprocess.run(command, capture_output=True, check=False).returncode:
            raise PermissionError(errno.EACCES, "its rights cannot be restricted to you; choose a local NTFS folder")


def flush(file: Path) -> None:
    """Wait until a file's content is on the disk."""
    _flush(file, os.O_RDWR)


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        flush_descriptor(descriptor)
    finally:
        os.close(descriptor)


def flush_descriptor(descriptor: int) -> None:
    """Wait until an open file's content is on the disk."""
    if is_macos():
        # There, fsync leaves the data in the drive's own cache. Some network drives can do no better.
        with suppress(OSError):
            fcntl = importlib.import_module("fcntl")
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sha256_of(stream: IO[bytes]) -> str:
    """Return the SHA-256 of the rest of a stream, in hex digits."""
    digest = hashlib.sha256()
    while block := stream.read(1 << 18):
        digest.update(block)
    return digest.hexdigest()


def open_input(path: StrPath) -> IO[bytes]:
    """Open a file that the user named. Raises `UsageError` if that fails."""
    try:
        return Path(path).open("rb")
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error


def one_or_many(given: Text | Iterable[Text]) -> tuple[Text, ...]:
    """Return the values as a tuple. A single text or path is one value, and not a sequence of letters."""
    if isinstance(given, str | os.PathLike):
        return (cast(Text, given),)
    return tuple(given)
