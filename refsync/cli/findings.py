"""Showing findings. By default only errors and warnings are shown, and the closing line counts the rest."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import click

from refsync.cli.output import say
from refsync.core.domain.findings import total_of
from refsync.core.domain.model import Finding
from refsync.core.domain.rules import by_rule
from refsync.core.domain.text import counted

_SHOWN = 5
"""How many lines a rule gets, unless everything is asked for."""

_PLACES_SHOWN = 3

shapes_option = click.option("--shapes", metavar="FILE", help="Also run the SHACL shapes in this file.")
verbose_option = click.option(
    "-v", "--verbose", "--all", "show_all", is_flag=True, help="Show everything, and not only the most important lines."
)


class ReportLine(NamedTuple):
    """One line of a report, which stands for a number of `findings`."""

    text: str
    suggestion: str | None = None
    findings: int = 1


def show_findings(findings: Sequence[Finding], *, show_all: bool) -> None:
    """Show the findings of one file or scheme, of any severity, in groups of one rule."""
    for group in by_rule(findings):
        lines = [
            ReportLine(f"line {f.line}: {f.message}" if f.line else f.message, f.suggestion, f.count) for f in group
        ]
        show_group(group[0].rule, lines, tag=group[0].severity, indent=2, show_all=show_all)


def show_problems(findings: Sequence[Finding], place_of: Callable[[Finding], str]) -> Counter[str]:
    """Show the errors and warnings of all files or schemes together, in groups of one rule.

    `place_of` words where a finding is. Returns the number of findings that are not shown, by a word for their kind.
    """
    hidden: Counter[str] = Counter()
    for group in by_rule(findings):
        severity = group[0].severity
        if severity == "info":
            hidden["note"] += total_of(group)
        else:
            lines = list(_merged(group, place_of))
            hidden[severity] += show_group(group[0].rule, lines, tag=severity, show_all=False)
    return hidden


def _merged(group: list[Finding], place_of: Callable[[Finding], str]) -> Iterable[ReportLine]:
    """Yield one line for each message, however many places have it."""
    alike: defaultdict[tuple[str, str | None], list[Finding]] = defaultdict(list)
    for finding in group:
        alike[finding.message, finding.suggestion].append(finding)
    for (message, suggestion), found in alike.items():
        where = "; ".join(map(place_of, found[:_PLACES_SHOWN]))
        if len(found) > _PLACES_SHOWN:
            where += f"; and {len(found) - _PLACES_SHOWN:,} more"
        yield ReportLine(f"{where}: {message}", suggestion, findings=total_of(found))


def show_group(rule: str, lines: list[ReportLine], *, tag: str, indent: int = 0, show_all: bool) -> int:
    """Show the lines of one rule under a heading, and return the number of findings that are left out."""
    total = sum(line.findings for line in lines)
    heading = rule
    if total > 1:
        heading += f" ({total:,})"
    say(heading, tag=tag, indent=indent)
    shown = lines if show_all else lines[:_SHOWN]
    # A run of findings with the same advice has it only once, at its end.
    for suggestion, run in groupby(shown, key=lambda line: line.suggestion):
        for line in run:
            say(line.text, indent=indent + 2)
        if suggestion:
            say(f"-> {suggestion}", indent=indent + 4)
    left_out = total - sum(line.findings for line in shown)
    if left_out:
        say(f"... and {left_out:,} more", indent=indent + 2)
    return left_out


def show_verdict(subject: str, findings: Sequence[Finding], hidden: Counter[str]) -> None:
    """Show the last line of a report. It counts the errors, the warnings, and each kind of thing that is `hidden`."""
    errors = total_of(findings, "error")
    line = f"{subject}: {counted(errors, 'error')}, {counted(total_of(findings, 'warning'), 'warning')}."
    if hidden.total():
        counts = ", ".join(counted(count, kind) for kind, count in hidden.items() if count)
        line += f" Hidden: {counts} (-v shows all)."
    say(line, tag="failed" if errors else "ok")
