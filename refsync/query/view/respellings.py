"""Following a scheme or a concept to the spelling that its IRI has now, such as from `http` to `https`."""

from refsync.core.domain.identifiers import local_name, plain_iri
from refsync.core.domain.labels import label_key
from refsync.query.view.revision import RevisionView, Row


def scheme_after_move(view: RevisionView, number: int) -> int | None:
    """Return the current scheme that a withdrawn one has become, or None if it has not moved."""
    if number in view.current_schemes:
        return None
    return min(view.family(number) & view.current_schemes.keys(), default=None)


def after_move(view: RevisionView, rows: list[Row]) -> list[Row]:
    """Follow a retired concept to its scheme's later spelling of its IRI. Without one, return its own rows."""
    row = rows[0]
    family = view.family(row.scheme_id)
    spellings = [
        other
        for other in view.rows_with_plain_iri(plain_iri(row.iri))
        if other.scheme_id in family
        # Two spellings of a UUID may be two concepts.
        if local_name(other.iri) == local_name(row.iri) or label_key(other.label) == label_key(row.label)
    ]

    def currency(other: Row) -> tuple[bool, bool, str]:
        return not other.retired, not view.schemes[other.scheme_id].withdrawn, other.iri

    best = max(spellings, key=currency, default=row)
    if best.iri == row.iri and best.scheme_id == row.scheme_id:
        return rows
    return [best]
