"""What `validate` would find after a change to a table, and does not find before it."""

from dataclasses import replace

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import Finding
from refsync.core.domain.statements import parse_lines
from refsync.query.view.revision import RevisionView


def added_findings(before: RevisionView, after: RevisionView, scheme: str) -> list[Finding]:
    """Return the new findings of a table, and those of the other tables that link to it."""
    changed = next(number for number, found in after.schemes.items() if found.iri == scheme)
    numbers = {changed, *(number for number in after.local_schemes if _mentions(after, number, changed))}
    known = set(map(_key, _findings(before, numbers)))
    return [finding for finding in _findings(after, numbers) if _key(finding) not in known]


def _mentions(view: RevisionView, number: int, other: int) -> bool:
    """Say whether a table links to any concept of another, retired ones too."""
    if number == other:
        return False
    concepts = set(map(plain_iri, view.iris_in(other)))
    statements = (statement for entry in view.entries(number) for statement in parse_lines(entry.lines()))
    return any(statement.kind == "iri" and plain_iri(statement.value) in concepts for statement in statements)


def _findings(view: RevisionView, numbers: set[int]) -> list[Finding]:
    # rdflib and pySHACL are slow to import, and only a dry run needs them.
    from refsync.schemes.validating.validation import findings_of

    return findings_of(view, numbers)


def _key(finding: Finding) -> Finding:
    """Return what tells findings apart. One on a whole scheme may count its concepts, so its words do not count."""
    return replace(finding, message="") if finding.iri == finding.scheme else finding
