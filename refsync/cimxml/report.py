"""What `check` returns."""

from collections.abc import Mapping
from dataclasses import dataclass

from refsync.cimxml.resolving.header import Header
from refsync.cimxml.sarif import to_sarif
from refsync.core.domain.model import Finding, Json, Resolution


@dataclass(frozen=True)
class Reference:
    """One value of one property, used `count` times, first on `line`."""

    property: str
    count: int
    line: int
    resolution: Resolution

    def to_json(self) -> Json:
        answer = self.resolution.to_json()
        value = answer.pop("reference")
        return {"property": self.property, "value": value, "count": self.count, "line": self.line, **answer}


@dataclass(frozen=True)
class FileReport:
    """`totals` counts every reference by status; `references` leaves out the body's plain local and external ones."""

    path: str
    header: Header | None
    references: tuple[Reference, ...]
    totals: Mapping[str, int]
    findings: tuple[Finding, ...]

    def to_json(self) -> Json:
        return {
            "path": self.path,
            "header": self.header.to_json() if self.header else None,
            "references": [reference.to_json() for reference in self.references],
            "totals": dict(self.totals),
            "findings": [finding.to_json() for finding in self.findings],
        }


@dataclass(frozen=True)
class CheckReport:
    """`revision` is the one checked against; `skipped` names the files that are no models."""

    revision: int
    files: tuple[FileReport, ...]
    skipped: tuple[str, ...]

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(finding for file in self.files for finding in file.findings)

    @property
    def ok(self) -> bool:
        """Whether no finding is an error."""
        return all(finding.severity != "error" for finding in self.findings)

    def to_sarif(self) -> Json:
        """The findings as a SARIF 2.1.0 log."""
        return to_sarif(self.findings, self.revision)

    def to_json(self) -> Json:
        files = [file.to_json() for file in self.files]
        return {"ok": self.ok, "revision": self.revision, "files": files, "skipped": list(self.skipped)}
