"""Showing what a change to a table did, or would do."""

from typing import TYPE_CHECKING

from refsync.cli.diffs import show_diff
from refsync.cli.findings import show_findings
from refsync.cli.options import given
from refsync.cli.output import say
from refsync.cli.sync import finish_with_report
from refsync.core.domain.namespaces import local_name
from refsync.core.domain.text import counted

if TYPE_CHECKING:
    from refsync.syncing.tables.report import Conflict, Overwritten, TableReport

_SHOWN = 20


def finish_with_table_report(report: "TableReport", *, dry_run: bool, show_all: bool) -> None:
    """Show a report, and exit."""
    if not given("json"):
        _show_details(report, dry_run=dry_run, show_all=show_all)
    finish_with_report(report)


def _show_details(report: "TableReport", *, dry_run: bool, show_all: bool) -> None:
    if report.conflicts:
        for conflict in report.conflicts:
            _show_conflict(conflict, report.base)
        say("Export the table again, and repeat these changes in the new file.")
    if dry_run and report.diff and report.schemes:
        show_diff(report.diff, show_all=show_all, is_for_review=True)
        say()
    if report.overwritten:
        _show_overwritten(report.overwritten, dry_run=dry_run, show_all=show_all)
    if report.findings:
        say(f"The change would add {counted(len(report.findings), 'finding')} of `validate`:")
        show_findings(report.findings, show_all=show_all)
        say()
    if report.base is not None and report.schemes:
        say(f"The file's changes since revision {report.base} are merged into the table.")
    if dry_run and report.schemes:
        say("This was a dry run.")


def _show_conflict(conflict: "Conflict", base: int | None) -> None:
    say(f"{conflict.label}  {conflict.iri}", tag="conflict")
    say(f"{conflict.column}: {conflict.cause}", indent=2)
    sides = {f"revision {base}": conflict.base, "the mirror": conflict.mirror, "the file": conflict.sheet}
    for side, values in sides.items():
        say(f"{'in ' + side + ':':<17} {'(no such row)' if values is None else _listed(values)}", indent=4)


def _show_overwritten(overwritten: "tuple[Overwritten, ...]", *, dry_run: bool, show_all: bool) -> None:
    say(f"The file has no base, so it replaces the whole table. It {'would overwrite' if dry_run else 'overwrote'}:")
    shown = overwritten if show_all else overwritten[:_SHOWN]
    for lost in shown:
        what = f"{lost.column}: {_listed(lost.before)} -> {_listed(lost.after)}" if lost.column else "the whole row"
        by_whom = f" by {lost.author}" if lost.author else ""
        last_change = f"last changed in revision {lost.revision}{by_whom}"
        say(f"{lost.label} ({local_name(lost.iri)}), {what}  [{last_change}]", indent=2)
    if len(shown) < len(overwritten):
        say(f"... and {len(overwritten) - len(shown):,} more (-v shows all)", indent=2)
    say()


def _listed(values: tuple[str, ...]) -> str:
    return " | ".join(values) or "(empty)"
