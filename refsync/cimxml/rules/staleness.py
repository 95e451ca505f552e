"""The rule `stale-mirror`. It is about the mirror that a set was checked against, and not about any one file."""

from refsync.cimxml.findings import Findings
from refsync.query.view.revision import RevisionView
from refsync.query.view.staleness import staleness_of


def check_staleness(view: RevisionView, findings: Findings) -> None:
    """Report each source from which the mirror has had no word for too long."""
    for stale in staleness_of(view):
        findings.add("stale-mirror", 1, stale.message, "sync, or import a new package; `refsync status` says more")
