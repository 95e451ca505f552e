"""The one writer: a transaction that makes at most one revision."""

import getpass
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from itertools import count
from pathlib import Path

from refsync.core.domain.errors import MirrorError, NoMirrorError
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.parts import needing_libraries
from refsync.core.domain.text import printable
from refsync.core.domain.times import now, read_moment, stamp
from refsync.mirror.records.hashing import mirror_fingerprint
from refsync.mirror.storage.connection import FORMAT_VERSION, OPEN, damaged, failure, format_version
from refsync.mirror.storage.lock import begin_again, locked, wait_for_readers
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.mirror.storage.wal import write_mark
from refsync.mirror.writing.record_table import drop_unused, last_record
from refsync.mirror.writing.stage import Stage


class Writer(Store):
    """A store inside a write transaction. Get one from `writing`.

    `kind`, `note` and `author` describe its revision. `writes` grows with each change of content, so that a step can
    tell whether it made one.
    """

    def __init__(self, path: Path, db: sqlite3.Connection, kind: str) -> None:
        super().__init__(path, db)
        self.kind = kind
        self.note = ""
        self.author: str | None = None
        self._message: str | None = None
        self._base = self.revision()
        self._base_record = last_record(self)
        self._numbers = count(1)
        self._verified = False
        self.writes = 0

    @property
    def changed(self) -> bool:
        """Whether this transaction has made a revision."""
        return self.revision() > self._base

    def made_by(self, author: str | None, message: str | None = None) -> None:
        """Note that a person makes this revision, and why. Without an `author`, it is the system's user."""
        self.author = printable((author or "").strip() or user_name())
        self._message = "\n".join(map(printable, (message or "").strip().splitlines())) or None

    def stage(self) -> Stage:
        """Return a new, empty stage."""
        self.verify()
        return Stage(self, next(self._numbers))

    def verify(self) -> None:
        """Refuse to build on a damaged file. The check runs once for each writer."""
        if self._verified:
            return
        result = self.value("pragma quick_check(1)")
        if result != "ok":
            raise damaged(self.path, " ".join(result.split()))
        self._verified = True

    def new_revision(self) -> int:
        """Return the number of this transaction's revision, which comes into being on the first call."""
        self.writes += 1
        if not self.changed:
            moment = now()
            # Dates must order revisions even if the clock was set back.
            last = self.value("select created_at from revisions where id = ?", (self._base,))
            if last:
                moment = max(moment, read_moment(last).first + timedelta(microseconds=1))
            self.rows(
                "insert into revisions values (?, ?, ?, '', '', ?, ?)",
                (self._base + 1, stamp(moment), self.kind, self.author, self._message),
            )
        return self._base + 1

    def scheme_number(self, iri: str) -> int:
        """Return the number of a scheme, which gets one if it is new."""
        self.rows("insert or ignore into scheme_ids (iri) values (?)", (iri,))
        self._spellings[plain_iri(iri)].add(iri)
        return int(self.value("select id from scheme_ids where iri = ?", (iri,)))

    def spellings_of(self, iri: str) -> set[str]:
        """Return the spellings of an IRI under which the mirror has or has had a scheme."""
        return self._spellings[plain_iri(iri)]

    @cached_property
    def _spellings(self) -> defaultdict[str, set[str]]:
        found = defaultdict(set)
        for (iri,) in self.rows("select iri from scheme_ids"):
            found[plain_iri(iri)].add(iri)
        return found

    def fingerprint(self) -> str:
        """Return the fingerprint of the whole mirror as it is now."""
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
        """Finish the revision, if there is one, and commit. Every reader sees it once this has returned."""
        drop_unused(self, self._base_record)
        if self.changed:
            self.rows(
                "update revisions set note = ?, fingerprint = ? where id = ?",
                (printable(self.note), self.fingerprint(), self._base + 1),
            )
        write_mark(self.db)
        self.rows("commit")
        wait_for_readers()
        # An empty log makes the main file complete, for those who copy it. It does not matter if this fails.
        with suppress(sqlite3.Error):
            self.db.execute("pragma busy_timeout = 1000")
            self.db.execute("pragma wal_checkpoint(truncate)")


@contextmanager
def writing(path: Path, kind: str, wait: float) -> Iterator[Writer]:
    """Hold the mirror, creating or migrating it first. Commits when the block ends without error."""
    with _begun(path.absolute(), kind, wait) as writer:
        yield writer
        writer.commit()


@contextmanager
def rehearsing(path: Path, kind: str) -> Iterator[Writer]:
    """Hold a temporary copy of the mirror, or an empty one if there is none. The mirror itself is only read."""
    with tempfile.TemporaryDirectory(prefix="refsync-") as folder:
        copy = Path(folder, "copy.db")
        with suppress(NoMirrorError), ReadOnlyStore(path) as store, _naming_the_original(path):
            _copy(store, copy)
        with _naming_the_original(path), _begun(copy, kind, 0) as writer:
            yield writer


def _copy(store: Store, target: Path) -> None:
    try:
        with closing(sqlite3.connect(target)) as copy:
            copy.execute("pragma synchronous = off")
            store.db.backup(copy)
    except sqlite3.Error as error:
        raise failure(target, error) from error


@contextmanager
def _naming_the_original(path: Path) -> Iterator[None]:
    try:
        yield
    except MirrorError as error:
        cause = error.fault or error
        raise MirrorError(f"cannot try the change on a copy of {path}: {cause}", fault=error.fault) from error


@contextmanager
def _begun(path: Path, kind: str, wait: float) -> Iterator[Writer]:
    try:
        with locked(path, kind, wait) as db:
            if format_version(db, path) < FORMAT_VERSION:
                # sqlite-utils is slow to import and only needed here.
                with needing_libraries("making or converting a mirror"):
                    from refsync.mirror.writing.schema import migrate

                migrate(Store(path, db))
                # A helper process must be able to open a new mirror.
                write_mark(db)
                db.execute("commit")
                begin_again(db, path, wait)
            yield Writer(path, db, kind)
    except sqlite3.Error as error:
        raise failure(path, error) from error


def user_name() -> str:
    """Return the system's name for the user, or `unknown` if it has none, as in some containers."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unknown"
