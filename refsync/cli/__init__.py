"""The command line: a thin shell that calls the library and words its results.

This module finds the commands, and turns errors into an exit status. `options`, `output`, `findings` and `progress`
serve all commands. Each other module holds the commands for one task, and a command's docstring is its help.
"""

import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from refsync.cli.options import settings_options
from refsync.core.domain.errors import MissingPartError, RefsyncError
from refsync.core.domain.model import ResolutionError
from refsync.core.domain.parts import needing_libraries
from refsync.core.domain.text import printable
from refsync.core.system.disk import message_of
from refsync.core.system.locations import is_windows
from refsync.core.version import __version__

# Each task's commands, with their modules. A module loads only when it is run, which keeps `resolve` quick to start.
_TASKS = {
    "Start": {"demo": "demo", "sync": "sync", "status": "overview"},
    "Send models": {"check": "checks", "header": "headers", "fix": "actions", "pack": "actions", "impact": "actions"},
    "Look up": {
        "resolve": "lookup",
        "search": "lookup",
        "mappings": "lookup",
        "schemes": "overview",
        "sparql": "triples",
    },
    "Keep tables": {"table": "tables", "match": "matches", "export": "exports", "validate": "quality"},
    "Look back": {"log": "history", "diff": "diffs", "revert": "history", "withdraw": "history"},
    "Run and distribute": {
        "serve": "serve",
        "snapshot": "snapshots",
        "publish": "triples",
        "backup": "history",
        "restore": "history",
    },
}
_COMMANDS = {name: module for commands in _TASKS.values() for name, module in commands.items()}


def _command(name: str) -> click.Command:
    with needing_libraries(f"`refsync {name}`"):
        command: click.Command = getattr(import_module(f"refsync.cli.{_COMMANDS[name]}"), name)
    return command


def _summary_of(name: str) -> str:
    try:
        return _command(name).get_short_help_str(200)
    except MissingPartError:
        return "This command is not part of the small install."


class _Main(click.Group):
    """The top command. It loads a command's module only when it is needed, and lists the commands by task."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in _COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for task, names in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(f"{name:8}", _summary_of(name)) for name in names])

    def invoke(self, ctx: click.Context) -> Any:
        # A console in a legacy code page must not end a command over one label.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # Windows would write to a file or pipe in such a code page too.
                is_redirected = is_windows() and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
                stream.reconfigure(encoding="utf-8" if is_redirected else None, errors="backslashreplace")
        try:
            with needing_libraries("this command"):
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (RefsyncError, OSError, MemoryError) as error:
            click.echo(f"refsync: {printable(message_of(error))}", err=True)
            ctx.exit(1 if isinstance(error, ResolutionError) else 2)
        except KeyboardInterrupt:
            click.echo("refsync: interrupted", err=True)
            ctx.exit(130)


@click.group("refsync", cls=_Main, context_settings={"help_option_names": ["-h", "--help"]})
@settings_options
@click.version_option(__version__, prog_name="refsync")
def main() -> None:
    """Keep a local copy of ENTSO-E's reference data, and check grid models against it.

    The local copy is called the mirror. If you are new, start with `refsync demo`.

    The exit status is 0 if all is well, 1 if the command found a problem, and 2 if it could not run.

    \b
    Example:
      refsync sync
      refsync check model.xml
      refsync resolve urn:eic:10X1001A1001A094 --as publisher
    """
