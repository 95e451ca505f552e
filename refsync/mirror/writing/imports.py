"""What snapshots bring besides current schemes: retired concepts, and their own trace."""

from collections.abc import Sequence

from refsync.core.domain.times import now, stamp
from refsync.mirror.records.record import MAIN_PART, Record
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.record_table import insert_records
from refsync.mirror.writing.writer import Writer


def add_retired(writer: Writer, scheme_id: int, records: Sequence[Record]) -> None:
    """Make these the retired descriptions of their IRIs, unless the scheme has such a concept now."""
    place = f"scheme_id = :scheme and iri = :iri and concept and valid_to = {OPEN}"
    for record in insert_records(writer, records):
        given = {"scheme": scheme_id, "iri": record.iri, "record": record.record_id}
        held = writer.rows(f"select record_id, retired from members where {place}", given)
        if all(retired and record_id != record.record_id for record_id, retired in held):
            given["at"] = writer.new_revision()
            writer.rows(f"update members set valid_to = :at where {place}", given)
            writer.rows(
                f"""insert or fail into members
                (scheme_id, iri, part, record_id, concept, retired, valid_from, valid_to)
                values (:scheme, :iri, {MAIN_PART}, :record, 1, 1, :at, {OPEN})""",
                given,
            )


def last_member(store: Store) -> int:
    """Return a mark for `concepts_since`. It holds only within one transaction."""
    return int(store.value("select max(rowid) from members") or 0)


def concepts_since(store: Store, mark: int) -> list[str]:
    """Return the concepts that have been added, changed or retired since a mark was taken."""
    return [iri for (iri,) in store.rows("select distinct iri from members where rowid > ? and concept", (mark,))]


def was_imported(store: Store, digest: str) -> bool:
    """Say whether the snapshot with a digest has been imported before."""
    return bool(store.value("select 1 from imports where digest = ?", (digest,)))


def last_imported(store: Store) -> str | None:
    """Return the digest of the snapshot that was imported last."""
    found: str | None = store.value("select digest from imports order by rowid desc limit 1")
    return found


def last_issued(store: Store, signer: str | None) -> str | None:
    """Return the date of the newest snapshot that was imported from a key."""
    found: str | None = store.value("select max(issued) from imports where signer = ?", (signer,))
    return found


def newest_issued(store: Store) -> str | None:
    """Return the date of the newest snapshot that was imported, from any key or none."""
    found: str | None = store.value("select max(issued) from imports")
    return found


def note_import(store: Store, digest: str, signer: str | None, issued: str | None) -> None:
    """Note a snapshot as the last one imported. Its row is written anew, since the row's number gives the order."""
    earlier = store.value("delete from imports where digest = ? returning signer", (digest,))
    store.rows("insert into imports values (?,?,?,?)", (digest, earlier or signer, issued, stamp(now())))


def came_by_snapshot(store: Store, scheme: str) -> bool:
    """Say whether a snapshot brought a scheme's present version."""
    return bool(
        store.value(
            f"""select 1 from scheme_versions v join scheme_ids s on s.id = scheme_id
            join revisions r on r.id = valid_from left join deliveries d on d.scheme = s.iri
            where s.iri = ? and valid_to = {OPEN} and (r.kind = 'import' or d.fingerprint = v.fingerprint)""",
            (scheme,),
        )
    )
