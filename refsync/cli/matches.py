"""`match`: candidates for the rows of a sheet, or for the concepts of a table."""

from typing import TYPE_CHECKING, Any

import click

import refsync
from refsync.cli.options import open_resolver, settings_options
from refsync.cli.output import finish, say
from refsync.cli.progress import working
from refsync.core.domain.errors import UsageError
from refsync.core.domain.text import counted

if TYPE_CHECKING:
    from refsync.schemes.matching.report import MatchReport, RowMatch

_SHOWN = 10


@click.command()
@click.argument("file", metavar="[SHEET]", required=False)
@click.option("--column", metavar="HEADING", help="The sheet's column with the names.")
@click.option("--from", "source", metavar="SCHEME", help="Match the concepts of this table, instead of a sheet.")
@click.option("--as", "role", metavar="ROLE", help="Look among the concepts in this role, such as party or area.")
@click.option("--to", "scheme", metavar="SCHEME", help="Look among the concepts of this scheme.")
@click.option(
    "--id-column",
    "id_columns",
    metavar="HEADING",
    multiple=True,
    help="A column with IRIs, UUIDs, EIC codes, VAT numbers or ACER codes. You may repeat it.",
)
@click.option("-o", "--output", metavar="FILE", help="The file to write: .csv or .xlsx, or with --from .sssom.tsv.")
@click.option("--candidates", type=int, default=3, show_default=True, help="Give at most this many for a row.")
@click.option("--sheet", metavar="NAME", help="The sheet to read, if several of a workbook have the column.")
@click.option("--encoding", metavar="NAME", help="The encoding of a text file that is not UTF-8, such as cp1250.")
@settings_options
def match(file: str | None, source: str | None, output: str | None, **options: Any) -> None:
    """Find the concepts that the names in a sheet or a table mean.

    A row is "matched" only if its identifier or its exact name fits one current concept. Other rows need "review", or
    have "none". The mirror is not changed. The exit status is 1 if some row is not matched.

    \b
    Example:
      refsync match partners.xlsx --column Name --id-column VAT --as party -o matched.xlsx
      refsync match --from Partner --as party -o partners.sssom.tsv
    """
    of_sheet = {name: options.pop(name) for name in ("column", "sheet")}
    resolver = open_resolver()
    with working("Matching"):
        if source and not file and not any(of_sheet.values()):
            report = refsync.match_scheme(source, output, resolver, **options)
        elif file and of_sheet["column"] and not source:
            report = refsync.match(file, output, resolver, **of_sheet, **options)
        else:
            raise UsageError("give either a sheet with --column, or a table with --from")
    for warning in report.warnings:
        say(warning, tag="warning", err=True)
    finish(report, lambda _: _show(report, output), ok=report.ok)


def _show(report: "MatchReport", output: str | None) -> None:
    """Show the first rows that are not matched. If no file has the result, show all rows."""
    rows = [row for row in report.rows if row.status != "matched" or not output]
    shown = rows[:_SHOWN] if output else rows
    for row in shown:
        _show_row(row)
    if len(shown) < len(rows):
        say(f"... and {len(rows) - len(shown):,} more")
    counts = report.counts
    summary = f"{counts['matched']:,} matched, {counts['review']:,} to review, {counts['none']:,} without a candidate."
    if report.decided:
        summary += f" The file already has a decision on {counted(report.decided, 'concept')}."
    say(f"{summary} Wrote {output}." if output else summary)


def _show_row(row: "RowMatch") -> None:
    place = f"row {row.row}: " if row.row else ""
    say(f"{place}{row.name}  ({row.reason})", tag=row.status)
    for candidate in row.candidates:
        say(f"{candidate.score:>3}  {candidate.concept.label}  [{candidate.concept.details}]", indent=2)
