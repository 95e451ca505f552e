"""The commands on the mirror's past: `log`, `revert`, `withdraw`, `backup` and `restore`."""

from typing import Any

import click

import refsync
from refsync.cli.diffs import show_alias, show_diff, show_properties
from refsync.cli.findings import verbose_option
from refsync.cli.options import author_options, given, load_config, open_resolver, settings_options
from refsync.cli.output import finish, say, say_who_and_why
from refsync.cli.sync import finish_with_report
from refsync.core.domain.model import Revision
from refsync.query.view.audit import ConceptRevision


@click.command()
@click.option("--limit", "-n", type=click.IntRange(1, 10**9), help="List only this many revisions.")
@click.option("--concept", metavar="REF", help="List only the revisions that touched this concept, with what changed.")
@settings_options
def log(limit: int | None, concept: str | None) -> None:
    """List the mirror's revisions, newest first.

    \b
    Example:
      refsync log -n 5
      refsync log --concept urn:eic:10X1001A1001A094
    """
    finish(open_resolver().log(limit, concept=concept), _show_log)


def _show_log(revisions: list[Revision]) -> None:
    for revision in revisions:
        say(
            f"{revision.created_at[:19]}Z  {revision.fingerprint[:12]}  {revision.kind}: {revision.note}",
            tag=str(revision.revision),
        )
        if revision.author:
            say_who_and_why(f"by {revision.author}", revision.message, indent=4)
        for package in revision.packages:
            of_hub = f", with the hub's revision {package.hub_revision}" if package.hub_revision else ""
            say(f"snapshot {package}{of_hub}", indent=4)
        if isinstance(revision, ConceptRevision):
            _show_concept(revision)
            continue
        for scheme in revision.schemes:
            counts = {"added": scheme.added, "changed": scheme.changed, "retired": scheme.retired}
            what = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
            say(f"{scheme.name}: {what or 'no concept changed'}", indent=4)


def _show_concept(revision: ConceptRevision) -> None:
    for made in reversed(revision.at_hub):
        who = f"at the hub in revision {made.revision}, {made.created_at[:19]}Z, by {made.author}"
        say_who_and_why(who, made.message, indent=4)
    for change in revision.changes:
        say(f"{change.label}  {change.iri}", tag=change.kind, indent=4)
        show_properties(change.properties, indent=6)
    for alias in revision.aliases:
        show_alias(alias, indent=4, prefix="the alias ")


@click.command()
@click.argument("revision")
@click.option(
    "--scheme", "schemes", metavar="SCHEME", multiple=True, help="Take only this scheme back. May be repeated."
)
@click.option("--dry-run", is_flag=True, help="Show what would change, but change nothing.")
@author_options
@verbose_option
@settings_options
def revert(revision: str, *, show_all: bool, **options: Any) -> None:
    """Go back to an earlier revision.

    The earlier content becomes a new revision, so no history is lost. Later syncs do not bring back the content that
    you reverted, unless you pass --accept-reverted to them.

    \b
    Example:
      refsync revert 41
      refsync revert 41 --scheme Station --dry-run
    """
    report = refsync.revert(revision, load_config(), **options)
    if report.diff and not given("json"):
        show_diff(report.diff, show_all=show_all, is_for_review=True)
        say()
        say("This was a dry run.")
    finish_with_report(report)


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
