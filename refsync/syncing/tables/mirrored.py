"""A local table as one revision of the mirror has it."""

from refsync.core.domain.identifiers import identifier_key
from refsync.core.domain.labels import label_key
from refsync.core.domain.namespaces import SKOS
from refsync.formats.sheets.implicit import Implicit
from refsync.query.view.labels import with_label
from refsync.query.view.revision import RevisionView, Row
from refsync.syncing.tables.fields import Fields, fields_of, statements_in


class MirroredTable:
    """The rows of one table, by their IRIs. The table need not exist yet at the view's revision."""

    def __init__(self, view: RevisionView, number: int, iri: str) -> None:
        self.view = view
        self.number = number
        self.iri = iri
        self.implicit = Implicit(iri)

    def at(self, revision: int) -> "MirroredTable":
        """Return the same table at an earlier revision."""
        return MirroredTable(self.view.at(revision, allow_empty=True), self.number, self.iri)

    def stated(self, iri: str) -> set[str] | None:
        """Return the statements that a sheet would make of a row, or None if the table has no such row."""
        lines = self.view.lines_of(self.number, iri)
        if not lines:
            return None
        return set(lines) if iri == self.iri else self.implicit.taken_from(iri, lines)

    def fields(self, iri: str) -> Fields | None:
        """Return the same by field."""
        lines = self.stated(iri)
        return None if lines is None else fields_of(lines)

    def concept_iris(self) -> list[str]:
        """Return the IRIs of the concepts. A row that is a collection is none."""
        return self.view.concept_iris(self.number)

    def with_code(self, code: str) -> set[str]:
        """Return the concepts that have a notation or an identifier."""
        return self._own(self.view.rows_with_identifier(identifier_key(code)))

    def with_label(self, label: str) -> set[str]:
        """Return the concepts that have a preferred label. Those with exactly this spelling go first."""
        candidates = self._own(with_label(self.view, label, frozenset({self.number})))
        labels = {iri: [s.value for s in statements_in(self.fields(iri), SKOS.prefLabel)] for iri in candidates}
        exact = {iri for iri in candidates if label in labels[iri]}
        return exact or {iri for iri in candidates if label_key(label) in map(label_key, labels[iri])}

    def naming_as_narrower(self, iri: str) -> set[str]:
        """Return the concepts that name a row as `narrower`."""
        return self._own(self.view.rows_with_relation("narrower", iri))

    def changed_since(self, revision: int) -> list[str]:
        """Return the rows that were added, changed or removed after a revision."""
        return self.view.subjects_changed(self.number, revision)

    def _own(self, rows: list[Row]) -> set[str]:
        return {row.iri for row in rows if row.scheme_id == self.number and not row.retired}


def table_at(view: RevisionView, iri: str) -> MirroredTable | None:
    """Return the local table that has an IRI, or None if the mirror does not have it now."""
    for number in view.local_schemes:
        if view.schemes[number].iri == iri and not view.schemes[number].withdrawn:
            return MirroredTable(view, number, iri)
    return None
