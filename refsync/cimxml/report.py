"""What `check` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from refsync.cimxml.resolving.header import Header
from refsync.cimxml.sarif import to_sarif
from refsync.core.domain.findings import has_no_error
from refsync.core.domain.model import Finding, Json, Plain, Resolution
from refsync.core.domain.text import counted
from refsync.formats.cimx.manifest import SIGNATURE_SUFFIX


@dataclass(frozen=True)
class Reference:
    """One value of one property, used `count` times, first on `line`. The line is 0 if it is not known."""

    property: str
    count: int
    line: int
    resolution: Resolution

    def to_json(self) -> Json:
        """Return the reference as `check --json` prints it."""
        answer = self.resolution.to_json()
        value = answer.pop("reference")
        return {"property": self.property, "value": value, "count": self.count, "line": self.line or None, **answer}


@dataclass(frozen=True)
class FileReport(Plain):
    """What `check` found in one file.

    Attributes:
        path: The file. For a member of a zip, it is the zip's path, `!/` and the member's.
        header: Its header, if it has one.
        references: Its references, without the body's plain links to objects and to the outside.
        totals: The number of all its references, by status.
        findings: What is wrong with it, in order of line.
        signed_by: The id of the trusted key that has signed it, or None.
    """

    path: str
    header: Header | None
    references: tuple[Reference, ...]
    totals: Mapping[str, int]
    findings: tuple[Finding, ...]
    signed_by: str | None = None


@dataclass(frozen=True)
class CheckReport(Plain):
    """What `check` found in a set of files.

    Attributes:
        revision: The revision of the mirror that the set was checked against.
        files: A report for each model and each manifest.
        skipped: The names of the files that are neither.
        signed_by: The id of a trusted key that has signed every model, or None.
        exchange: The name of the exchange whose demands were applied, or None.
        warnings: What the receiver should know of its own files, in words.
    """

    revision: int
    files: tuple[FileReport, ...]
    skipped: tuple[str, ...]
    signed_by: str | None = None
    exchange: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The findings of all files."""
        return tuple(finding for file in self.files for finding in file.findings)

    @property
    def ok(self) -> bool:
        """Whether no finding is an error."""
        return has_no_error(self.findings)

    def to_sarif(self) -> Json:
        """Return the findings as a SARIF 2.1.0 log."""
        return to_sarif(self.findings, self.revision)


@dataclass(frozen=True, kw_only=True)
class DeliveryReport(CheckReport):
    """The check of one delivery, with all that a `CheckReport` has.

    Attributes:
        path: The delivery's file or folder.
        publishers: Who has published its models, as their headers say. Boundary files do not count.
        times: The times that its models are for, the earliest first.
    """

    path: str
    publishers: tuple[str, ...] = ()
    times: tuple[datetime, ...] = ()
    _NOT_IN_JSON = ("publishers", "times")

    @property
    def first_error(self) -> Finding | None:
        """The error to look at first. A file that cannot be read explains most others."""
        errors = [finding for finding in self.findings if finding.severity == "error"]
        return min(errors, key=lambda finding: finding.rule != "unreadable-file", default=None)


@dataclass(frozen=True)
class DeliveriesReport(Plain):
    """What `check_each` found. Going through it gives the report of each delivery.

    Attributes:
        revision: The revision of the mirror that all deliveries were checked against.
        deliveries: A report for each delivery, in order of name.
        skipped: The files of the given folders that are no deliveries, such as hidden ones and unfinished uploads.
        warnings: What the receiver should know of its own files and of its mirror, in words.
    """

    revision: int
    deliveries: tuple[DeliveryReport, ...]
    skipped: tuple[str, ...]
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[DeliveryReport]:
        return iter(self.deliveries)

    def __len__(self) -> int:
        return len(self.deliveries)

    @property
    def ok(self) -> bool:
        """Whether every delivery has passed."""
        return all(delivery.ok for delivery in self.deliveries)

    def to_sarif(self) -> Json:
        """Return the findings of all deliveries as one SARIF 2.1.0 log."""
        return to_sarif([finding for delivery in self.deliveries for finding in delivery.findings], self.revision)


def reference_counts(file: FileReport) -> str:
    """Word how many references of each kind a file has.

    An EIC code that the mirror lacks is counted apart, since it is often a local code and no fault.
    """
    counts = dict(file.totals)
    codes = [found for found in file.references if found.property.endswith(".energyIdentCodeEic")]
    unknown_codes = sum(code.count for code in codes if code.resolution.status == "not_found")
    counts["not_found"] = counts.get("not_found", 0) - unknown_codes
    words = [f"{count:,} {status.replace('_', ' ')}" for status, count in counts.items() if count]
    if unknown_codes:
        words.append(f"{counted(unknown_codes, 'EIC code')} that the mirror lacks")
    return ", ".join(words) or "none"


def skipped_files(report: CheckReport) -> list[str]:
    """Return the skipped files that are worth a word. A package's signature is none of them."""
    return [name for name in report.skipped if not name.endswith(SIGNATURE_SUFFIX)]
