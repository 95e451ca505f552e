"""The rule `stale-mirror`. It is about the mirror that a set was checked against, and not about any one file."""

from collections.abc import Iterator

from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.report import FileReport
from refsync.cimxml.resolving.roles import role_of
from refsync.core.domain.controls import control
from refsync.core.domain.findings import Findings
from refsync.query.view.revision import RevisionView
from refsync.query.view.staleness import schemes_behind, staleness_about


def check_staleness(view: RevisionView, reports: list[FileReport], findings: Findings) -> None:
    """Report each source from which the mirror has had no word for too long, if the verdict rests on it."""
    for stale in staleness_about(view, _schemes_used(view, reports)):
        advice = f"sync, or import a new snapshot; {control('`refsync status`')} says more"
        findings.add("stale-mirror", 1, stale.message, advice)


def _schemes_used(view: RevisionView, reports: list[FileReport]) -> Iterator[str]:
    for reference in (reference for report in reports for reference in report.references):
        answer = reference.resolution
        role = role_of(reference.property)
        # A link to a missing object of the model is no question to the mirror.
        if role or answer.status != "not_found" or not is_object_reference(answer.reference):
            yield from schemes_behind(view, answer, view.scope(role, None))
