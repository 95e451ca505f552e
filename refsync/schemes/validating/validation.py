"""Running all rules on schemes."""

from collections.abc import Iterable
from dataclasses import dataclass

from refsync.core.domain.findings import Findings, has_no_error
from refsync.core.domain.model import Finding, Plain
from refsync.core.domain.times import When
from refsync.core.system.files import StrPath, one_or_many
from refsync.formats.graphs.shapes import Shapes
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView
from refsync.schemes.validating import comparisons
from refsync.schemes.validating.entsoe_profile import follows_profile
from refsync.schemes.validating.scheme import SchemeCheck


@dataclass(frozen=True)
class ValidationReport(Plain):
    """What `validate` found.

    Attributes:
        revision: The revision of the mirror that was examined.
        schemes: The IRIs of the schemes that were examined.
        findings: What is wrong with them, scheme by scheme.
    """

    revision: int
    schemes: tuple[str, ...]
    findings: tuple[Finding, ...]

    @property
    def ok(self) -> bool:
        """Whether no finding is an error."""
        return has_no_error(self.findings)


def validate(
    schemes: Iterable[str] | str = (),
    resolver: Resolver | None = None,
    *,
    shapes: StrPath | None = None,
    profile: bool = False,
    as_of: When | None = None,
) -> ValidationReport:
    """Examine schemes for faults in their SKOS, identifiers and links.

    Args:
        schemes: Their names or IRIs. The default is all schemes, and the aliases too.
        resolver: The mirror. The default is the configured one.
        shapes: A SHACL file to run on each scheme as well.
        profile: Whether every scheme must meet ENTSO-E's profile. By default, only its own and the local ones must.
        as_of: The revision, date or time of the mirror to examine.

    Raises:
        UsageError: There is no such scheme, or the shapes cannot be read.
        MirrorError: There is no mirror, or it cannot be read.
    """
    with open_view(resolver, as_of) as view:
        names = one_or_many(schemes)
        chosen = view.named_or_all(names)
        findings = _findings_of(view, chosen, shapes=shapes, profile=profile)
        general = Findings(view.config.severity)
        if not names:
            comparisons.check_aliases(view, general)
        examined = tuple(scheme.iri for number, scheme in view.current_schemes.items() if number in chosen)
        return ValidationReport(view.revision, examined, (*findings, *general.collected()))


def _findings_of(view: RevisionView, numbers: set[int], *, shapes: StrPath | None, profile: bool) -> list[Finding]:
    config = view.config
    current = [number for number in view.current_schemes if number in numbers]
    collectors = {number: Findings(config.severity, scheme=view.schemes[number].iri) for number in current}
    theirs = Shapes(shapes, config.limits) if shapes else None
    for number, found in collectors.items():
        check = SchemeCheck(view, number, found, has_profile=profile or follows_profile(view, number))
        check.run()
        found.sum_up(check.described, view.schemes[number].name)
        if theirs:
            _run_shapes(view, number, theirs, found)
    comparisons.check_identifiers(view, collectors, view.shared_identifiers())
    comparisons.check_overlaps(view, collectors)
    comparisons.check_mappings(view, collectors, view.all_mappings())
    for number in view.local_schemes.intersection(collectors):
        comparisons.check_overruled(view, number, collectors[number])
    return [finding for found in collectors.values() for finding in found.collected()]


def _run_shapes(view: RevisionView, number: int, shapes: Shapes, found: Findings) -> None:
    violations = shapes.run(view.descriptions(number))
    if violations is None:
        scheme = view.schemes[number]
        message = f"no shape had a target in {scheme.name}"
        found.add("shapes-without-target", scheme.iri, message, f"the shapes aim at {shapes.targets()}")
    for violation in violations or ():
        found.add("shacl", violation.focus, violation.message, violation.suggestion, usual=violation.severity)
