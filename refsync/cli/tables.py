"""The `table` commands, which change the operator's own tables, and their reports."""

import re
import shlex
from typing import TYPE_CHECKING, Any

import click

import refsync
from refsync.cli.diffs import show_diff
from refsync.cli.findings import show_findings, verbose_option
from refsync.cli.options import author_options, given, load_config, settings_options
from refsync.cli.output import finish, say
from refsync.cli.progress import working
from refsync.cli.sync import finish_with_report
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.text import counted
from refsync.formats.sheets.columns import COLUMNS
from refsync.formats.sheets.sheet import TableError

if TYPE_CHECKING:
    from refsync.schemes.editing.report import Conflict, Overwritten, TableReport

_dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Show the changes and the findings that they would add, but do not make them."
)
_set_option = click.option(
    "--set",
    "values",
    metavar="COLUMN=VALUE",
    multiple=True,
    required=True,
    help="A value, such as prefLabel=North. Repeat it for each. An empty value clears the field.",
)

_SHOWN = 20


@click.group()
@settings_options
def table() -> None:
    """Keep tables of your own, from CSV, XLSX or ODS files.

    \b
    Example:
      refsync table template substations.xlsx
      refsync table import substations.xlsx --scheme https://tso.example/reference/Substation
    """


@table.command("import")
@click.argument("file")
@click.option("--scheme", metavar="IRI", help="The IRI of the table to make or update, unless the file names it.")
@click.option(
    "--column",
    "columns",
    metavar="HEADING=COLUMN",
    multiple=True,
    help="What one of your own headings means, such as Name=prefLabel. Repeat it for each.",
)
@click.option("--base", metavar="REVISION", help="Apply only what the file has changed since this revision.")
@_dry_run_option
@click.option("--accept-removals", is_flag=True, help="Import even if the table would lose many rows.")
@click.option("--accept-swaps", is_flag=True, help="Import even if a label or a code moves to another concept.")
@click.option("--sheet", metavar="NAME", help="The sheet to read, if the workbook has several tables.")
@click.option("--encoding", metavar="NAME", help="The encoding of a CSV file that is not UTF-8, such as cp1250.")
@author_options
@verbose_option
@settings_options
def import_(file: str, scheme: str | None, columns: tuple[str, ...], *, show_all: bool, **options: Any) -> None:
    """Make or update a table of your own from a CSV, XLSX or ODS file.

    A workbook from `refsync export`, or a file with --base, is merged with what others have changed meanwhile. Any
    other file replaces the table. The exit status is 1 if there is a conflict, or if a dry run would add an error.

    An SSSOM file, such as one from `refsync match`, only adds its accepted mappings to the table.

    \b
    Example:
      refsync table import substations.csv --scheme https://tso.example/reference/Substation --dry-run
    """
    from refsync.formats.sheets.guesses import UnknownHeadingsError

    try:
        with_diff = options["dry_run"] or bool(given("json"))
        with working("Importing"):
            meanings = dict(map(_heading_and_column, columns))
            report = refsync.import_table(file, scheme, load_config(), columns=meanings, with_diff=with_diff, **options)
    except UnknownHeadingsError as error:
        say(error.without_proposal, tag="error", err=True)
        say(_with_own_options(error.proposal, options), indent=2, err=True)
        raise UsageError("nothing is imported") from error
    except TableError as error:
        for problem in error.problems:
            say(f"{file}: {problem}", tag="error", err=True)
        raise UsageError("nothing is imported") from error
    finish_with_table_report(report, dry_run=options["dry_run"], show_all=show_all)


def _with_own_options(proposal: str, options: dict[str, Any]) -> str:
    """Add the user's options that say where a change goes, and who makes it, to a proposed command."""
    values = {"--db": given("db"), "--config": given("config"), "--author": options["author"], "-m": options["message"]}
    words = [word for flag, value in values.items() if value for word in (flag, value)]
    return f"{proposal} {shlex.join(words)}" if proposal and words else proposal


def _heading_and_column(text: str) -> tuple[str, str]:
    """Split the value of `--column` at its last `=`, but not at one in a column's options."""
    found = re.fullmatch(r"(?s)(.+?)=([^=()]*(?:\(.*\))?[^=()]*)", text)
    if not found:
        raise UsageError(f"--column takes HEADING=COLUMN, such as Name=prefLabel, and not {text!r}")
    return found[1], found[2]


@table.command()
@click.argument("scheme")
@click.argument("code")
@_set_option
@_dry_run_option
@author_options
@settings_options
def add(scheme: str, code: str, values: tuple[str, ...], **options: Any) -> None:
    """Add one concept to a table of your own.

    CODE becomes its notation.

    \b
    Example:
      refsync table add Substation S7 --set prefLabel=Harbour --set validFrom=2027-01-01
    """
    report = refsync.add_concept(scheme, code, _by_column(values), load_config(), **options)
    finish_with_table_report(report, dry_run=options["dry_run"], show_all=True)


@table.command()
@click.argument("scheme")
@click.argument("code")
@_set_option
@_dry_run_option
@author_options
@settings_options
def edit(scheme: str, code: str, values: tuple[str, ...], **options: Any) -> None:
    """Change one concept of a table of your own.

    CODE is its notation, identifier or IRI. Only the columns that you set change, and its IRI never does.

    \b
    Example:
      refsync table edit Substation S7 --set "prefLabel=Old harbour" --message "Renamed by the owner"
    """
    report = refsync.edit_concept(scheme, code, _by_column(values), load_config(), **options)
    finish_with_table_report(report, dry_run=options["dry_run"], show_all=True)


@table.command()
@click.argument("scheme")
@click.argument("code")
@click.option(
    "--replaced-by", metavar="CODE", multiple=True, help="A successor, by its code or IRI. You may repeat it."
)
@click.option("--on", metavar="DATE", help="The first day on which it is deprecated. Earlier models stay clean.")
@_dry_run_option
@author_options
@settings_options
def deprecate(scheme: str, code: str, **options: Any) -> None:
    """Deprecate one concept of a table of your own.

    It stays in the table and still resolves, but `check` warns of models that use it.

    \b
    Example:
      refsync table deprecate Zone Z1 --replaced-by Z2 --replaced-by Z3 --on 2027-01-01
    """
    report = refsync.deprecate_concept(scheme, code, load_config(), **options)
    finish_with_table_report(report, dry_run=options["dry_run"], show_all=True)


def _by_column(settings: tuple[str, ...]) -> dict[str, list[str]]:
    """Split each value of `--set` at its first `=`, but not at one in a column's options or IRI."""
    values: dict[str, list[str]] = {}
    for text in settings:
        found = re.fullmatch(r"(?s)((?:<[^<>]*>|\([^()]*\)|[^=<(])+)=(.*)", text)
        if not found:
            raise UsageError(f"--set takes COLUMN=VALUE, such as prefLabel=North, and not {text!r}")
        values.setdefault(found[1], []).append(found[2])
    return values


@table.command()
@click.argument("file", required=False)
@click.option("-o", "--output", metavar="FILE", help="Another way to give FILE.")
@settings_options
def template(file: str | None, output: str | None) -> None:
    """Write an empty sheet that has the usual headings.

    The name of FILE decides whether it is XLSX or CSV. Without FILE, the headings are printed.

    \b
    Example:
      refsync table template substations.xlsx
    """
    path = file or output
    if path:
        refsync.write_table_template(path)
    finish({"path": path, "columns": COLUMNS}, lambda _: say(f"Wrote {path}." if path else ",".join(COLUMNS)))


def finish_with_table_report(report: "TableReport", *, dry_run: bool, show_all: bool) -> None:
    """Show a report, and exit."""
    if not given("json"):
        _show_details(report, dry_run=dry_run, show_all=show_all)
    finish_with_report(report)


def _show_details(report: "TableReport", *, dry_run: bool, show_all: bool) -> None:
    if report.conflicts:
        for conflict in report.conflicts:
            _show_conflict(conflict)
        say("Export the table again, and repeat these changes in the new file.")
    if dry_run and report.diff and report.schemes:
        show_diff(report.diff, show_all=show_all, is_for_review=True)
        say()
    if report.overwritten:
        _show_overwritten(report.overwritten, dry_run=dry_run, show_all=show_all)
    if report.findings and not report.conflicts:
        say(
            f"The change {'would add' if dry_run else 'adds'} {counted(len(report.findings), 'finding')} of `validate`:"
        )
        show_findings(report.findings, show_all=show_all)
        say()
    if report.base is not None and report.schemes:
        say(f"The file's changes since revision {report.base} are merged into the table.")
    if dry_run and report.schemes:
        say("This was a dry run.")


def _show_conflict(conflict: "Conflict") -> None:
    say(f"{conflict.label}  {conflict.iri}", tag="conflict")
    say(f"{conflict.column}: {conflict.cause}", indent=2)
    sides = {"before:": conflict.base, "in the mirror:": conflict.mirror, "in the file:": conflict.sheet}
    for side, values in sides.items():
        say(f"{side:<15} {'(no such row)' if values is None else _listed(values)}", indent=4)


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
