"""The one writer: a transaction that makes at most one revision."""

import os
import socket
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

from refsync.core.errors import MirrorBusyError, MirrorError
from refsync.core.text import printable
from refsync.core.times import now, stamp
from refsync.mirror.connection import FORMAT_VERSION, OPEN, STALE_SECONDS, failure, format_version
from refsync.mirror.records import drop_unused, last_record
from refsync.mirror.stage import Stage
from refsync.mirror.store import Store
from refsync.normalise.hashing import mirror_fingerprint


class Writer(Store):
    """Use through `writing`. `writes` grows with each change of content, so that a step can tell if it made one."""

    def __init__(self, path: Path, db: sqlite3.Connection, kind: str) -> None:
        super().__init__(path, db)
        self.kind = kind
        self.note = ""
        self._base = self.revision()
        self._base_record = last_record(self)
        self._numbers = count(1)
        self._verified = False
        self.writes = 0

    @property
    def changed(self) -> bool:
        return self.revision() > self._base

    def stage(self) -> Stage:
        self.verify()
        return Stage(self, next(self._numbers))

    def verify(self) -> None:
        """Refuse to build on a damaged file."""
        if not self._verified and (verdict := self.value("pragma quick_check(1)")) != "ok":
            error = sqlite3.DatabaseError(" ".join(verdict.split()))
            error.sqlite_errorname = "SQLITE_CORRUPT"
            raise failure(self.path, error)
        self._verified = True

    def new_revision(self) -> int:
        """The number of this transaction's revision, which comes into being on the first call."""
        self.writes += 1
        if not self.changed:
            moment = now()
            # Dates must order revisions even if the clock was set back.
            if last := self.value("select created_at from revisions where id = ?", (self._base,)):
                moment = max(moment, datetime.fromisoformat(last) + timedelta(microseconds=1))
            self.rows("insert into revisions values (?, ?, ?, '', '')", (self._base + 1, stamp(moment), self.kind))
        return self._base + 1

    def fingerprint(self) -> str:
        rows = self.rows(f"select fingerprint from scheme_versions where valid_to = {OPEN} and not withdrawn")
        return mirror_fingerprint(fingerprint for (fingerprint,) in rows)

    @contextmanager
    def attempt(self, *, keep: bool = True) -> Iterator[None]:
        """Undo all that the block wrote if it raises, or in any case without `keep`."""
        name = f"attempt_{next(self._numbers)}"
        self.rows(f"savepoint {name}")
        kept = False
        try:
            yield
            kept = keep
        finally:
            # A full disk has rolled the whole transaction back already.
            if self.db.in_transaction:
                if not kept:
                    self.rows(f"rollback to {name}")
                self.rows(f"release {name}")

    def commit(self) -> None:
        drop_unused(self, self._base_record)
        if self.changed:
            self.rows(
                "update revisions set note = ?, fingerprint = ? where id = ?",
                (printable(self.note), self.fingerprint(), self._base + 1),
            )
        self.rows("commit")
        time.sleep(STALE_SECONDS)
        # Best effort: an empty log makes the main file complete, for those who copy it.
        with suppress(sqlite3.Error):
            self.db.execute("pragma busy_timeout = 1000")
            self.db.execute("pragma wal_checkpoint(truncate)")


@contextmanager
def writing(path: Path, kind: str, wait: float) -> Iterator[Writer]:
    """Hold the mirror, creating or migrating it first. Commits when the block ends without error."""
    path = path.absolute()
    holder = path.with_name(path.name + "-writer")
    db = _connect(path, wait)
    try:
        _begin(db, path, holder, wait)
        with suppress(OSError):
            holder.write_text(f"{kind} by process {os.getpid()} on {socket.gethostname()} since {stamp(now())}")
        try:
            writer = Writer(path, db, kind)
            yield writer
        finally:
            with suppress(OSError):
                holder.unlink()
        writer.commit()
    except sqlite3.Error as error:
        raise failure(path, error) from error
    finally:
        db.close()


def _connect(path: Path, wait: float) -> sqlite3.Connection:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return sqlite3.connect(path, timeout=min(wait, 0.25), isolation_level=None)
    except OSError as error:
        raise MirrorError(f"cannot create the mirror's folder {path.parent}: {error.strerror}") from error
    except sqlite3.Error as error:
        raise failure(path, error) from error


def _begin(db: sqlite3.Connection, path: Path, holder: Path, wait: float) -> None:
    # Waiting here, not inside SQLite, lets signals through.
    deadline = time.monotonic() + wait
    while not _try_begin(db, path):
        if time.monotonic() > deadline:
            who = "another program"
            with suppress(OSError):
                who = holder.read_text(errors="replace") or who
            raise MirrorBusyError(f"the mirror {path} is being written: {who}. Try again when that has finished")
        time.sleep(0.02)


def _try_begin(db: sqlite3.Connection, path: Path) -> bool:
    try:
        format_version(db, path)
        for setting in ("page_size = 8192", "journal_mode = wal", "synchronous = full", "cache_size = -20000"):
            db.execute(f"pragma {setting}")
        db.execute("begin immediate")
        if format_version(db, path) < FORMAT_VERSION:
            # sqlite-utils is slow to import and only needed here.
            from refsync.mirror.schema import migrate

            migrate(Store(path, db))
            db.execute("commit")
            db.execute("begin immediate")
    except sqlite3.OperationalError as error:
        if db.in_transaction or not error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise
        return False
    return True
