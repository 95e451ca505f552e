"""The right to write, which is SQLite's own lock."""

import os
import socket
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from refsync.core.domain.errors import MirrorBusyError, MirrorError
from refsync.core.domain.times import now, stamp
from refsync.mirror.storage.connection import STALE_SECONDS, check_sqlite, format_version
from refsync.mirror.storage.wal import set_foreign_log_aside, side_files


@contextmanager
def locked(path: Path, kind: str, wait: float) -> Iterator[sqlite3.Connection]:
    """A connection in a write transaction, on the file that is at the path now."""
    check_sqlite()
    opened: list[sqlite3.Connection] = []

    def begin() -> None:
        while opened:
            opened.pop().close()
        opened.append(_connect(path, wait))
        before = path.stat()
        _begin(opened[0], path)
        if not os.path.samestat(before, path.stat()):
            begin()

    try:
        _when_free(begin, path, wait)
        with suppress(OSError):
            holder = f"{kind} by process {os.getpid()} on {socket.gethostname()} since {stamp(now())}"
            _holder(path).write_text(holder, encoding="utf-8")
        try:
            yield opened[0]
        finally:
            with suppress(OSError):
                _holder(path).unlink()
    finally:
        for db in opened:
            db.close()


def begin_again(db: sqlite3.Connection, path: Path, wait: float) -> None:
    _when_free(lambda: db.execute("begin immediate"), path, wait)


def wait_for_readers() -> None:
    """Until each has looked at the mirror again. A sleep alone may end early where the clock is coarse."""
    end = time.perf_counter() + STALE_SECONDS
    while time.perf_counter() <= end:
        time.sleep(STALE_SECONDS)


def _holder(path: Path) -> Path:
    return path.with_name(path.name + "-writer")


def _when_free(begin: Callable[[], object], path: Path, wait: float) -> None:
    # Waiting here, not inside SQLite, lets signals through.
    deadline = time.monotonic() + wait
    while True:
        try:
            begin()
            return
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
    return sqlite3.connect(path, timeout=min(wait, 0.25), isolation_level=None)


def _begin(db: sqlite3.Connection, path: Path) -> None:
    format_version(db, path)
    if _lacks_log(db) and any(file.exists() for file in side_files(path)):
        # Readers of the file that was here before keep these alive, and their index would not fit this one.
        db.execute("begin exclusive")
        for file in side_files(path) if _lacks_log(db) else ():
            with suppress(OSError):
                file.unlink()
        db.execute("rollback")
    for setting in ("page_size = 8192", "journal_mode = wal", "synchronous = full", "cache_size = -20000"):
        db.execute(f"pragma {setting}")
    db.execute("begin immediate")


def _lacks_log(db: sqlite3.Connection) -> bool:
    return bool(db.execute("pragma journal_mode").fetchone()[0] != "wal")
