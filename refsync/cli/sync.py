"""`sync`, and the report that every command shows which writes the mirror."""

from typing import Any

import click

import refsync
from refsync.cli.options import load_config, settings_options
from refsync.cli.output import finish, say, table
from refsync.cli.progress import progress_bar
from refsync.core.domain.report import SyncReport
from refsync.core.domain.text import counted
from refsync.core.system.locations import with_wildcards_expanded


@click.command()
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@click.option("--scheme", metavar="IRI", help="Put concepts that do not name their scheme into this one.")
@click.option("--accept-removals", is_flag=True, help="Update a scheme even if it would lose many concepts.")
@click.option(
    "--accept-reverted", is_flag=True, help="Update a scheme even if that brings back content which you reverted."
)
@settings_options
def sync(sources: tuple[str, ...], **options: Any) -> None:
    """Bring the mirror up to date.

    A SOURCE is the URL of a site or document, a folder, a file, or the name of a configured source.
    If you give no SOURCE, all configured sources are synced. By default, that is ENTSO-E's site.

    \b
    Example:
      refsync sync
      refsync sync ./reference-data --accept-removals
    """
    config = load_config()
    with progress_bar() as progress:
        report = refsync.sync(with_wildcards_expanded(sources), config, progress=progress, **options)
    finish_with_report(report)


def finish_with_report(report: SyncReport) -> None:
    """Show a report, with its warnings and failures on standard error, and exit."""
    for warning in report.warnings:
        say(warning, tag="warning", err=True)
    for outcome in report.documents:
        if outcome.message:
            say(f"{outcome.location}: {outcome.message}", tag=outcome.state, err=True)
    finish(report, show_report, ok=report.ok)


def show_report(report: SyncReport) -> None:
    """Show a row for each scheme that changed, and then what has become of the revision."""
    if report.schemes:
        table(
            ("Scheme", "Concepts", "Added", "Changed", "Retired", "Repaired"),
            ((s.name, s.concepts, s.added, s.changed, s.retired, s.repaired) for s in report.schemes),
        )
    states = [outcome.state for outcome in report.documents]
    counts = [f"{states.count(state)} {state}" for state in ("unchanged", "held", "failed") if state in states]
    rest = f" ({', '.join(counts)})" if counts else ""
    if report.changed:
        # Several snapshots in one sync may change the same scheme.
        changed = {scheme.iri for scheme in report.schemes}
        say(f"Revision {report.revision}: {counted(len(changed), 'scheme')} changed{rest}.")
    elif report.revision:
        say(f"No change{rest}. The mirror stays at revision {report.revision}.")
    else:
        say(f"No change{rest}.")
