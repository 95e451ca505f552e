"""What the commands on models share: their options, and how the report of a check is shown."""

import re
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import click

from refsync.cimxml.reading.given import Model
from refsync.cimxml.report import CheckReport, reference_counts, skipped_files
from refsync.cli.findings import show_findings, show_problems, show_verdict
from refsync.cli.output import say
from refsync.core.domain.text import at_line, counted
from refsync.core.system.locations import with_wildcards_expanded

_FOLDER_END = re.compile(r"[/\\]")
# Each message is searched for each path, which is too slow for a large archive.
_MOST_FILES_SHORTENED = 100

strict_option = click.option("--strict", is_flag=True, help="Treat loose matches and mixed link forms as errors.")
complete_option = click.option(
    "--complete",
    is_flag=True,
    help="Expect a whole set. A missing dependency, or a link to a missing object, is then an error.",
)
key_option = click.option(
    "--key",
    "keys",
    metavar="PUB",
    multiple=True,
    help="Demand that every model is signed, and trust the public key in this file.",
)
exchange_option = click.option(
    "--exchange", metavar="NAME", help="Apply the demands of this configured exchange. It implies --complete."
)


def models_of(files: tuple[str, ...]) -> list[Model]:
    """Return the models that a command was given. `-` stands for standard input."""
    return [sys.stdin.buffer if file == "-" else file for file in with_wildcards_expanded(files)]


def show_check(report: CheckReport, *, show_all: bool) -> None:
    """Show a report with its closing line."""
    hidden = show_findings_of(report, show_all=show_all)
    show_closing_line(report, hidden)


def show_findings_of(report: CheckReport, *, show_all: bool) -> Counter[str]:
    """Show the errors and warnings of a set, or all that is known of each file. Return what is not shown."""
    if show_all:
        _show_each_file(report)
        return Counter()
    names = short_names(file.path for file in report.files)
    findings = [replace(finding, message=_with_short_names(finding.message, names)) for finding in report.findings]
    hidden = show_problems(findings, lambda finding: at_line(names.get(finding.file or "", ""), finding.line))
    hidden["skipped file"] = len(skipped_files(report))
    return hidden


def show_closing_line(report: CheckReport, hidden: Counter[str]) -> None:
    """Show the verdict on a set."""
    subject = f"{counted(len(report.files), 'file')} against revision {report.revision}"
    if report.exchange:
        subject += f" and the exchange {report.exchange}"
    if report.signed_by:
        subject += f", signed by {report.signed_by}"
    show_verdict(subject, report.findings, hidden)


def short_names(paths: Iterable[str]) -> dict[str, str]:
    """Return a short name for each path: its last part, with as many folders as tell it from the others."""
    endings = {path: _endings(path) for path in paths}
    uses = Counter(ending for own in endings.values() for ending in own)
    return {path: next((ending for ending in own if uses[ending] == 1), path) for path, own in endings.items()}


def _endings(path: str) -> list[str]:
    """Return the ends of a path that start after a folder, and the whole path, the shortest first."""
    starts = [0, *(found.end() for found in _FOLDER_END.finditer(path))]
    return [path[start:] for start in reversed(starts)]


def _with_short_names(message: str, names: dict[str, str]) -> str:
    """Shorten the paths of the other files that a message names."""
    if _FOLDER_END.search(message) and len(names) <= _MOST_FILES_SHORTENED:
        for path in sorted(names, key=len, reverse=True):
            message = message.replace(f" {path}", f" {names[path]}")
    return message


def _show_each_file(report: CheckReport) -> None:
    for file in report.files:
        say(file.path)
        if file.signed_by:
            say(f"signed by {file.signed_by}", indent=2)
        say(f"references: {reference_counts(file)}", indent=2)
        labels = {found.resolution.concept.label: None for found in file.references if found.resolution.concept}
        if labels:
            say(", ".join(labels), tag="resolved", indent=2)
        show_findings(file.findings, show_all=True)
        say()
    for name in skipped_files(report):
        say(f"{name} is not a model", tag="skipped")
