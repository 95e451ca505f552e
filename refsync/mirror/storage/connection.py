"""Opening the mirror's file, and wording what goes wrong with it."""

import sqlite3
from pathlib import Path

from refsync.core.domain.errors import MirrorError, NoMirrorError
from refsync.core.system.locations import sqlite_uri
from refsync.mirror.storage.wal import has_foreign_log, has_log

FORMAT_VERSION = 2
APPLICATION_ID = 0x52465359
OPEN = 2**31 - 1
"""The `valid_to` of a row that still holds."""

STALE_SECONDS = 0.002
"""A reader trusts its last look at the revision for this long, and a writer waits this long after its
commit. So a look-up that starts after a write has returned always sees it."""

_OLDEST_SQLITE = (3, 35)
_OTHER_PYTHON = "use a Python from python.org, conda or uv, which bring their own"


def check_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        has, needs = (".".join(map(str, version)) for version in (sqlite3.sqlite_version_info, _OLDEST_SQLITE))
        raise MirrorError(f"this Python has SQLite {has}, which is too old: refsync needs {needs}; {_OTHER_PYTHON}")


def failure(path: Path, error: sqlite3.Error) -> MirrorError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return MirrorError(
            f"the mirror {path} is damaged or is no mirror ({error}). It was left as it is: "
            "run `refsync restore BACKUP`, or move it away and sync again"
        )
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return MirrorError(f"cannot write {path}: the disk is full or failing ({error}). The mirror is unchanged")
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        return MirrorError(f"cannot open {path}: it or its folder is read-only or not accessible ({error})")
    if "fts5" in str(error) or "json_each" in str(error):
        return MirrorError(f"this Python's SQLite was built without FTS5 or JSON ({error}); {_OTHER_PYTHON}")
    return MirrorError(f"cannot use the mirror {path}: {error}")


def no_mirror(path: Path) -> NoMirrorError:
    return NoMirrorError(f"there is no mirror at {path} yet; run `refsync sync` first")


def format_version(db: sqlite3.Connection, path: Path) -> int:
    """The file's format, 0 for an empty database. Anything that this release must not touch is refused."""
    application, version, tables = db.execute(
        "select *, (select count(*) from sqlite_schema) from pragma_application_id, pragma_user_version"
    ).fetchone()
    if application != APPLICATION_ID and tables:
        raise MirrorError(f"{path} is another program's database, not a mirror; choose another path")
    if version > FORMAT_VERSION:
        raise MirrorError(
            f"the mirror {path} has format {version}, from a newer release; this one reads format "
            f"{FORMAT_VERSION}. It was left as it is: upgrade refsync"
        )
    return int(version)


def open_readonly(path: Path) -> tuple[sqlite3.Connection, bool]:
    """A connection that cannot write, and whether it takes the file to be immutable."""
    check_sqlite()
    try:
        if not path.exists():
            raise no_mirror(path)
        if has_foreign_log(path):
            return _connect(path, "mode=ro&immutable=1"), True
        try:
            return _connect(path, "mode=ro"), False
        except sqlite3.OperationalError as error:
            # Reading WAL needs side files, which a read-only folder cannot get. With no log, none are needed.
            cannot_write = error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN"))
            if not cannot_write or has_log(path):
                raise
            return _connect(path, "mode=ro&immutable=1"), True
    except sqlite3.Error as error:
        raise failure(path, error) from error
    except OSError as error:
        raise MirrorError(f"cannot open {path}: {error.strerror}") from error


def _connect(path: Path, options: str) -> sqlite3.Connection:
    db = sqlite3.connect(sqlite_uri(path, options), uri=True, check_same_thread=False, isolation_level=None)
    try:
        if format_version(db, path) == 0:
            raise no_mirror(path)
        db.execute("pragma cache_size = -12000")
    except BaseException:
        db.close()
        raise
    return db
