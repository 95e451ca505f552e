"""Hashing files, and writing them so that they are either complete or not there."""

import errno
import glob
import hashlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from refsync.core.errors import UsageError
from refsync.system.locations import is_windows

StrPath = str | os.PathLike[str]

_ABANDONED_AFTER = 3600
_WAITS = (0.05, 0.1, 0.2, 0.4, 0.8)


@contextmanager
def replacing(target: Path, *, keep: Path, create: bool = True) -> Iterator[Path]:
    """Yield a path to write. It takes the place of `target` once the block ends without error.

    `keep` is the mirror, which a slip of the hand must not overwrite.
    """
    if target.resolve() == keep.resolve():
        raise UsageError(f"{target} is the mirror itself; name another file")
    partial = target.parent / f".{target.name}.{os.urandom(4).hex()}.part"
    try:
        for left in target.parent.glob(f".{glob.escape(target.name)}.*.part"):
            with suppress(OSError):
                if left.stat().st_mtime < time.time() - _ABANDONED_AFTER:
                    left.unlink()
        if create:
            partial.touch()
        yield partial
        move_into_place(partial, target)
    except OSError as error:
        raise UsageError(f"cannot write {target}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def move_into_place(partial: Path, target: Path) -> None:
    """So that a power cut leaves the old file or the new."""
    _flush(partial, os.O_RDWR)
    # Windows replaces no open file, and a virus scanner opens each new one for a moment.
    for wait in _WAITS if is_windows() else ():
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
    """Windows ignores a file's mode, and gives it the rights of its folder."""
    if is_windows():
        import getpass
        import subprocess

        command = ["icacls", str(path), "/inheritance:r", "/grant:r", f"{getpass.getuser()}:F"]
        if subprocess.run(command, capture_output=True, check=False).returncode:
            raise PermissionError(errno.EACCES, "its rights cannot be restricted to you; choose a local NTFS folder")


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sha256_of(stream: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := stream.read(1 << 18):
        digest.update(block)
    return digest.hexdigest()


def open_input(path: StrPath) -> IO[bytes]:
    try:
        return Path(path).open("rb")
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error


def copy_whole(source: Path, target: Path, *, keep: Path) -> None:
    """Where the system allows, the copy has no name until it is complete, so that even a kill leaves no part."""
    with replacing(target, keep=keep, create=False) as partial, source.open("rb") as original:
        if sys.platform == "linux":
            with suppress(OSError), open(os.open(target.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as copy:  # noqa: PTH123
                shutil.copyfileobj(original, copy, 1 << 20)
                copy.flush()
                os.link(f"/proc/self/fd/{copy.fileno()}", partial, src_dir_fd=copy.fileno())
                return
        shutil.copyfile(source, partial)
