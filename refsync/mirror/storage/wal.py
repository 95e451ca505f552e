"""Telling a mirror's own write-ahead log from one that another file left under the same name.

SQLite applies any log that it finds, and so corrupts a file that was moved into place by hand. Each commit therefore
writes a mark with the token before it and a new one. A log belongs to a file if it mentions the file's token.
"""

import os
import re
import sqlite3
import struct
from contextlib import closing, suppress
from pathlib import Path

from refsync.core.system.locations import sqlite_uri

_NO_TOKEN = "0" * 16
_COPY = "copy"
# A page with one row of one text, so that no label can pass for it.
_MARK = re.compile(rb"\x0d..\x00\x01.*\x02\x67refsync-log:(\w{16}):(\w{16})", re.S)
_held_open: dict[tuple[int, int], int] = {}


def wal_path(path: Path) -> Path:
    return _beside(path, "-wal")


def side_files(path: Path) -> tuple[Path, Path]:
    return wal_path(path), _beside(path, "-shm")


def _beside(path: Path, suffix: str) -> Path:
    # SQLite keeps them beside the file that a link leads to.
    real = path.resolve() if path.is_symlink() else path
    return real.with_name(real.name + suffix)


def has_log(path: Path) -> bool:
    try:
        return wal_path(path).stat().st_size > 0
    except OSError:
        return False


def write_mark(db: sqlite3.Connection, *, is_copy: bool = False, follows: sqlite3.Connection | None = None) -> None:
    """A copy has the statements of its original but other pages, so no log of that may fit it.

    `follows` is the mirror that these pages are about to be written over.
    """
    token = (_COPY * is_copy + os.urandom(8).hex())[:16]
    before = _token(follows or db)
    db.execute("create table if not exists log_mark (mark text)")
    db.execute("delete from log_mark")
    db.execute("insert into log_mark values (?)", (f"refsync-log:{token if is_copy else before}:{token}",))


def has_foreign_log(path: Path) -> bool:
    """False where it cannot be told."""
    if not has_log(path):
        return False
    try:
        own, mentioned = _stored_token(path), _tokens_in(wal_path(path))
        if mentioned:
            # A checkpoint may have come in between.
            if own not in mentioned and _stored_token(path) == own:
                return True
            if own != _NO_TOKEN:
                return False
        return own.startswith((_NO_TOKEN, _COPY)) and _has_never_had_a_log(path)
    except (sqlite3.Error, OSError):
        return False


def set_foreign_log_aside(path: Path) -> None:
    """It may hold the last commit of the file that it belongs to, so it is kept."""
    log, index = side_files(path)
    with suppress(FileNotFoundError):
        seen = log.stat()
        if has_foreign_log(path) and os.path.samestat(seen, log.stat()):
            index.unlink(missing_ok=True)
            log.replace(log.with_name(f"{log.name}.foreign"))


def _token(db: sqlite3.Connection) -> str:
    has_marks = db.execute("select 1 from sqlite_schema where name = 'log_mark'").fetchall()
    return next((mark[-16:] for (mark,) in db.execute("select * from log_mark")), _NO_TOKEN) if has_marks else _NO_TOKEN


def _stored_token(path: Path) -> str:
    with closing(sqlite3.connect(sqlite_uri(path, "mode=ro&immutable=1"), uri=True)) as db:
        return _token(db)


def _tokens_in(log: Path) -> set[str]:
    """A frame with other salts than the header's is left over from before the log was last started."""
    found: set[str] = set()
    with log.open("rb") as file:
        header = file.read(32).ljust(32, b"\0")
        [page_size] = struct.unpack(">I", header[8:12])
        while 0 < page_size <= 1 << 16 and (frame := file.read(24 + page_size))[8:16] == header[16:24]:
            if mark := _MARK.fullmatch(frame, 24):
                found.update(token.decode() for token in mark.groups())
    return found


def _has_never_had_a_log(path: Path) -> bool:
    """As with a backup, whose header says so."""
    stat = path.stat()
    key = (stat.st_dev, stat.st_ino)
    descriptor = _held_open.pop(key, None) or os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
    os.lseek(descriptor, 18, os.SEEK_SET)
    has_had_none = os.read(descriptor, 1) == b"\x01"
    if has_had_none or os.name != "posix":
        os.close(descriptor)
    else:
        # Closing any descriptor of a file drops the locks that this process's connections hold on it.
        _held_open[key] = descriptor
    return has_had_none
