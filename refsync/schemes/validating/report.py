"""Collecting what `validate` finds."""

from collections.abc import Mapping
from dataclasses import dataclass

from refsync.core.domain.model import Finding, Json, Plain, Severity
from refsync.core.domain.rules import severity_of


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
        return all(finding.severity != "error" for finding in self.findings)

    def to_json(self) -> Json:
        """Return the report as `validate --json` prints it."""
        return {"ok": self.ok, **super().to_json()}


class Collector:
    """The findings of one scheme, or of none."""

    def __init__(self, scheme: str | None, configured: Mapping[str, str]) -> None:
        self._scheme = scheme
        self._configured = configured
        self.findings: list[Finding] = []

    def add(self, rule: str, iri: str, message: str, suggestion: str, usual: Severity | None = None) -> None:
        """Add a finding, unless its rule is switched off. `usual` replaces the rule's default severity."""
        severity = severity_of(rule, self._configured, usual)
        if severity:
            self.findings.append(Finding(rule, severity, message, suggestion, iri=iri, scheme=self._scheme))
