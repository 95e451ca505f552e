"""The ways in which a reference can name a concept."""

from collections.abc import Callable

from refsync.core.identifiers import UUID_URN, identifier_key, is_absolute, is_http, object_id, plain_iri
from refsync.core.traits import Trait
from refsync.readmodel.view import RevisionView, Row, Scope

Step = Callable[[RevisionView, str, Scope], list[Row]]


def by_iri(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    return view.lookup.by_iri(reference)


def by_respelled_iri(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    plain = plain_iri(reference)
    return view.lookup.by_plain_iri(plain) if is_http(plain) or plain != reference else []


def by_identifier(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    text = reference.strip()
    if is_http(text):
        return []
    rows = view.lookup.by_identifier(identifier_key(text))
    if not rows and text.startswith(("#", "_", UUID_URN)):
        # CIMXML allows older identifiers of any form, but they name CIM objects and not list codes.
        rows = [row for row in view.lookup.by_identifier(object_id(text)) if row.traits & Trait.CIM_OBJECT]
    return rows


def _is_concept(view: RevisionView, plain: str) -> bool:
    """A concept's own IRI is never a name of another. A local table has only the IRIs under its own name."""
    upstream_place = any(not view.is_local(number) for number in view.prefixes.get(plain.rpartition("/")[0], ()))
    return any(
        not view.is_local(row.scheme_id) or (view.lies_under_scheme(row) and not upstream_place)
        for row in view.lookup.by_plain_iri(plain)
    )


def by_mapping(view: RevisionView, reference: str, _: Scope) -> list[Row]:
    plain = plain_iri(reference)
    return view.lookup.by_exact_match(plain) if is_absolute(plain) and not _is_concept(view, plain) else []


def by_label(view: RevisionView, reference: str, scope: Scope) -> list[Row]:
    text = plain = plain_iri(reference)
    schemes = None
    if is_http(plain):
        parent, _, text = plain.rpartition("/")
        schemes, text = view.prefixes.get(parent), text.replace("%2F", "/")
        # A query or fragment makes it another resource.
        if not schemes or "?" in text or "#" in text or (scope.role and _is_concept(view, plain)):
            return []
    elif not scope.is_narrowed:
        return []
    return [row for row in view.lookup.by_label(text) if schemes is None or row.scheme_id in schemes]
