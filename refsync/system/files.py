"""Hashing files, and writing them so that they are either complete or not there."""

import glob
import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from refsync.core.errors import UsageError

StrPath = str | os.PathLike[str]

_ABANDONED_AFTER = 3600


@contextmanager
def replacing(target: Path, *, keep: Path) -> Iterator[Path]:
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
        partial.touch()
        yield partial
        _flush(partial, os.O_RDWR)
        partial.replace(target)
        if os.name == "posix":
            _flush(target.parent, os.O_RDONLY)
    except OSError as error:
        raise UsageError(f"cannot write {target}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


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
