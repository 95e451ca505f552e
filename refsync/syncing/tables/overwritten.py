"""What a table lost when a sheet replaced it whole."""

from collections.abc import Iterator
from functools import cache

from refsync.syncing.tables.fields import NO_VALUE, differing, values_in
from refsync.syncing.tables.merging import label_of
from refsync.syncing.tables.mirrored import MirroredTable
from refsync.syncing.tables.report import Overwritten


def overwritten(after: MirroredTable, revision_before: int) -> Iterator[Overwritten]:
    """Yield each row that is gone, and each field that has lost a value, with who had last changed the row."""
    before = after.at(revision_before)
    view = before.view

    @cache
    def author_of(revision: int) -> str | None:
        return view.revisions([revision])[0].author

    for iri in after.changed_since(revision_before):
        old = before.fields(iri)
        if old is None:
            continue
        new = after.fields(iri)
        label = label_of(iri, old)
        revision = max(view.revisions_of(iri), default=view.schemes[before.number].revision)
        if new is None:
            yield Overwritten(iri, label, None, (), (), revision, author_of(revision))
            continue
        for field in differing(old, new):
            if old.get(field, NO_VALUE) - new.get(field, NO_VALUE):
                lost = values_in(old, field)
                yield Overwritten(iri, label, field.column, lost, values_in(new, field), revision, author_of(revision))
