"""A compact copy of the mirror in one file, and the way back from it."""

import os
import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from refsync.core.config import Config
from refsync.core.domain.errors import MirrorBusyError, MirrorError, UsageError
from refsync.core.domain.model import Plain
from refsync.core.domain.times import now
from refsync.core.system.disk import cause_of, share_with_mirror
from refsync.core.system.files import StrPath, move_into_place, open_input, replacing
from refsync.core.system.locations import is_same_file, is_windows
from refsync.core.system.ownership import can_replace, give_to_folders_owner, make_like
from refsync.mirror.reading import history
from refsync.mirror.records.codec import unpack
from refsync.mirror.records.hashing import hash_record
from refsync.mirror.records.record import MAIN_PART
from refsync.mirror.storage.connection import failure
from refsync.mirror.storage.lock import locked, wait_for_readers
from refsync.mirror.storage.store import ReadOnlyStore
from refsync.mirror.storage.wal import has_foreign_log, has_log, side_files, wal_path, write_mark


@dataclass(frozen=True)
class Restored(Plain):
    """What `restore` did.

    Attributes:
        path: The mirror's file.
        revision: Its newest revision now.
        fingerprint: Its fingerprint now.
        replaced: The file with a copy of what it was before, or None if there was no mirror.
        warnings: What an operator should know, in words.
    """

    path: str
    revision: int
    fingerprint: str
    replaced: str | None
    warnings: tuple[str, ...] = ()


def backup(path: StrPath, config: Config | None = None) -> int:
    """Write the whole mirror, with its history, to one compact file that a `Resolver` opens.

    Args:
        path: The file to write.
        config: The settings. The default is what `Config.load` finds.

    Returns:
        The newest revision in the copy.

    Raises:
        MirrorError: The mirror cannot be read.
        UsageError: The file cannot be written, or is a mirror in use.
    """
    config = config or Config.load()
    target = Path(path)
    if has_log(target):
        raise UsageError(f"{target} is a mirror that is being written; name another file")
    with ReadOnlyStore(config.db) as store, replacing(target, keep=config.db) as partial:
        store.rows("vacuum into ?", (str(partial.absolute()),))
        _detach(partial)
        share_with_mirror(partial, config.db)
        with ReadOnlyStore(partial) as copy:
            return copy.revision()


def restore(path: StrPath, config: Config | None = None) -> Restored:
    """Verify a backup, and put a copy of it in the mirror's place. Running readers follow.

    Args:
        path: The backup. It is not changed.
        config: The settings. The default is what `Config.load` finds.

    Returns:
        The mirror's new state, and where the old one was kept.

    Raises:
        MirrorError: The backup is not sound, or the mirror cannot be replaced.
        UsageError: The backup cannot be opened, or is the mirror itself.
    """
    config = config or Config.load()
    source = Path(path).absolute()
    target = config.db.resolve()
    if is_same_file(source, target):
        raise UsageError(f"{source} is the mirror itself; name a backup")
    moment = f"{now():%Y%m%dT%H%M%S%f}"
    new = target.with_name(f".{target.name}.{moment}.restoring")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _copy_files(source, new)
        revision, fingerprint = _verified(new, source)
        replaced = target.with_name(f"{target.stem}.replaced-{moment}{target.suffix}") if target.exists() else None
        _put_in_place(new, target, replaced, config.lock_wait)
        _delete_earlier_attempts(new, target)
    except OSError as error:
        raise MirrorError(f"cannot restore {target}: {cause_of(error, target.parent)}") from error
    except sqlite3.Error as error:
        raise failure(target, error) from error
    finally:
        for file in (new, *side_files(new)):
            with suppress(OSError):
                file.unlink()
    wait_for_readers()
    warnings = (_going_back(revision, replaced),) if replaced and _may_be_older(target, replaced) else ()
    return Restored(str(target), revision, fingerprint, str(replaced) if replaced else None, warnings)


def _may_be_older(restored: Path, replaced: Path) -> bool:
    before = _newest(replaced)
    return before is None or (_newest(restored) or "") < before


def _newest(path: Path) -> str | None:
    """Return the time of a mirror's newest revision, or None if that cannot be read."""
    with suppress(MirrorError), ReadOnlyStore(path) as store:
        return history.created_at(store, store.revision())
    return None


def _going_back(revision: int, replaced: Path) -> str:
    return (
        "if this mirror is a hub, it may now be older than its sites and replicas. Sites, and replicas that demand "
        "signatures, refuse to go back in time, and keep their data until the hub's next revision. To take bad data "
        f"back everywhere, restore {replaced} and run `refsync revert {revision}` instead"
    )


def _copy_files(source: Path, target: Path) -> None:
    """Copy a database and its own log as bytes. SQLite would write beside the source, and may be unable to read it."""
    with open_input(source) as original, target.open("wb") as copy:
        shutil.copyfileobj(original, copy)
    if has_log(source) and not has_foreign_log(source):
        shutil.copyfile(wal_path(source), wal_path(target))


def _detach(path: Path) -> None:
    """Make a copy whole in one file, which no log fits."""
    try:
        with closing(sqlite3.connect(path)) as db, db:
            db.execute("pragma journal_mode = delete")
            if db.execute("pragma user_version").fetchone()[0] > 1:
                write_mark(db, is_copy=True)
    except sqlite3.Error as error:
        raise failure(path, error) from error


def _verified(copy: Path, source: Path) -> tuple[int, str]:
    """Check the copy of a backup through and through, and return its newest revision and fingerprint."""
    try:
        with ReadOnlyStore(copy) as store:
            result = store.value("pragma integrity_check(1)")
            if result != "ok":
                raise MirrorError(f"it is damaged ({' '.join(result.split())})")
            for iri, digest, body in store.db.execute("select iri, hash, body from records"):
                if hash_record(iri, MAIN_PART, unpack(body)).digest != digest:
                    raise MirrorError(f"it is damaged (at {iri})")
            newest = store.rows("select id, fingerprint from revisions order by id desc limit 1")
        if not newest:
            raise MirrorError("it holds no revision")
        _detach(copy)
    except (MirrorError, sqlite3.Error, TypeError, AttributeError) as error:
        # The whole message would name the copy, and give advice for a mirror.
        fault = error.fault if isinstance(error, MirrorError) else None
        raise MirrorError(f"{source} is no sound backup, so nothing was restored: {fault or error}") from None
    revision, fingerprint = newest[0]
    return revision, fingerprint


def _put_in_place(new: Path, target: Path, kept: Path | None, wait: float) -> None:
    """Make a verified file the mirror. The mirror that is there, if any, is first copied to `kept`."""
    with ExitStack() as stack:
        db = None
        if kept:
            try:
                db = stack.enter_context(locked(target, "restore", wait))
            except MirrorBusyError:
                raise
            except (MirrorError, sqlite3.DatabaseError):
                pass  # A mirror that is too damaged to lock cannot be written by anyone else either.
            _keep(target, kept)
        if db and (is_windows() or not can_replace(target)):
            _overwrite_pages(new, db)
        else:
            _inherit_rights(new, target)
            # A log that is left by a kill in between is told to be another file's.
            move_into_place(new, target)
            for file in side_files(target):
                file.unlink(missing_ok=True)


def _inherit_rights(new: Path, target: Path) -> None:
    """Give the new mirror the owner, mode and access list of the one that it replaces."""
    if not target.exists():
        give_to_folders_owner(new)
        return
    make_like(new, target)
    with suppress(OSError):
        shutil.copystat(target, new)
        os.utime(new)


def _overwrite_pages(new: Path, db: sqlite3.Connection) -> None:
    """Copy a file into the mirror page by page, where it cannot be replaced.

    Windows does not allow that while a reader has it open. And one user cannot make a file that another owns.
    """
    db.execute("rollback")
    with closing(sqlite3.connect(new)) as source:
        write_mark(source, follows=db)
        source.commit()
        source.backup(db)


def _delete_earlier_attempts(new: Path, target: Path) -> None:
    for left in target.parent.glob(".*.restoring*"):
        if left.name.startswith(f".{target.name}.") and left.name < new.name:
            left.unlink(missing_ok=True)


def _keep(target: Path, kept: Path) -> None:
    """Copy the mirror that is about to be replaced: compactly, or byte for byte if it is damaged."""
    with replacing(kept, keep=target) as partial:
        try:
            with ReadOnlyStore(target) as store:
                store.rows("vacuum into ?", (str(partial),))
            _detach(partial)
        except MirrorError:
            shutil.copyfile(target, partial)
            if has_log(target):
                shutil.copyfile(wal_path(target), wal_path(kept))
                make_like(wal_path(kept), target)
        make_like(partial, target)
