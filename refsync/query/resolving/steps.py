"""The ways in which a reference can name a concept. Each is a `Step`, and `answers` tries them in order."""

from collections.abc import Callable

from refsync.core.domain.identifiers import (
    ENTSOE_HOST,
    UUID_URN,
    eic_code,
    host_of,
    identifier_key,
    is_absolute,
    is_http,
    object_id,
    plain_iri,
    repair_uuid,
    split_iri,
)
from refsync.core.domain.labels import index_key
from refsync.core.domain.traits import Trait
from refsync.core.domain.voltages import kilovolts
from refsync.query.view.labels import with_label
from refsync.query.view.revision import RevisionView, Row, Scope

Step = Callable[[RevisionView, str, Scope], list[Row]]


def by_iri(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    """Find the concepts that have exactly this IRI."""
    return view.rows_with_iri(reference)


def by_respelled_iri(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    """Find concepts by another spelling of their IRI, such as `https` for `http`."""
    plain = plain_iri(reference)
    return view.rows_with_plain_iri(plain) if is_http(plain) or plain != reference else []


def by_identifier(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    """Find concepts by a UUID, an EIC code, an mRID or a list code."""
    return _identified(reference, view.rows_with_identifier)


def by_former_identifier(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    """Find the concepts to which a hub has since given another identifier."""
    return _identified(reference, view.rows_with_former_identifier)


def _identified(reference: str, find: Callable[[str], list[Row]]) -> list[Row]:
    text = reference.strip()
    if is_http(text):
        return []
    rows = find(identifier_key(text))
    if not rows and _is_older_identifier(text):
        # CIMXML allows older identifiers of any form, but they name CIM objects and not list codes.
        rows = [row for row in find(object_id(text)) if row.traits & Trait.CIM_OBJECT]
    return rows


def _is_older_identifier(text: str) -> bool:
    return text.startswith(("#", "_", UUID_URN)) and not repair_uuid(text)


def _is_concept(view: RevisionView, plain: str) -> bool:
    """Say whether an IRI is a concept's own, and so cannot be a name of another.

    A local table owns only the IRIs under its own name.
    """
    upstream_place = not view.local_schemes.issuperset(view.schemes_above(plain))
    return any(
        not view.is_local(row.scheme_id) or (view.lies_under_scheme(row) and not upstream_place)
        for row in view.rows_with_plain_iri(plain)
    )


def by_mapping(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    """Find the concepts that have an outside IRI as their exactMatch."""
    plain = plain_iri(reference)
    if not is_absolute(plain) or _is_concept(view, plain):
        return []
    rows = view.rows_with_exact_match(plain)
    return [row for row in rows if _may_stand_for(view, row, plain)]


def _may_stand_for(view: RevisionView, row: Row, target: str) -> bool:
    """Say whether a concept may answer for the target of its exactMatch, which the mirror does not have.

    Where upstream defines what exists, anyone else's link may be a typing slip, and must not make the IRI exist.
    """
    publisher = ENTSOE_HOST if eic_code(target) else host_of(target)
    is_local = view.is_local(row.scheme_id)
    if not is_local and host_of(view.schemes[row.scheme_id].iri) == publisher:
        return True
    if eic_code(target):
        return not view.has_eic_register
    if is_local and publisher == ENTSOE_HOST:
        return False
    return view.upstream_table_of(target) is None


def label_in(reference: str) -> str:
    """Return the label that a reference may be: the last part of a web address, or else all of it."""
    plain = plain_iri(reference)
    if is_http(plain):
        return split_iri(plain).name.replace("%2F", "/")
    return plain


def by_label(view: RevisionView, reference: str, scope: Scope) -> list[Row]:
    """Find concepts by a label: one that follows a scheme's IRI, or plain text within a role or scheme."""
    plain = plain_iri(reference)
    label = label_in(reference)
    if not is_http(plain):
        return with_label(view, label, scope.schemes) if scope.is_narrowed else []
    schemes = view.schemes_above(plain)
    # A query or fragment makes it another resource.
    is_other_resource = "?" in label or split_iri(plain).separator == "#"
    if not schemes or is_other_resource or (scope.role and _is_concept(view, plain)):
        return []
    return with_label(view, label, schemes)


def by_value(view: RevisionView, reference: str, scope: Scope) -> list[Row]:
    """Find base voltages by their nominal voltage. A bare number says nothing outside that role."""
    voltage = kilovolts(reference) if takes_voltages(view, scope) else None
    return view.rows_with_voltage(voltage) if voltage else []


def takes_voltages(view: RevisionView, scope: Scope) -> bool:
    """Say whether a scope is that of the role `baseVoltage`."""
    return scope.role is not None and scope.role is view.config.roles.get("baseVoltage")


def leads_nowhere(view: RevisionView, reference: str, scope: Scope) -> bool:
    """Say whether it is certain that no step after `by_iri` finds anything, in a scope or outside it."""
    plain = plain_iri(reference)
    is_address = is_http(plain)
    label = index_key(split_iri(plain).name if is_address else plain)
    # These have rules of their own: a label of symbols, an encoded slash, an older CIM identifier, and a voltage.
    if not label or "%" in plain or _is_older_identifier(plain) or takes_voltages(view, scope):
        return False
    return not view.mentions(plain, "" if is_address else identifier_key(plain), label)
