"""What snapshots bring besides current schemes: retired concepts, aliases, and their own trace."""

from collections.abc import Sequence

from refsync.core.times import now, stamp
from refsync.mirror.connection import OPEN
from refsync.mirror.records import insert_records
from refsync.mirror.store import Store
from refsync.mirror.writer import Writer
from refsync.normalise.record import Record

Alias = tuple[str, str, str]
"""A reference, its target, and the key that signed it."""


def add_retired(writer: Writer, scheme_id: int, records: Sequence[Record]) -> None:
    """Make these the retired descriptions of their IRIs, unless the scheme has such a concept now."""
    place = f"scheme_id = ? and iri = ? and concept and valid_to = {OPEN}"
    for iri, _, _, record_id, _ in insert_records(writer, records):
        held = writer.rows(f"select record_id, retired from members where {place}", (scheme_id, iri))
        if all(retired and other != record_id for other, retired in held):
            revision = writer.new_revision()
            writer.rows(f"update members set valid_to = ? where {place}", (revision, scheme_id, iri))
            writer.insert("members", [(scheme_id, iri, 0, record_id, True, True, revision, OPEN)])


def aliases(store: Store) -> set[Alias]:
    return set(store.rows(f"select reference, target, origin from aliases where valid_to = {OPEN}"))


def set_aliases(writer: Writer, wanted: set[Alias]) -> None:
    held = aliases(writer)
    for alias in held - wanted:
        sql = f"update aliases set valid_to = ? where (reference, target, origin) = (?,?,?) and valid_to = {OPEN}"
        writer.rows(sql, (writer.new_revision(), *alias))
    writer.insert("aliases", [(*alias, writer.new_revision(), OPEN) for alias in sorted(wanted - held)])


def was_imported(store: Store, digest: str) -> bool:
    return bool(store.value("select 1 from imports where digest = ?", (digest,)))


def last_issued(store: Store, signer: str | None) -> str | None:
    """The date of the newest package that was imported from a key."""
    found: str | None = store.value("select max(issued) from imports where signer = ?", (signer,))
    return found


def note_import(store: Store, digest: str, signer: str | None, issued: str | None) -> None:
    store.rows(
        """insert into imports values (?,?,?,?) on conflict do update set signer = excluded.signer
        where signer is null and excluded.signer is not null""",
        (digest, signer, issued, stamp(now())),
    )
