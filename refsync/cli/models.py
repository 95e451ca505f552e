"""`header` and `check`."""

import sys
from dataclasses import fields
from datetime import datetime

import click

import refsync
from refsync.cimxml.header import Header
from refsync.cimxml.report import CheckReport
from refsync.cli.findings import all_option, shapes_option, show_findings, show_verdict
from refsync.cli.options import as_of_option, open_resolver, settings_options
from refsync.cli.output import finish, one_line, say
from refsync.core.model import Resolution
from refsync.core.text import counted, some

_SHOWN_APART = ("properties", "unknown", "filled_from", "notes")


@click.command()
@click.argument("file")
@click.option("--strict", is_flag=True, help="Allow only exact and identifier matches.")
@as_of_option
@settings_options
def header(file: str, strict: bool, as_of: str | None) -> None:
    """Show a model's header with its references resolved. "-" reads standard input.

    \b
    Example:
      refsync header model.xml --json
    """
    found = refsync.read_header(sys.stdin.buffer if file == "-" else file, open_resolver(as_of), strict=strict)
    finish(found, _show_header, ok=all(a.status in ("resolved", "external") for _, a in found.resolutions()))


def _show_header(found: Header) -> None:
    for field in fields(found):
        value = getattr(found, field.name)
        if field.name in _SHOWN_APART or value is None:
            continue
        source = f"  (from {found.filled_from[field.name]})" if field.name in found.filled_from else ""
        for item in value if isinstance(value, tuple) else (value,):
            if not isinstance(item, Resolution):
                say(f"{field.name:<24}{item.isoformat() if isinstance(item, datetime) else item}{source}")
                continue
            say(f"{field.name:<24}{item.reference}{source}")
            if item.status != "external":
                say(f"{one_line(item.concept)}  ({item.match})" if item.concept else "", tag=item.status, indent=24)
                details = [*item.notes, *(f"candidate: {one_line(c)}" for c in item.candidates)]
                for detail in (*details, *(f"did you mean {one_line(c)}" for c in item.suggestions[:2])):
                    say(detail, indent=26)
    for iri, values in found.unknown.items():
        say(f"{'other':<24}{iri} = {', '.join(values)}")
    for note in found.notes:
        say(f"{'note':<24}{note}")


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--strict", is_flag=True, help="Make loose matches errors.")
@shapes_option
@all_option
@as_of_option
@settings_options
def check(files: tuple[str, ...], strict: bool, shapes: str | None, show_all: bool, as_of: str | None) -> None:
    """Check that models' references hold. Files, folders and zips given together are one set.

    \b
    Example:
      refsync check model_EQ.xml boundary.zip
      refsync check package.cimx --strict --json
    """
    models = [sys.stdin.buffer if file == "-" else file for file in files]
    report = refsync.check(models, open_resolver(as_of), strict=strict, shapes=shapes)
    finish(report, lambda report: _show_check(report, show_all), ok=report.ok)


def _show_check(report: CheckReport, show_all: bool) -> None:
    for file in report.files:
        say(file.path)
        counts = [f"{count:,} {status.replace('_', ' ')}" for status, count in file.totals.items() if count]
        say("references: " + (", ".join(counts) or "none"), indent=2)
        labels = {r.resolution.concept.label: None for r in file.references if r.resolution.concept}
        if labels:
            say(some(labels, len(labels) if show_all else 10), tag="resolved", indent=2)
        show_findings(file.findings, show_all)
        say()
    if report.skipped:
        say(f"Not models, so skipped: {some(report.skipped)}")
    show_verdict(f"{counted(len(report.files), 'file')} against revision {report.revision}", report.findings)
