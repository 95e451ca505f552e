"""`check`: of one set, or of each delivery alone."""

import json
import os
from functools import partial
from pathlib import Path
from typing import Any

import click

import refsync
from refsync.cimxml.reading.model_file import IN_ZIP, on_disk
from refsync.cimxml.report import DeliveriesReport, DeliveryReport
from refsync.cli.findings import shapes_option, verbose_option
from refsync.cli.models import (
    complete_option,
    exchange_option,
    key_option,
    models_of,
    show_check,
    show_findings_of,
    strict_option,
)
from refsync.cli.options import as_of_option, open_resolver, settings_options
from refsync.cli.output import finish, say, short_time
from refsync.cli.progress import counting, working
from refsync.core.domain.errors import UsageError
from refsync.core.domain.findings import total_of
from refsync.core.domain.text import at_line, counted, printable, some
from refsync.core.system.files import replacing

_WIDEST_COLUMN = 60


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--each", is_flag=True, help="Judge each zip, package, subfolder and loose file of a folder alone.")
@click.option(
    "--with",
    "with_files",
    metavar="FILE",
    multiple=True,
    help="Add your own file, such as the boundary set. It needs no signature, and is not judged.",
)
@exchange_option
@strict_option
@complete_option
@key_option
@click.option("--sarif", metavar="FILE", help="Also write the findings to this file, as SARIF 2.1.0.")
@shapes_option
@verbose_option
@as_of_option
@settings_options
def check(
    files: tuple[str, ...], sarif: str | None, *, each: bool, show_all: bool, as_of: str | None, **options: Any
) -> None:
    """Check the references, headers and links of models.

    All files, folders and zips that you give are checked together, as one set. With --each, every delivery gets a
    verdict of its own. "-" reads standard input. The exit status is 1 if there is an error.

    \b
    Example:
      refsync check model_EQ.xml boundary.zip
      refsync check package.cimx --complete --sarif findings.sarif
      refsync check inbox --each --exchange day-ahead
    """
    if sarif:
        _refuse_model_as_output(sarif)
    resolver = open_resolver(as_of)
    options["with_files"] = models_of(options["with_files"])
    report: refsync.CheckReport | DeliveriesReport
    if each:
        with counting("Checking deliveries") as progress:
            report = refsync.check_each(models_of(files), resolver, progress=progress, **options)
    else:
        with working("Checking"):
            report = refsync.check(models_of(files), resolver, **options)
    if sarif:
        with replacing(Path(sarif), keep=resolver.config.db) as partial_file:
            partial_file.write_text(json.dumps(report.to_sarif(), indent=2) + "\n", encoding="utf-8")
    for warning in report.warnings:
        say(warning, tag="warning", err=True)
    show = _show_deliveries if each else show_check
    finish(report, partial(show, show_all=show_all), ok=report.ok)


def _refuse_model_as_output(sarif: str) -> None:
    """A forgotten name after --sarif would make the first model the output."""
    if sarif.lower().endswith((".xml", ".rdf", ".zip", ".cimx")):
        raise UsageError(f"--sarif would write to {sarif}, which is named like a model; name a .sarif file")
    if Path(sarif).is_file() and on_disk(Path(sarif), sarif, incidental=False).has_model_content():
        raise UsageError(f"--sarif would write to {sarif}, which is a model; name another file")


def _show_deliveries(report: DeliveriesReport, *, show_all: bool) -> None:
    """Show one line for each delivery, and the total. With `show_all`, each line is followed by its findings."""
    rows = [[printable(cell) for cell in _cells(delivery)] for delivery in report]
    widths = [min(max(map(len, column)), _WIDEST_COLUMN) for column in zip(*rows, strict=True)]
    for delivery, cells in zip(report, rows, strict=True):
        line = "  ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=True)).rstrip()
        # "ok" is shorter than "failed".
        say(f"    {line}" if delivery.ok else line, tag="ok" if delivery.ok else "failed")
        if show_all:
            show_findings_of(delivery, show_all=True)
    for name in report.skipped if show_all else ():
        say(f"{name} is no delivery", tag="skipped")
    failed = sum(not delivery.ok for delivery in report)
    deliveries = "1 delivery" if len(report) == 1 else f"{len(report):,} deliveries"
    total = f"{deliveries} against revision {report.revision}: {len(report) - failed:,} passed, {failed:,} failed."
    if report.skipped:
        total += f" Skipped: {some(report.skipped)}."
    say(total)


def _cells(delivery: DeliveryReport) -> list[str]:
    times = dict.fromkeys(map(short_time, delivery.times[:1] + delivery.times[-1:]))
    return [
        delivery.path,
        some(delivery.publishers, 1) or "-",
        " to ".join(filter(None, times)) or "-",
        _gist(delivery),
    ]


def _gist(delivery: DeliveryReport) -> str:
    """Word a delivery's first error. If it has none, word its signature and its warnings."""
    error = delivery.first_error
    if error is None:
        warnings = total_of(delivery.findings, "warning")
        signed = f"signed by {delivery.signed_by}" if delivery.signed_by else ""
        return ", ".join(filter(None, (signed, counted(warnings, "warning") if warnings else "")))
    text = error.message
    # What is said of a whole set stands on the first line of its first file, which is not to blame.
    is_of_set = error.line == 1 and error.rule in ("exchange-demand", "manifest-signature")
    if error.file != delivery.path and not is_of_set:
        text = f"{at_line(error.file or '', error.line)}: {text}"
    for separator in (IN_ZIP, os.sep):
        text = text.replace(delivery.path + separator, "")
    more = total_of(delivery.findings, "error") - 1
    return f"{text} [{error.rule}]" + (f", and {counted(more, 'more error')}" if more else "")
