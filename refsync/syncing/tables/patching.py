"""Staging a table in which only some rows change."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from refsync.core.domain.errors import DocumentError, OtherContentError
from refsync.core.domain.model import LOCAL
from refsync.core.domain.namespaces import SKOS, local_name
from refsync.core.domain.statements import Description
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.scheme import recognise
from refsync.syncing.staging.stages import stage_statements
from refsync.syncing.tables.fields import Fields, lines_in, statements_in
from refsync.syncing.tables.mirrored import MirroredTable

Changes = Mapping[str, Fields | None]
"""The new fields of some rows, by their IRI. None removes a row."""


def stage_changes(writer: Writer, table: MirroredTable, changes: Changes, warnings: list[str]) -> Staged:
    """Stage a table with some changes. The result is the same as if a whole sheet with them had been imported."""
    # A row is a top concept unless another names it as narrower, so such a link changes its target too.
    targets = {child for iri in changes for fields in (table.fields(iri), changes[iri]) for child in _children(fields)}
    rows = {iri: table.fields(iri) for iri in targets} | dict(changes)
    stage = writer.stage()
    stage.copy_current(table.number, without=rows)
    stage_statements(stage, _descriptions(table, rows))
    try:
        staged = recognise(stage, table.view.config.limits, local_name(table.iri), warnings, table.iri)
    except OtherContentError:
        raise DocumentError("no row would be left; to take a table out, use `refsync withdraw`") from None
    return replace(staged, origin=LOCAL)


def _descriptions(table: MirroredTable, rows: Changes) -> Iterator[Description]:
    children = {child for fields in rows.values() for child in _children(fields)}
    for iri, fields in rows.items():
        if iri == table.iri:
            yield iri, lines_in(fields)
        elif fields is not None:
            is_child = iri in children or any(parent not in rows for parent in table.naming_as_narrower(iri))
            yield iri, table.implicit.added_to(iri, lines_in(fields), is_child=is_child)


def _children(fields: Fields | None) -> list[str]:
    return [statement.value for statement in statements_in(fields, SKOS.narrower)]
