"""The rules of macOS, simulated. None of this has run there."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

import refsync
from refsync.core.system import files
from refsync.mirror.writing.writer import writing
from tests.support.data import write


@pytest.mark.parametrize("is_supported", [True, False])
def test_a_file_is_flushed_through_the_drives_own_cache(monkeypatch, tmp_path, is_supported):
    calls = []

    def fcntl(_, command):
        calls.append(command)
        if not is_supported:
            raise OSError(errno.ENOTSUP, "a network drive")

    monkeypatch.setattr(files, "is_macos", lambda: True)
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("plain"))
    files.flush(write(tmp_path / "a", "text"))
    assert calls == (["full"] if is_supported else ["full", "plain"])


def test_so_is_a_commit(config):
    with writing(config.db, "sync", 0) as writer:
        assert writer.value("pragma fullfsync") == 1


def test_the_mirror_is_not_overwritten_under_another_case(sample, config):
    # A hard link is what a name in another case is there: another path of the same file.
    other_case = config.db.with_name(config.db.name.upper())
    if not other_case.exists():
        other_case.hardlink_to(config.db)
    with pytest.raises(refsync.UsageError, match="the mirror itself"):
        refsync.export_scheme("EIC", other_case, sample, format="turtle")
    with pytest.raises(refsync.UsageError, match="the mirror itself"):
        refsync.restore(other_case, config)


@pytest.mark.parametrize("names", [("EQ.xml", "eq.xml"), ("Li\u00e8ge.xml", "Lie\u0300ge.xml")])
def test_fix_writes_no_two_files_that_would_be_one(sample, tmp_path, names):
    paths = [write(tmp_path / str(number) / name, "<rdf:RDF/>") for number, name in enumerate(names)]
    with pytest.raises(refsync.UsageError, match="two of the files"):
        refsync.fix(paths, tmp_path / "out", sample)
