"""Telling a mirror's own write-ahead log from one that another file left under the same name.

SQLite applies any log that it finds, and so corrupts a file that was moved into place by hand. Each commit therefore
writes a mark with the token before it and a new one. A log belongs to a file if it mentions the file's token.
"""

import os
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from refsync.core.system.locations import sqlite_uri

_NO_TOKEN = "0" * 16
_COPY = "copy"
# These sizes and offsets are from SQLite's file format.
_LOG_HEADER_BYTES = 32
_FRAME_HEADER_BYTES = 24
_PAGE_SIZE_IN_LOG = slice(8, 12)
_SALTS_IN_LOG = slice(16, 24)
_SALTS_IN_FRAME = slice(8, 16)
_WRITE_VERSION_OFFSET = 18
_WITHOUT_LOG = b"\x01"
# This is a whole page with one row of one text, so that no label can pass for it.
_MARK = re.compile(rb"\x0d..\x00\x01.*\x02\x67refsync-log:(\w{16}):(\w{16})", re.S)
_held_open: dict[tuple[int, int], int] = {}


def wal_path(path: Path) -> Path:
    """Return the path of a database's write-ahead log."""
    return _beside(path, "-wal")


def side_files(path: Path) -> tuple[Path, Path]:
    """Return the paths of a database's log and of the log's index."""
    return wal_path(path), _beside(path, "-shm")


def _beside(path: Path, suffix: str) -> Path:
    # SQLite keeps them beside the file that a link leads to.
    real = path.resolve() if path.is_symlink() else path
    return real.with_name(real.name + suffix)


def has_log(path: Path) -> bool:
    """Say whether a database has a log with anything in it."""
    try:
        return wal_path(path).stat().st_size > 0
    except OSError:
        return False


def write_mark(db: sqlite3.Connection, *, is_copy: bool = False, follows: sqlite3.Connection | None = None) -> None:
    """Write the mark of a commit, with the token before it and a new one.

    A copy has the statements of its original but other pages, so no log of the original may fit it.
    `follows` is the mirror that these pages are about to be written over.
    """
    token = os.urandom(8).hex()
    if is_copy:
        token = _COPY + token[len(_COPY) :]
        before = token
    else:
        before = _token(follows or db)
    db.execute("create table if not exists log_mark (mark text)")
    db.execute("delete from log_mark")
    db.execute("insert into log_mark values (?)", (f"refsync-log:{before}:{token}",))


def has_foreign_log(path: Path) -> bool:
    """Say whether the log beside a file belongs to another file. Where that cannot be told, the answer is no."""
    if not has_log(path):
        return False
    try:
        own = _stored_token(path)
        mentioned = _tokens_in(wal_path(path))
        if mentioned:
            # The token is read again, since a checkpoint may have come in between.
            if own not in mentioned and _stored_token(path) == own:
                return True
            if own != _NO_TOKEN:
                return False
        return own.startswith((_NO_TOKEN, _COPY)) and _has_never_had_a_log(path)
    except (sqlite3.Error, OSError):
        return False


def set_foreign_log_aside(path: Path) -> None:
    """Rename another file's log. It may hold that file's last commit, so it is kept."""
    log, index = side_files(path)
    with suppress(FileNotFoundError):
        seen = log.stat()
        if has_foreign_log(path) and os.path.samestat(seen, log.stat()):
            index.unlink(missing_ok=True)
            log.replace(log.with_name(f"{log.name}.foreign"))


def _token(db: sqlite3.Connection) -> str:
    if not db.execute("select 1 from sqlite_schema where name = 'log_mark'").fetchall():
        return _NO_TOKEN
    marks = [str(mark) for (mark,) in db.execute("select * from log_mark")]
    return marks[0].rpartition(":")[2] if marks else _NO_TOKEN


def _stored_token(path: Path) -> str:
    with closing(sqlite3.connect(sqlite_uri(path, "mode=ro&immutable=1"), uri=True)) as db:
        return _token(db)


def _tokens_in(log: Path) -> set[str]:
    """Return the tokens that the marks in a log mention."""
    found: set[str] = set()
    with log.open("rb") as file:
        header = file.read(_LOG_HEADER_BYTES).ljust(_LOG_HEADER_BYTES, b"\0")
        page_size = int.from_bytes(header[_PAGE_SIZE_IN_LOG], "big")
        if not 0 < page_size <= 1 << 16:
            return found
        while frame := file.read(_FRAME_HEADER_BYTES + page_size):
            # A frame with other salts than the header's is left over from before the log was last started.
            if frame[_SALTS_IN_FRAME] != header[_SALTS_IN_LOG]:
                break
            mark = _MARK.fullmatch(frame, _FRAME_HEADER_BYTES)
            if mark:
                found.update(token.decode() for token in mark.groups())
    return found


def _has_never_had_a_log(path: Path) -> bool:
    """Say whether a file's own header shows that it keeps no log, as that of a backup does."""
    stat = path.stat()
    key = (stat.st_dev, stat.st_ino)
    descriptor = _held_open.pop(key, None) or os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
    os.lseek(descriptor, _WRITE_VERSION_OFFSET, os.SEEK_SET)
    has_had_none = os.read(descriptor, 1) == _WITHOUT_LOG
    if has_had_none or os.name != "posix":
        os.close(descriptor)
    else:
        # Closing any descriptor of a file drops the locks that this process's connections hold on it.
        _held_open[key] = descriptor
    return has_had_none
