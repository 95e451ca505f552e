"""The findings that a change to a local table adds, in that table and in the operator's others.

The rules of `validate` run before and after the change, on only the rows that it can affect. What they miss or mistake
because they do not see the other rows is the same both times, and so cancels out.
"""

from dataclasses import replace

from refsync.core.domain.findings import Findings
from refsync.core.domain.model import Finding
from refsync.formats.sheets.implicit import usual_header
from refsync.query.view.revision import RevisionView
from refsync.schemes.validating import comparisons
from refsync.schemes.validating.reach import Reach, reach_of_change
from refsync.schemes.validating.scheme import SchemeCheck


def added_findings(before: RevisionView, after: RevisionView, number: int) -> list[Finding]:
    """Return what `validate` finds after a change to one table, and did not find before it."""
    reach = reach_of_change(before, after, number)
    header = after.lines_of(number, after.headers[number])
    # The header that refsync gives a table by itself is none of the user's doing.
    is_usual_header = set(header) == set(usual_header(after.schemes[number].iri))
    judges_header = not is_usual_header and header != before.lines_of(number, after.headers[number])

    earlier = _Examination(before, reach, number, judges_header=judges_header)
    known = {_key(finding) for found in earlier.collectors.values() for finding in found.collected()}
    later = _Examination(after, reach, number, judges_header=judges_header)
    for other, found in later.collectors.items():
        found.drop(lambda finding: _key(finding) in known)
        concepts = later.described.get(other, [])
        if len(concepts) == after.schemes[other].concepts:
            found.sum_up(concepts, after.schemes[other].name)
    return [finding for found in later.collectors.values() for finding in found.collected()]


def _key(finding: Finding) -> Finding:
    """Return what tells findings apart. One on a whole scheme may count its concepts, so its words do not count."""
    return replace(finding, message="") if finding.iri == finding.scheme else finding


class _Examination:
    """One run of the rules on what a change to the table `changed` reaches.

    `collectors` has the findings of each local table, and `described` those of its concepts that were read.
    """

    def __init__(self, view: RevisionView, reach: Reach, changed: int, *, judges_header: bool) -> None:
        tables = {number: scheme for number, scheme in view.current_schemes.items() if view.is_local(number)}
        self.collectors = {number: Findings(view.config.severity, scheme=it.iri) for number, it in tables.items()}
        self.described: dict[int, list[str]] = {}
        for number, rows in reach.rows.items():
            if number in tables:
                check = SchemeCheck(view, number, self.collectors[number], has_profile=True, only=rows)
                check.run(with_header=judges_header and number == changed)
                self.described[number] = check.described
        comparisons.check_identifiers(view, self.collectors, reach.identifiers(view))
        comparisons.check_mappings(view, self.collectors, reach.mappings(view))
        if reach.has_shared_iris:
            comparisons.check_overlaps(view, self.collectors)
        if changed in tables:
            comparisons.check_overruled(view, changed, self.collectors[changed], reach.rows[changed])
