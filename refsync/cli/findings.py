"""Showing findings, grouped by rule."""

from collections.abc import Sequence

import click

from refsync.cli.output import say
from refsync.core.domain.model import Finding
from refsync.core.domain.rules import by_rule
from refsync.core.domain.text import counted

_SHOWN = 5

shapes_option = click.option("--shapes", metavar="FILE", help="Also run these SHACL shapes.")
all_option = click.option("--all", "show_all", is_flag=True, help=f"Show more than {_SHOWN} findings of a rule.")


def show_findings(findings: Sequence[Finding], show_all: bool) -> None:
    for group in by_rule(findings):
        say(group[0].rule + (f" ({len(group):,})" if len(group) > 1 else ""), tag=group[0].severity, indent=2)
        shown = group if show_all else group[:_SHOWN]
        for finding, following in zip(shown, [*shown[1:], None], strict=True):
            say(f"line {finding.line}: {finding.message}" if finding.line else finding.message, indent=4)
            if finding.suggestion and (not following or following.suggestion != finding.suggestion):
                say(f"-> {finding.suggestion}", indent=6)
        if len(shown) < len(group):
            say(f"... and {len(group) - len(shown):,} more (--all shows them)", indent=4)


def show_verdict(subject: str, findings: Sequence[Finding]) -> None:
    severities = [finding.severity for finding in findings]
    errors, warnings = severities.count("error"), severities.count("warning")
    say(f"{subject}: {counted(errors, 'error')}, {counted(warnings, 'warning')}.", tag="failed" if errors else "ok")
