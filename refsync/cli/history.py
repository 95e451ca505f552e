"""The commands on the mirror's past: `log`, `diff`, `revert`, `withdraw`, `backup` and `restore`."""

import click

import refsync
from refsync.cli.findings import show_findings
from refsync.cli.options import load_config, open_resolver, settings_options
from refsync.cli.output import finish, say
from refsync.cli.sync import finish_with_report
from refsync.core.domain.model import Revision
from refsync.core.domain.namespaces import short_name
from refsync.core.domain.text import some
from refsync.query.view.diff import Diff, SchemeDiff, SubjectChange

_SHOWN = 50


@click.command()
@click.option("--limit", "-n", type=click.IntRange(1, 10**9), help="List only the newest revisions.")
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
        for scheme in revision.schemes:
            counts = {"added": scheme.added, "changed": scheme.changed, "retired": scheme.retired}
            what = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
            say(f"{scheme.name}: {what or 'no concept changed'}", indent=4)


@click.command()
@click.argument("start", metavar="FROM")
@click.argument("end", metavar="[TO]", required=False)
@click.option("--scheme", metavar="S", help="Only this scheme (name or IRI).")
@click.option("--concept", metavar="REF", help="Only this concept.")
@click.option("--all", "show_all", is_flag=True, help=f"Show more than {_SHOWN} concepts of a kind for each scheme.")
@settings_options
def diff(start: str, end: str | None, scheme: str | None, concept: str | None, *, show_all: bool) -> None:
    """Show what changed between two revisions or dates. TO is the present if left out.

    \b
    Example:
      refsync diff 1 2
      refsync diff 2026-03-31 --scheme Confidentiality
    """
    finish(
        open_resolver().diff(start, end, scheme=scheme, concept=concept),
        lambda found: show_diff(found, show_all=show_all),
    )


def show_diff(found: Diff, *, show_all: bool) -> None:
    """Show the changes scheme by scheme, and then the dangerous ones."""
    heading = f"From revision {found.from_revision} to {found.to_revision}"
    say(heading if found.schemes else f"{heading}: no change.")
    for scheme in found.schemes:
        say()
        say(f"{scheme.name}, version {_versions(scheme)}")
        kinds = {"added": found.added, "changed": found.changed, "retired": found.retired, "other": scheme.other}
        for kind, changes in kinds.items():
            own = [change for change in changes if change.scheme == scheme.iri]
            shown = own if show_all else own[:_SHOWN]
            for change in shown:
                _show_change(kind, change)
            if len(shown) < len(own):
                say(f"... and {len(own) - len(shown):,} more {kind} (--all shows them)", indent=2)
    if found.findings:
        say()
        say("Dangerous changes:")
        show_findings(found.findings, show_all=show_all)


def _versions(scheme: SchemeDiff) -> str:
    before = scheme.version_before or "-"
    after = scheme.version_after or "-"
    return f"{before} (unchanged)" if before == after else f"{before} -> {after}"


def _show_change(kind: str, change: SubjectChange) -> None:
    say(f"{change.label or ''}  {change.iri}".strip(), tag=kind, indent=2)
    if kind in ("changed", "other"):
        for item in change.properties:
            for sign, values in (("-", item.before), ("+", item.after)):
                if values:
                    say(f"{sign} {short_name(item.property)}  {some(values, 5)}", indent=4)


@click.command()
@click.argument("revision")
@settings_options
def revert(revision: str) -> None:
    """Restore an earlier state as a new revision. Later syncs hold back what this throws out.

    \b
    Example:
      refsync revert 41
    """
    finish_with_report(refsync.revert(revision, load_config()))


@click.command()
@click.argument("schemes", metavar="SCHEME...", nargs=-1, required=True)
@settings_options
def withdraw(schemes: tuple[str, ...]) -> None:
    """Take schemes out of the mirror. Their concepts are retired, and `revert` undoes it.

    \b
    Example:
      refsync withdraw https://tso.example/reference/Station
    """
    finish_with_report(refsync.withdraw(schemes, load_config()))


@click.command()
@click.argument("file")
@settings_options
def backup(file: str) -> None:
    """Write a compact copy of the mirror. Any command opens that file with --db.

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
    """Verify a backup and make it the mirror. A copy of the present one is kept beside it.

    \b
    Example:
      refsync restore mirror-copy.db
    """
    done = refsync.restore(file, load_config())
    kept = f" What it replaced is in {done.replaced}." if done.replaced else ""
    finish(done, lambda _: say(f"Restored revision {done.revision} to {done.path}.{kept}"))
