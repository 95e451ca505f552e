"""The commands that act on models: `fix`, `pack` and `impact`."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import refsync
from refsync.cimxml.reading.terms import values_in
from refsync.cli.findings import ReportLine, show_group, verbose_option
from refsync.cli.models import (
    complete_option,
    exchange_option,
    models_of,
    short_names,
    show_closing_line,
    show_findings_of,
    strict_option,
)
from refsync.cli.options import open_resolver, settings_options
from refsync.cli.output import finish, say
from refsync.cli.progress import working
from refsync.cli.snapshots import ask_passphrase
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Resolution, concepts_of
from refsync.core.domain.text import at_line, counted, some
from refsync.core.system.locations import with_wildcards_expanded

if TYPE_CHECKING:
    from refsync.cimxml.fixing.markup import Change

files_argument = click.argument("files", metavar="FILE...", nargs=-1, required=True)


@click.command()
@files_argument
@click.option("-o", "--output", metavar="FOLDER", help="The folder for the mended copies.")
@click.option(
    "--set",
    "settings",
    metavar="FIELD=VALUE",
    multiple=True,
    help="Write a field, such as publisher or startDate, into each header. May be repeated.",
)
@click.option(
    "--default", "defaults", metavar="FIELD=VALUE", multiple=True, help="Write a field only where it is missing."
)
@click.option("--upgrade-header", is_flag=True, help="Write the properties of header 2.3 beside the older ones.")
@click.option("--new-identifiers", is_flag=True, help="Give each changed model a new UUID, and let the others follow.")
@click.option(
    "--by-label",
    is_flag=True,
    help="Also mend a publisher or access right that matches only by its label or by a mapping.",
)
@click.option("--dry-run", is_flag=True, help="Show the changes, but write nothing.")
@strict_option
@complete_option
@verbose_option
@settings_options
def fix(
    files: tuple[str, ...], output: str | None, settings: tuple[str, ...], *, show_all: bool, **options: Any
) -> None:
    """Write mended copies of CIMXML models.

    A reference is changed only if there is exactly one right way to write it. Your files are never changed. The
    copies are then checked, and the exit status is 1 if they have an error.

    \b
    Example:
      refsync fix export.zip -o mended --dry-run
      refsync fix export.zip -o mended --set publisher=10X1001A1001A094 --set accessRights=Public
      refsync fix export.zip -o mended --upgrade-header --new-identifiers --default processType=A01
    """
    options["values"] = values_in(settings, "--set")
    options["defaults"] = values_in(options["defaults"], "--default")
    if output is None and not options["dry_run"]:
        raise UsageError("name a folder for the mended copies, with -o")
    with working("Fixing"):
        report = refsync.fix(with_wildcards_expanded(files), output, open_resolver(), **options)
    for warning in report.warnings:
        say(warning, tag="warning", err=True)
    finish(report, partial(show_fix, dry_run=options["dry_run"], show_all=show_all), ok=report.ok)


def show_fix(report: "refsync.FixReport", *, dry_run: bool = False, show_all: bool = False) -> None:
    """Show the changes, what was written, and the check of the result."""
    hidden_changes = _show_changes(report.changes, show_all=show_all)
    summary = counted(len(report.changes), "change")
    if dry_run:
        say(f"{summary}. This was a dry run.")
    elif report.written:
        say(f"{summary}. Wrote {some(report.written, len(report.written) if show_all else 2)}.")
    else:
        say(f"{summary}. Nothing was written.")
    hidden = show_findings_of(report.check, show_all=show_all)
    hidden["change"] = hidden_changes
    show_closing_line(report.check, hidden)


def _show_changes(changes: Sequence["Change"], *, show_all: bool) -> int:
    """Show changes in groups of one rule, and return the number of those that are left out."""
    names = {} if show_all else short_names(change.file for change in changes)
    by_rule: defaultdict[str, list[ReportLine]] = defaultdict(list)
    for change in changes:
        place = at_line(names.get(change.file, change.file), change.line)
        by_rule[change.rule].append(ReportLine(f"{place}: {change.property} {_what(change.before, change.after)}"))
    left_out = 0
    for rule, lines in by_rule.items():
        left_out += show_group(rule, lines, tag="changed", show_all=show_all)
    return left_out


def _what(before: str | None, after: str | None) -> str:
    if before is None:
        return f"adds {after}"
    if after is None:
        return f"removes {before}"
    return f"{before!r} -> {after}"


@click.command()
@files_argument
@click.option(
    "-o",
    "--output",
    metavar="OUT.cimx|OUT.zip",
    required=True,
    help="The package to write. A .cimx has a manifest. A .zip has only the models, and loaders can open it.",
)
@click.option(
    "--with-references",
    is_flag=True,
    help="Add a boundary file with the base voltages and other reference objects that the models lack.",
)
@click.option("--sign", metavar="KEY", help="Sign the package with the secret key in this file.")
@exchange_option
@strict_option
@complete_option
@verbose_option
@settings_options
def pack(files: tuple[str, ...], output: str, *, show_all: bool, **options: Any) -> None:
    """Check a set of models, and write them into one package.

    Nothing is written if the check finds an error.

    \b
    Example:
      refsync pack mended -o igm.cimx --sign sender.key
      refsync pack mended -o igm.zip --with-references
    """
    report = refsync.pack(models_of(files), output, open_resolver(), passphrase=ask_passphrase, **options)
    for warning in report.warnings:
        say(warning, tag="warning", err=True)
    finish(report, partial(_show_pack, show_all=show_all), ok=report.ok)


def _show_pack(report: "refsync.PackReport", *, show_all: bool) -> None:
    hidden = show_findings_of(report.check, show_all=show_all)
    say(_what_was_packed(report))
    show_closing_line(report.check, hidden)


def _what_was_packed(report: "refsync.PackReport") -> str:
    if not report.path:
        return "Nothing was written, because of the errors."
    done = f"Wrote {counted(len(report.files), 'model')} to {report.path}"
    if report.references:
        done += f", with {counted(len(report.references), 'reference object')}"
    if report.signed_by:
        done += f", signed by {report.signed_by}"
    return done + "."


@click.command()
@files_argument
@click.option(
    "--since", metavar="REVISION|DATE", required=True, help="The earlier state of the mirror to compare with."
)
@settings_options
def impact(files: tuple[str, ...], since: str) -> None:
    """List the models that a change in the reference data affects.

    The exit status is 1 if a model is affected or cannot be read.

    \b
    Example:
      refsync impact --since 2026-03-31 archive/
    """
    with working("Comparing"):
        report = refsync.impact(models_of(files), since, open_resolver())
    finish(report, _show_impact, ok=report.ok)


def _show_impact(report: "refsync.ImpactReport") -> None:
    affected = [file for file in report.files if file.references]
    for file in affected:
        say(file.path)
        for found in file.references:
            first = f" from line {found.line}" if found.line else ""
            say(f"{found.iri}, {counted(found.count, 'time')}{first}", tag=found.change, indent=2)
            say(f"before: {_meaning(found.before)}", indent=4)
            say(f"after:  {'; '.join([_meaning(found.after), *found.after.notes])}", indent=4)
            for name, (went, came) in found.differences().items():
                say(f"{name}: {some(went) or 'nothing'} -> {some(came) or 'nothing'}", indent=4)
    unread = [file for file in report.files if file.error]
    for file in unread:
        say(f"{file.path} cannot be read, so nothing can be said of it: {file.error}", tag="error")
    between = f"from revision {report.since} to {report.revision}"
    say(f"The changes {between} affect {len(affected):,} of {counted(len(report.files) - len(unread), 'model')}.")
    if unread:
        say(f"{counted(len(unread), 'more file')} could not be read.")


def _meaning(answer: Resolution) -> str:
    named = some(f"{concept.label} ({concept.iri})" for concept in concepts_of(answer))
    return named if answer.concept else f"{answer.status.replace('_', ' ')} {named}".strip()
