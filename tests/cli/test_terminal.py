"""The command line in a real terminal and shell."""

import os
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

import click
import pytest

from tests.support.data import numbered, scheme, write
from tests.support.models import line_at, model
from tests.support.surface import commands


def test_every_summary_fits_its_line(cli):
    for name, command in commands():
        if isinstance(command, click.Group):
            listing = cli(*name.split()[1:], "--help").stdout.partition("Show this message and exit.")[2]
            assert "..." not in listing
            assert len([line for line in listing.splitlines() if line.startswith("  ")]) == len(
                command.list_commands(None)
            )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("check m.xml", b"Checking: 0 MB read"),
        ("fix m.xml -o out", b"Fixing: 0 MB read"),
        ("export List -o l.ttl", b"Exporting: 500 records read"),
        ("validate List", b"records read"),
    ],
)
def test_progress_shows_on_a_terminal_only(put, config, tmp_path, library, words, expected):
    put(scheme("List", numbered(600)))
    write(tmp_path / "m.xml", model(line_at("#_none")))
    command = [sys.executable, "-m", "refsync", "--db", config.db, *words.split()]
    assert expected not in subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).stderr
    ours, theirs = library("pty").openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while block := terminal.read(4096):
                shown += block
    assert expected in shown


def test_the_shell_can_complete_a_command():
    asked = {"_REFSYNC_COMPLETE": "bash_complete", "COMP_WORDS": "refsync sna", "COMP_CWORD": "1"}
    program = Path(sysconfig.get_path("scripts"), "refsync")
    assert subprocess.check_output([program], env={**os.environ, **asked}).split() == [b"plain,snapshot"]
