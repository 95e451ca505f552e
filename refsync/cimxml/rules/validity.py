"""The rules on whether a concept that a model names is in use at the model's own time."""

from functools import partial

from refsync.cimxml.findings import Findings
from refsync.core.domain.model import Concept
from refsync.core.domain.validity import validity_between
from refsync.query.view.revision import RevisionView


def check_validity(findings: Findings, view: RevisionView, concept: Concept, subject: str, line: int) -> None:
    """Judge one concept. `subject` words the reference that names it, and the view has the model's time."""
    add = partial(findings.add, line=line, iri=concept.iri)
    named = f"{subject} is {concept.label}"
    advice = f"use a current concept of {concept.scheme_name}"
    if concept.replaced_by:
        advice = f"it is replaced by {view.labelled(concept.replaced_by)}"
    if concept.retired:
        add("retired-concept", message=f"{named}, which is retired", suggestion=advice)
    if any(view.schemes[number].iri == concept.scheme for number in view.deprecated_schemes):
        message = f"{named}, whose whole scheme {concept.scheme_name} is deprecated"
        add("deprecated-scheme", message=message, suggestion="ask its publisher which scheme has taken its place")

    period = view.judged_at
    validity = validity_between(concept.valid_from, concept.valid_until)
    if concept.deprecated:
        message = f"{named}, which is deprecated"
        if validity.ends_before(period.first):
            message += f": it was valid until {concept.valid_until}"
        add("deprecated-concept", message=message, suggestion=advice)
    elif validity.ends_before(period.last):
        message = f"{named}, which is valid only until {concept.valid_until}, within the model's time ({period})"
        add("deprecated-concept", message=message, suggestion=advice, usual="info")

    starts_late = f"{named}, which is valid only from {concept.valid_from}"
    advice = "use the concept that was valid before it, or correct the model's time"
    if concept.not_yet_valid:
        add("not-yet-valid", message=starts_late, suggestion=advice)
    elif validity.starts_after(period.first):
        add(
            "not-yet-valid",
            message=f"{starts_late}, within the model's time ({period})",
            suggestion=advice,
            usual="info",
        )
