"""The right to write, which is SQLite's own lock."""

import os
import socket
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from refsync.core.domain.errors import MirrorBusyError, MirrorError
from refsync.core.domain.times import now, stamp
from refsync.core.system.ownership import give_to_folders_owner, make_like
from refsync.mirror.storage.connection import STALE_SECONDS, check_sqlite, format_version
from refsync.mirror.storage.wal import set_foreign_log_aside, side_files

T = TypeVar("T")

# Only macOS heeds `fullfsync`. Without it, a commit there stays in the drive's own cache.
_SETTINGS = ("page_size = 8192", "journal_mode = wal", "synchronous = full", "fullfsync = on", "cache_size = -20000")


@contextmanager
def locked(path: Path, kind: str, wait: float) -> Iterator[sqlite3.Connection]:
    """Yield a connection in a write transaction. Raises `MirrorBusyError` after `wait` seconds without the lock.

    `kind` is the command, which is told to whoever else wants the lock meanwhile.
    """
    check_sqlite()
    with closing(_when_free(partial(_connect_and_begin, path, wait), path, wait)) as db:
        with suppress(OSError):
            holder = f"{kind} by process {os.getpid()} on {socket.gethostname()} since {stamp(now())}"
            _holder(path).unlink(missing_ok=True)
            _holder(path).write_text(holder, encoding="utf-8")
            make_like(_holder(path), path)
        try:
            yield db
        finally:
            with suppress(OSError):
                _holder(path).unlink()


def _connect_and_begin(path: Path, wait: float) -> sqlite3.Connection:
    """Begin a transaction on the file that is at the path now. A restore may replace the file while this waits."""
    while True:
        with ExitStack() as unless_kept:
            db = unless_kept.enter_context(closing(_connect(path, wait)))
            before = path.stat()
            _begin(db, path)
            if os.path.samestat(before, path.stat()):
                unless_kept.pop_all()
                return db


def begin_again(db: sqlite3.Connection, path: Path, wait: float) -> None:
    """Begin the next write transaction on a connection that has committed."""
    _when_free(lambda: db.execute("begin immediate"), path, wait)


def wait_for_readers() -> None:
    """Wait until each reader has to look at the mirror again. One sleep may end early if the clock is coarse."""
    end = time.perf_counter() + STALE_SECONDS
    while time.perf_counter() <= end:
        time.sleep(STALE_SECONDS)


def _holder(path: Path) -> Path:
    return path.with_name(path.name + "-writer")


def _when_free(begin: Callable[[], T], path: Path, wait: float) -> T:
    """Try to begin a transaction until the mirror is free, and return what `begin` returns."""
    # Waiting here, not inside SQLite, lets signals through.
    deadline = time.monotonic() + wait
    while True:
        try:
            return begin()
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise
        if time.monotonic() > deadline:
            who = "another program"
            with suppress(OSError):
                who = _holder(path).read_text(encoding="utf-8", errors="replace") or who
            raise MirrorBusyError(f"the mirror {path} is being written: {who}. Try again when that has finished")
        time.sleep(0.02)


def _connect(path: Path, wait: float) -> sqlite3.Connection:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MirrorError(f"cannot create the mirror's folder {path.parent}: {error.strerror}") from error
    try:
        set_foreign_log_aside(path)
    except OSError as error:
        raise MirrorError(f"another file's log lies beside {path} and cannot be moved: {error.strerror}") from error
    is_new = not path.exists()
    db = sqlite3.connect(path, timeout=min(wait, 0.25), isolation_level=None)
    if is_new:
        give_to_folders_owner(path)
    return db


def _begin(db: sqlite3.Connection, path: Path) -> None:
    format_version(db, path)
    if _lacks_log(db) and any(file.exists() for file in side_files(path)):
        # Readers of the file that was here before keep these alive, and their index would not fit this one.
        db.execute("begin exclusive")
        # Another writer may have started a log before this one got the lock.
        if _lacks_log(db):
            for file in side_files(path):
                with suppress(OSError):
                    file.unlink()
        db.execute("rollback")
    for setting in _SETTINGS:
        db.execute(f"pragma {setting}")
    db.execute("begin immediate")


def _lacks_log(db: sqlite3.Connection) -> bool:
    return bool(db.execute("pragma journal_mode").fetchone()[0] != "wal")
