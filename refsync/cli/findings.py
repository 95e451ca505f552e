"""Showing findings, grouped by rule."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

import click

from refsync.cli.output import say
from refsync.core.domain.model import Finding
from refsync.core.domain.rules import by_rule
from refsync.core.domain.text import counted

_SHOWN = 5

shapes_option = click.option("--shapes", metavar="FILE", help="Also run these SHACL shapes.")
all_option = click.option("--all", "show_all", is_flag=True, help=f"Show more than {_SHOWN} findings of a rule.")


def show_findings(findings: Sequence[Finding], *, show_all: bool) -> None:
    """Show findings in groups of one rule, the gravest first."""
    for group in by_rule(findings):
        heading = group[0].rule
        if len(group) > 1:
            heading += f" ({len(group):,})"
        say(heading, tag=group[0].severity, indent=2)
        shown = group if show_all else group[:_SHOWN]
        # A run of findings with the same advice has it only once, at its end.
        for suggestion, run in groupby(shown, key=attrgetter("suggestion")):
            for finding in run:
                say(f"line {finding.line}: {finding.message}" if finding.line else finding.message, indent=4)
            if suggestion:
                say(f"-> {suggestion}", indent=6)
        if len(shown) < len(group):
            say(f"... and {len(group) - len(shown):,} more (--all shows them)", indent=4)


def show_verdict(subject: str, findings: Sequence[Finding]) -> None:
    """Show the last line of a report, with its numbers of errors and warnings."""
    severities = [finding.severity for finding in findings]
    errors = severities.count("error")
    warnings = severities.count("warning")
    say(f"{subject}: {counted(errors, 'error')}, {counted(warnings, 'warning')}.", tag="failed" if errors else "ok")
