"""`export`: a scheme as a file."""

import io
import sys
from pathlib import Path
from typing import Any

import click

import refsync
from refsync.cli.options import as_of_option, given, open_resolver, settings_options
from refsync.cli.output import finish, say, say_document
from refsync.cli.progress import working
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import LOCAL
from refsync.core.domain.text import counted


@click.command()
@click.argument("scheme")
@click.option(
    "--format",
    "form",
    type=click.Choice(["rdfxml", "turtle", "jsonld", "csv", "xlsx", "sssom"]),
    help="The format to write. By default the name of FILE decides, and without a FILE it is turtle.",
)
@click.option("-o", "--output", metavar="FILE", help="The file to write [default: standard output].")
@click.option("--repaired", is_flag=True, help="Correct malformed UUIDs in identifiers.")
@click.option("--skosify", is_flag=True, help="Tidy the SKOS for tools such as Skosmos or VocBench.")
@as_of_option
@settings_options
def export(scheme: str, form: str | None, output: str | None, as_of: str | None, **options: Any) -> None:
    """Write a scheme as RDF, CSV or XLSX, or its mappings as SSSOM.

    \b
    Example:
      refsync export BaseVoltage --format turtle --repaired
      refsync export EIC -o eic.xlsx
    """
    resolver = open_resolver(as_of)
    warnings: list[str] = []

    def warn(message: str) -> None:
        warnings.append(message)
        say(message, tag="warning", err=True)

    if output in (None, "-"):
        is_terminal = sys.stdout.isatty()
        if (given("json") and form != "jsonld") or (form == "xlsx" and is_terminal):
            raise UsageError("give a file with -o")
        for_terminal = io.BytesIO()
        out = for_terminal if is_terminal else sys.stdout.buffer
        with working("Exporting"):
            refsync.export_scheme(scheme, out, resolver, format=form or "turtle", warn=warn, **options)
        if is_terminal:
            say_document(for_terminal.getvalue())
        return
    with working("Exporting"):
        written = refsync.export_scheme(scheme, output or "", resolver, format=form, warn=warn, **options)
    summary = f"Wrote {counted(written.concepts, 'concept')} to {output}."
    kind = form or Path(output or "").suffix.lower()
    if kind in ("sssom", ".tsv"):
        summary = f"Wrote the mappings of {written.name} to {output}."
    if written.origin == LOCAL and kind in ("csv", ".csv"):
        summary += f" To merge your changes, import it with --base {written.revision}."
    finish({"path": output, **written.to_json(), "warnings": warnings}, lambda _: say(summary))
