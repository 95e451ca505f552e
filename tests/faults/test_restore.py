"""The way back from a backup: by command, and by hand."""

import shutil
import sqlite3
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path

import pytest

import refsync
from refsync.mirror.writing.writer import writing
from tests.support.data import numbered, scheme, write
from tests.support.mirrors import a_log_that_stays


def label(resolver):
    return resolver.resolve("C1").concept.label


@pytest.fixture
def saved(put, config, tmp_path):
    put(scheme("List", numbered(300, "Old")))
    refsync.backup(tmp_path / "saved.db", config)
    return tmp_path / "saved.db"


def test_running_readers_follow_a_restore_unless_they_are_pinned(saved, put, config, opened, cli):
    untouched, running = saved.read_bytes(), opened()
    with a_log_that_stays(config):
        put(scheme("List", numbered(400, "New")))
    pinned = running.at()
    result = cli("restore", saved, "--json").json
    assert (result["revision"], label(running), label(pinned)) == (1, "Old 1", "New 1")
    put(scheme("List", numbered(500, "Next")))
    assert (running.revision, label(running), pinned.resolve("C399").concept.label) == (2, "Next 1", "New 399")
    assert label(opened(replace(config, db=Path(result["replaced"])))) == "New 1"
    assert [(path.name, path.read_bytes()) for path in saved.parent.glob("saved*")] == [("saved.db", untouched)]


def test_in_place_where_an_open_file_cannot_be_replaced(saved, put, config, opened, monkeypatch):
    monkeypatch.setattr("refsync.mirror.writing.backup.is_windows", lambda: True)
    put(scheme("List", numbered(300, "New")))
    running, inode = opened(), config.db.stat().st_ino
    assert label(running) == "New 1"
    refsync.restore(saved, config)
    put(scheme("List", numbered(300, "Next")))
    assert (label(running), config.db.stat().st_ino) == ("Next 1", inode)


@pytest.mark.parametrize("spoil", [lambda d: b"other", lambda d: d[:30_000], lambda d: d[:8192] + bytes(len(d)), None])
def test_over_a_damaged_or_missing_mirror(saved, config, opened, spoil):
    spoilt = write(config.db, spoil(config.db.read_bytes())).read_bytes() if spoil else shutil.rmtree(config.db.parent)
    done = refsync.restore(saved, config)
    assert (label(opened()), done.replaced and Path(done.replaced).read_bytes()) == ("Old 1", spoilt)


def change_a_record(path):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("update records set body = (select body from records where id = 2) where id = 3")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: write(path, ""),
        lambda path: write(path, "text" * 100),
        lambda path: write(path, path.read_bytes()[:-8192]),
        change_a_record,
        lambda path: path.unlink(),
    ],
)
def test_a_bad_backup_changes_nothing(saved, config, cli, spoil):
    spoil(saved)
    before = config.db.read_bytes()
    result = cli("restore", saved)
    assert (result.exit_code, "saved.db" in result.stderr, ".restoring" in result.stderr) == (2, True, False)
    assert [(path.name, path.read_bytes()) for path in config.db.parent.glob("*.db")] == [("mirror.db", before)]


def test_it_waits_for_a_writer(saved, config):
    with writing(config.db, "sync", 0), pytest.raises(refsync.MirrorBusyError):
        refsync.restore(saved, replace(config, lock_wait=0.1))


@pytest.mark.parametrize("kind", ["backup", "copy", "first release"])
@pytest.mark.parametrize("has_reader", [True, False])
def test_a_file_moved_by_hand_does_not_get_anothers_log(
    saved, put, config, opened, released, tmp_path, kind, has_reader
):
    if kind == "copy":
        shutil.copy(config.db, saved)
    put(scheme("List", numbered(300, "Between")))
    if kind == "first release":
        shutil.rmtree(config.db.parent)
        released("--db", config.db, "sync", write(tmp_path / "old.rdf", scheme("List", numbered(300, "Old"))))
        released("--db", config.db, "backup", saved)
    with opened() if has_reader else nullcontext():
        with a_log_that_stays(config):
            new = write(tmp_path / "new.rdf", scheme("List", numbered(900, "New")))
            released("--db", config.db, "sync", new) if kind == "first release" else refsync.sync([new], config)
        saved.replace(config.db)
        running = opened()
        assert label(running) == "Old 1"
        assert put(scheme("List", numbered(300, "Next"))).revision == 2
        assert label(running) == "Next 1"
    with closing(sqlite3.connect(config.db)) as db:
        assert db.execute("pragma integrity_check").fetchall() == [("ok",)]


def test_a_mirror_copied_with_its_own_log_keeps_it(saved, put, config, opened, other, tmp_path):
    with a_log_that_stays(config):
        put(scheme("List", numbered(300, "New")))
        moved = replace(config, db=shutil.copytree(config.db.parent, tmp_path / "elsewhere") / "mirror.db")
    refsync.restore(moved.db, other)
    assert (label(opened(moved)), label(opened(other))) == ("New 1", "New 1")


def test_an_old_sqlite_gets_a_message(sample, cli, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    for result in (cli("status"), cli("sync")):
        assert (result.exit_code, "SQLite 3.34.1, which is too old" in result.stderr) == (2, True)


def test_only_an_older_backup_is_said_to_go_back(sample, put, config, tmp_path):
    refsync.backup(tmp_path / "older.db", config)
    put(scheme("List", {"A": "One"}))
    refsync.backup(tmp_path / "newer.db", config)
    assert len(refsync.restore(tmp_path / "older.db", config).warnings) == 1
    assert refsync.restore(tmp_path / "newer.db", config).warnings == ()
