"""`validate`: the quality of the mirrored schemes."""

import click

import refsync
from refsync.cli.findings import all_option, shapes_option, show_findings, show_verdict
from refsync.cli.options import as_of_option, open_resolver, settings_options
from refsync.cli.output import finish, say
from refsync.cli.progress import working
from refsync.core.domain.text import counted


@click.command()
@click.argument("schemes", metavar="[SCHEME]...", nargs=-1)
@shapes_option
@all_option
@as_of_option
@settings_options
def validate(schemes: tuple[str, ...], shapes: str | None, *, show_all: bool, as_of: str | None) -> None:
    """Report what is wrong with schemes. With none named: all of them, and the aliases.

    \b
    Example:
      refsync validate BaseVoltage
      refsync validate --json
    """
    resolver = open_resolver(as_of).at()
    names = {scheme.iri: f"{scheme.name}  {scheme.iri}" for scheme in resolver.schemes()}

    def show(report: refsync.ValidationReport) -> None:
        for iri in (*report.schemes, None):
            findings = [finding for finding in report.findings if finding.scheme == iri]
            if findings:
                say(names[iri] if iri else "Aliases")
                show_findings(findings, show_all=show_all)
                say()
        show_verdict(counted(len(report.schemes), "scheme"), report.findings)

    with working("Validating"):
        report = refsync.validate(schemes, resolver, shapes=shapes)
    finish(report, show, ok=report.ok)
