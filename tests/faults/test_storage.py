"""Full disks and damaged files."""

import random
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.support.data import ELIA, SAMPLE, numbered, scheme, write

COMMANDS = [["sync", SAMPLE], ["resolve", ELIA], ["status"], ["revert", 1], ["backup", "copy.db"], ["validate"]]


def with_room_for(size, config, *words):
    """A limit on file size stands in for a full disk: writes past it fail."""
    command = [sys.executable, "-B", "-m", "refsync", "--db", config.db, *words]
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )


def test_a_full_disk_during_a_sync(sample, config, tmp_path, cli):
    big = write(tmp_path / "big.rdf", scheme("Big", numbered(6000)))
    result = with_room_for(500_000, config, "sync", big)
    assert (result.returncode, "disk is full" in result.stderr, "Traceback" in result.stderr) == (2, True, False)
    assert (sample.revision, sample.resolve(ELIA).status) == (1, "resolved")
    assert cli("sync", big).exit_code == 0


@pytest.mark.parametrize("words", [["snapshot", "export"], ["backup"], ["export", "Big", "--format", "turtle", "-o"]])
def test_a_full_disk_during_an_export(put, config, tmp_path, words):
    put(scheme("Big", numbered(6000)))
    target = write(tmp_path / "out/file", "the last good one")
    result = with_room_for(40_000, config, *words, target)
    assert (result.returncode, "cannot write" in result.stderr) == (2, True)
    assert [(path.name, path.read_text()) for path in target.parent.iterdir()] == [("file", "the last good one")]


def execute(path, sql):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(sql)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: write(path, "some other file" * 100), "damaged or is no mirror"),
        (lambda path: write(path, path.read_bytes()[:20_000]), "damaged"),
        (lambda path: execute(path, "pragma user_version = 99"), "newer release"),
        (lambda path: path.unlink() or execute(path, "create table theirs (x)"), "another program's database"),
    ],
    ids=["overwritten", "cut off", "newer", "foreign"],
)
def test_a_mirror_that_cannot_be_used_is_never_overwritten(cli, config, tmp_path, monkeypatch, spoil, message):
    monkeypatch.chdir(tmp_path)
    cli("sync", SAMPLE)
    spoil(config.db)
    before = config.db.read_bytes()
    for command in COMMANDS:
        result = cli(*command)
        assert (result.exit_code, message in result.stderr) == (2, True), command
    assert config.db.read_bytes() == before


def test_a_page_of_zeros_gives_the_right_answer_or_a_message(cli, config, tmp_path):
    cli("sync", SAMPLE)
    whole, page = config.db.read_bytes(), 8192
    right = cli("resolve", ELIA, "--json").json
    new = write(tmp_path / "new.rdf", scheme("New", numbered(2)))
    for start in random.Random(1).sample(range(0, len(whole), page), 20):
        spoilt = write(config.db, whole[:start] + bytes(page) + whole[start + page :]).read_bytes()
        answer, written = cli("resolve", ELIA, "--json"), cli("sync", new)
        assert answer.json == right or "damaged" in answer.stderr
        assert (written.exit_code, "damaged" in written.stderr, config.db.read_bytes()) == (2, True, spoilt)
