"""The commands on the mirror's past: `log`, `revert`, `withdraw`, `backup` and `restore`."""

import click

import refsync
from refsync.cli.options import author_options, load_config, open_resolver, settings_options
from refsync.cli.output import finish, say, say_who_and_why
from refsync.cli.sync import finish_with_report
from refsync.core.domain.model import Revision


@click.command()
@click.option("--limit", "-n", type=click.IntRange(1, 10**9), help="List only this many revisions.")
@settings_options
def log(limit: int | None) -> None:
    """List the mirror's revisions, newest first.

    \b
    Example:
      refsync log -n 5
    """
    finish(open_resolver().log(limit), _show_log)


def _show_log(revisions: list[Revision]) -> None:
    for revision in revisions:
        say(
            f"{revision.created_at[:19]}Z  {revision.fingerprint[:12]}  {revision.kind}: {revision.note}",
            tag=str(revision.revision),
        )
        if revision.author:
            say_who_and_why(f"by {revision.author}", revision.message, indent=4)
        for scheme in revision.schemes:
            counts = {"added": scheme.added, "changed": scheme.changed, "retired": scheme.retired}
            what = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
            say(f"{scheme.name}: {what or 'no concept changed'}", indent=4)


@click.command()
@click.argument("revision")
@author_options
@settings_options
def revert(revision: str, author: str | None, message: str | None) -> None:
    """Go back to an earlier revision.

    The earlier content becomes a new revision, so no history is lost. Later syncs do not bring back the content that
    you reverted, unless you pass --accept-reverted to them.

    \b
    Example:
      refsync revert 41
    """
    finish_with_report(refsync.revert(revision, load_config(), author=author, message=message))


@click.command()
@click.argument("schemes", metavar="SCHEME...", nargs=-1, required=True)
@author_options
@settings_options
def withdraw(schemes: tuple[str, ...], author: str | None, message: str | None) -> None:
    """Take schemes out of the mirror.

    Their concepts are retired, and can still be resolved. `refsync revert` brings the schemes back.

    \b
    Example:
      refsync withdraw https://tso.example/reference/Station
    """
    finish_with_report(refsync.withdraw(schemes, load_config(), author=author, message=message))


@click.command()
@click.argument("file")
@settings_options
def backup(file: str) -> None:
    """Write a copy of the mirror, with all its history.

    Any command can open the copy with --db.

    \b
    Example:
      refsync backup mirror-copy.db
    """
    revision = refsync.backup(file, load_config())
    finish({"path": file, "revision": revision}, lambda _: say(f"Wrote revision {revision} to {file}."))


@click.command()
@click.argument("file", metavar="BACKUP")
@settings_options
def restore(file: str) -> None:
    """Replace the mirror with a backup.

    The backup is verified first. The mirror that it replaces is kept in the same folder.

    \b
    Example:
      refsync restore mirror-copy.db
    """
    done = refsync.restore(file, load_config())
    for warning in done.warnings:
        say(warning, tag="warning", err=True)
    kept = f" What it replaced is in {done.replaced}." if done.replaced else ""
    finish(done, lambda _: say(f"Restored revision {done.revision} to {done.path}.{kept}"))
