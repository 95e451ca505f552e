"""A connection to the mirror that is safe across threads and follows the file."""

import os
import sqlite3
import threading
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, Self

from refsync.core.domain.allowance import ALLOWANCE, stop_if_over
from refsync.core.domain.errors import MirrorError
from refsync.mirror.storage.connection import failure, no_mirror, open_readonly
from refsync.mirror.storage.wal import wal_path

Parameters = Sequence[Any] | Mapping[str, Any]

_ROWS_A_STATEMENT = 50


class Store:
    """A connection that runs queries. Each query names the revision that it means, so no read needs a transaction."""

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        self.path = path
        self.db = db
        self._lock = threading.RLock()

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        """Run a statement and return all its rows. Raises `MirrorError`."""
        # Asking here first spares each look-up outside the service a call.
        if ALLOWANCE.get():
            stop_if_over()
        try:
            with self._lock:
                return self.db.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise failure(self.path, error) from error
        except UnicodeEncodeError:
            # Undecodable input, as from a command line, equals nothing that is stored.
            return []

    def insert(self, table: str, rows: Sequence[tuple[Any, ...]]) -> None:
        """Insert rows, many to a statement. That takes half the time of `executemany`."""
        for start in range(0, len(rows), _ROWS_A_STATEMENT):
            batch = rows[start : start + _ROWS_A_STATEMENT]
            one_row = "(" + ",".join(["?"] * len(batch[0])) + ")"
            all_rows = ",".join([one_row] * len(batch))
            self.rows(f"insert or fail into {table} values {all_rows}", list(chain.from_iterable(batch)))

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """Run a statement and return its first value, or None if it gives no row."""
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def has_format(self, version: int) -> bool:
        """Say whether the file has at least some format.

        A reader may not write, so it must answer from older ones too.
        """
        return bool(self.value("pragma user_version") >= version)

    def revision(self) -> int:
        """Return the newest revision, or 0 if there is none."""
        return int(self.value("select max(id) from revisions") or 0)

    def close(self) -> None:
        """Close the connection."""
        with self._lock:
            self.db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _FileState(NamedTuple):
    """What tells whether a connection still fits its file.

    `inode` changes when another file takes its place, and `process` after a fork. `content` is only noted for an
    immutable connection, which does not notice a writer by itself.
    """

    inode: int
    process: int
    content: tuple[int, ...]


class ReadOnlyStore(Store):
    """A store that cannot write. Raises `NoMirrorError` if there is no mirror at the path."""

    def __init__(self, path: Path) -> None:
        # The path is not resolved, since a link that is repointed must be followed.
        path = path.absolute()
        db, self._immutable = open_readonly(path)
        super().__init__(path, db)
        self._opened = self._file_state()

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        """Run a query and return all its rows. Raises `MirrorError`."""
        # An immutable connection takes no locks, so a result counts only if no writer came meanwhile.
        while self._immutable:
            with self._lock:
                try:
                    found = super().rows(sql, parameters)
                except MirrorError:
                    if not self._reconnect():
                        raise
                else:
                    if not self._reconnect():
                        return found
        return super().rows(sql, parameters)

    def follow(self) -> "ReadOnlyStore":
        """Return this store, or a new one if another file has taken its place."""
        with self._lock:
            state = self._file_state()
            if state is None or state == self._opened or self._reconnect() or self._is_same_file(state):
                return self
            return ReadOnlyStore(self.path)

    def _file_state(self) -> _FileState | None:
        try:
            stat = self.path.stat()
        except OSError:
            return None
        content = (stat.st_mtime_ns, stat.st_size, *_log_state(self.path)) if self._immutable else ()
        return _FileState(stat.st_ino, os.getpid(), content)

    def _is_same_file(self, state: _FileState | None) -> bool:
        return state is not None and self._opened is not None and state.inode == self._opened.inode

    def _reconnect(self) -> bool:
        """Connect anew if the same file has changed under an immutable connection, or after a fork."""
        state = self._file_state()
        if state == self._opened or not self._is_same_file(state):
            return False
        stale = self.db
        self.db, self._immutable = open_readonly(self.path)
        self._opened = self._file_state()
        stale.close()
        return True


def _log_state(path: Path) -> tuple[int, ...]:
    try:
        stat = wal_path(path).stat()
    except OSError:
        return ()
    return stat.st_mtime_ns, stat.st_size


class Newest(NamedTuple):
    """A mirror's newest revision. The date is needed too, since after a restore a number may come a second time."""

    store: Store
    revision: int
    created_at: str


class Follower:
    """A store that stays on the file at a path. Readers of a file that is replaced keep it until they are done."""

    def __init__(self, path: Path) -> None:
        self._store = ReadOnlyStore(path)
        self._closed = False

    def latest(self) -> Newest:
        """Return the newest revision of the file that is at the path now."""
        if self._closed:
            raise MirrorError(f"the mirror {self._store.path} has been closed")
        store = self._store.follow()
        self._store = store
        rows = store.rows("select id, created_at from revisions order by id desc limit 1")
        if not rows:
            raise no_mirror(store.path)
        return Newest(store, *rows[0])

    def close(self) -> None:
        """Close the store for good."""
        self._closed = True
        self._store.close()
