"""A local table in the mirror: reading its rows, finding out whose it is to change, and staging changed rows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, OtherContentError, UsageError
from refsync.core.domain.identifiers import identifier_key, local_name
from refsync.core.domain.labels import label_key
from refsync.core.domain.model import LOCAL
from refsync.core.domain.namespaces import SKOS, inverse_link
from refsync.core.domain.statements import Description, parse_lines
from refsync.core.domain.warnings import warn
from refsync.formats.sheets.implicit import Implicit
from refsync.formats.sheets.row_names import KnownRows
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.writing import imports
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.query.view.labels import with_label
from refsync.query.view.revision import RevisionView, Row
from refsync.schemes.editing.fields import Fields, fields_of, lines_in, statements_in
from refsync.syncing.staging.scheme import recognise
from refsync.syncing.staging.stages import stage_statements

Changes = Mapping[str, Fields | None]
"""The new fields of some rows, by their IRI. None removes a row."""

_SAMPLE_ROWS = 500


class MirroredTable(KnownRows):
    """The rows of one table, by their IRIs. The table need not exist yet at the view's revision."""

    have_labels = True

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

    def languages_of(self, predicate: str) -> set[str | None]:
        """Return the languages in which the first rows have a property. None stands for a text without one."""
        concepts = (entry for entry in islice(self.view.entries(self.number), _SAMPLE_ROWS) if entry.concept)
        return {s.language for entry in concepts for s in parse_lines(entry.lines()) if s.predicate == predicate}

    def stating_backwards(self, link: str, iri: str) -> set[str]:
        """Return the concepts that state a row's link from their end, as `narrower` does for `broader`."""
        if link == "isReplacedBy":
            replacers = (other for row in self.view.rows_with_iri(iri) for other in row.replacers())
            return {other.iri for other in replacers if other.scheme_id == self.number}
        return self._own(self.view.rows_with_relation(inverse_link(link) or link, iri))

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


def stage_changes(writer: Writer, table: MirroredTable, changes: Changes) -> Staged:
    """Stage a table with some changes. The result is the same as if a whole sheet with them had been imported."""
    # A row is a top concept unless another names it as narrower, so such a link changes its target too.
    targets = {child for iri in changes for fields in (table.fields(iri), changes[iri]) for child in _children(fields)}
    rows = {iri: table.fields(iri) for iri in targets} | dict(changes)
    stage = writer.stage()
    stage.copy_current(table.number, without=rows)
    stage_statements(stage, _descriptions(table, rows))
    try:
        staged = recognise(stage, table.view.config.limits, local_name(table.iri), table.iri)
    except OtherContentError:
        raise DocumentError("no row would be left; to take a table out, use `refsync withdraw`") from None
    return replace(staged, origin=LOCAL)


def _descriptions(table: MirroredTable, rows: Changes) -> Iterator[Description]:
    children = {child for fields in rows.values() for child in _children(fields)}
    for iri, fields in rows.items():
        if iri == table.iri:
            yield iri, lines_in(fields)
        elif fields is not None:
            is_child = iri in children or any(parent not in rows for parent in table.stating_backwards("broader", iri))
            yield iri, table.implicit.added_to(iri, lines_in(fields), is_child=is_child)


def _children(fields: Fields | None) -> list[str]:
    return [statement.value for statement in statements_in(fields, SKOS.narrower)]


def why_it_would_be_undone(writer: Writer, config: Config, scheme: str) -> str | None:
    """Word which configured source feeds a table, and where to change it instead. Without one, return None."""
    offering = ledger.offers(writer, scheme)
    in_documents = ledger.offers(writer, scheme, by_snapshot=False)
    for source in config.sources:
        if source.scheme == scheme or source.label in in_documents:
            return f"{scheme} comes from {source.shown}, and the next sync would undo this change; edit that file"
        if source.label in offering:
            return f"{scheme} comes from {source.shown}, and the next sync would undo this change; make it at the hub"
    return None


def require_own(writer: Writer, config: Config, scheme: str) -> None:
    """Refuse to edit a table that a configured source feeds, and warn of one that came in a snapshot."""
    reason = why_it_would_be_undone(writer, config, scheme)
    if reason:
        raise UsageError(reason)
    if imports.came_by_snapshot(writer, scheme):
        warn(f"{scheme} came in a snapshot, and the next full one will undo this change; make it at the hub")
