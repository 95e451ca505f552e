"""A connection to the mirror that is safe across threads and follows the file."""

import os
import sqlite3
import threading
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, Self

from refsync.core.domain.errors import MirrorError
from refsync.mirror.storage.connection import failure, no_mirror, open_readonly
from refsync.mirror.storage.wal import wal_path

Parameters = Sequence[Any] | Mapping[str, Any]

_ROWS_A_STATEMENT = 50


class Store:
    """Runs queries. Each names the revision it means, so no read needs a transaction."""

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        self.path = path
        self.db = db
        self._lock = threading.RLock()

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        try:
            with self._lock:
                return self.db.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise failure(self.path, error) from error
        except UnicodeEncodeError:
            # Undecodable input, as from a command line, equals nothing that is stored.
            return []

    def insert(self, table: str, rows: Sequence[tuple[Any, ...]]) -> None:
        """Many rows a statement, which costs half of what `executemany` does."""
        for start in range(0, len(rows), _ROWS_A_STATEMENT):
            batch = rows[start : start + _ROWS_A_STATEMENT]
            marks = f"({','.join('?' * len(batch[0]))})"
            self.rows(f"insert or fail into {table} values {','.join([marks] * len(batch))}", [*chain(*batch)])

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def has_format(self, version: int) -> bool:
        """A reader may not write, so it must answer from an earlier format too."""
        return bool(self.value("pragma user_version") >= version)

    def revision(self) -> int:
        return int(self.value("select max(id) from revisions") or 0)

    def close(self) -> None:
        with self._lock:
            self.db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class ReadOnlyStore(Store):
    def __init__(self, path: Path) -> None:
        # Not resolved: a link that is repointed must be followed.
        path = path.absolute()
        db, self._immutable = open_readonly(path)
        super().__init__(path, db)
        self._opened = self._identity()

    def _identity(self) -> tuple[int, ...]:
        try:
            stat = self.path.stat()
        except OSError:
            return ()
        if self._immutable:
            return (stat.st_ino, os.getpid(), stat.st_mtime_ns, stat.st_size, *_log_state(self.path))
        return (stat.st_ino, os.getpid())

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Any]:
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

    def _reconnect(self) -> bool:
        """Connect anew if the same file has changed under an immutable connection, or after a fork."""
        identity = self._identity()
        if identity == self._opened or identity[:1] != self._opened[:1]:
            return False
        stale = self.db
        self.db, self._immutable = open_readonly(self.path)
        self._opened = self._identity()
        stale.close()
        return True

    def follow(self) -> "ReadOnlyStore":
        """This store, or a new one if another file has taken its place."""
        with self._lock:
            identity = self._identity()
            if identity in ((), self._opened) or self._reconnect():
                return self
            return self if identity[:1] == self._opened[:1] else ReadOnlyStore(self.path)


def _log_state(path: Path) -> tuple[int, ...]:
    try:
        stat = wal_path(path).stat()
    except OSError:
        return ()
    return stat.st_mtime_ns, stat.st_size


class Follower:
    """Keeps a store on the file at a path. Readers of a replaced file keep it until they are done."""

    def __init__(self, path: Path) -> None:
        self._store = ReadOnlyStore(path)
        self._closed = False

    def latest(self) -> tuple[Store, int, str]:
        """Also the newest revision's date, since after a restore its number may be one that was seen before."""
        if self._closed:
            raise MirrorError(f"the mirror {self._store.path} has been closed")
        store = self._store = self._store.follow()
        for revision, created_at in store.rows("select id, created_at from revisions order by id desc limit 1"):
            return store, revision, created_at
        raise no_mirror(store.path)

    def close(self) -> None:
        self._closed = True
        self._store.close()
