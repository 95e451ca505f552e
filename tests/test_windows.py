"""Windows' rules, simulated. None of this has run there."""

import subprocess
import sys
import time
from pathlib import Path, PureWindowsPath

import pytest

import refsync
from refsync.core.system import files, locations
from tests.support.data import numbered, scheme, write


@pytest.fixture
def windows(monkeypatch):
    for module in (files, locations):
        monkeypatch.setattr(module, "is_windows", lambda: True)


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("file://host/share/drop/a%20b%23.cimx", r"\\host\share\drop\a b#.cimx"),
        ("file:///C:/Data/%C3%A9%20100%25.rdf", r"C:\Data\é 100%.rdf"),
    ],
)
def test_a_path_keeps_its_host_and_drive(windows, url, path):
    assert PureWindowsPath(locations.path_of_url(url)) == PureWindowsPath(path)


def test_a_windows_path_becomes_a_uri_that_sqlite_takes():
    assert locations.sqlite_uri(PureWindowsPath(r"\\host\share\m.db"), "mode=ro") == "file:////host/share/m.db?mode=ro"
    assert locations.sqlite_uri(PureWindowsPath(r"C:\m.db"), "mode=ro") == "file:///C:/m.db?mode=ro"


def test_a_new_revision_is_seen_despite_a_coarse_clock(put, opened, monkeypatch):
    monotonic = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() // 100 * 100)
    put(scheme("List", numbered(1)))
    resolver = opened()
    for word in map(str, range(10)):
        put(scheme("List", numbered(1, word)))
        assert resolver.resolve("C0").concept.label == f"{word} 0"


def test_wildcards_are_expanded_where_the_shell_does_not(windows, cli, tmp_path):
    for name in ("A", "B"):
        write(tmp_path / f"in [1]/{name}.rdf", scheme(name, numbered(1)))
    assert len(cli("sync", tmp_path / "in [1]/*.rdf", "--json").json["schemes"]) == 2


def test_a_file_that_is_open_elsewhere(windows, sample, tmp_path, monkeypatch):
    refusals, move = [2], Path.replace

    def replace(source, target):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(13, "Access is denied")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    refsync.export_scheme("EIC", tmp_path / "eic.csv", sample)
    refusals[0] = 99
    with pytest.raises(refsync.UsageError, match="open in another program"):
        refsync.export_scheme("BaseVoltage", tmp_path / "eic.csv", sample)
    assert "urn:eic" in (tmp_path / "eic.csv").read_text()


@pytest.mark.parametrize("status", [0, 1])
def test_a_key_is_restricted_before_it_is_written(windows, tmp_path, monkeypatch, status):
    seen = []

    def run(command, **_):
        seen.append((command[0], Path(command[1]).read_bytes()))
        return subprocess.CompletedProcess(command, status)

    monkeypatch.setattr(subprocess, "run", run)
    if status:
        with pytest.raises(refsync.UsageError, match="cannot be restricted"):
            refsync.generate_keys(tmp_path / "hub", None)
    else:
        refsync.generate_keys(tmp_path / "hub", None)
    assert (seen, (tmp_path / "hub.key").exists()) == ([("icacls", b"")], not status)


def test_redirected_output_is_utf_8(sample, config, put):
    put(scheme("List", {"PL": "Łódź"}))
    code = (
        "import sys, refsync.cli as c; sys.stdout.reconfigure(encoding='cp1252'); c.is_windows = lambda: True; c.main()"
    )
    command = [sys.executable, "-c", code, "--db", config.db, "resolve", "PL"]
    assert "Łódź".encode() in subprocess.run(command, capture_output=True, check=True).stdout
