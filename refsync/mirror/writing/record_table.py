"""Storing records with their keys, mappings and search terms."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import unpack, unpack_implied
from refsync.mirror.records.facts import derive
from refsync.mirror.records.record import Facts, Record, StoredRecord
from refsync.mirror.storage.store import Store

_BATCH = 2000


class RecordNumber(NamedTuple):
    """The number and the traits of a stored record."""

    record_id: int
    traits: int


def known_records(store: Store, iris: Sequence[str]) -> dict[bytes, RecordNumber]:
    """Return the stored records that have some IRIs, each under its `_content_key`."""
    rows = store.rows(
        f"""select r.hash, iif(r.traits & {Trait.IMPLIED}, r.body, x''), r.id, r.traits
        from json_each(?) j cross join records r on r.iri = j.value""",
        (json.dumps(list(set(iris))),),
    )
    return {digest + body: RecordNumber(record_id, traits) for digest, body, record_id, traits in rows}


def _content_key(record: Record) -> bytes:
    """Return what tells records apart. That is the hash, and also the body where it has lines that are not hashed."""
    return record.digest + record.body if record.facts.traits & Trait.IMPLIED else record.digest


def last_record(store: Store) -> int:
    """Return the number of the newest record, or 0."""
    return int(store.value("select max(id) from records") or 0)


def insert_records(store: Store, records: Sequence[Record]) -> list[StoredRecord]:
    """Store the records that are not there yet, and return all of them as they are stored."""
    known = known_records(store, [record.iri for record in records])
    ids = {key: found.record_id for key, found in known.items()}
    number = last_record(store)
    stored = []
    rows = []
    new_facts = {}
    for record in records:
        iri, part, digest, body, facts = record
        key = _content_key(record)
        if key not in ids:
            number += 1
            ids[key] = number
            rows.append((number, iri, facts.traits, facts.label, facts.identifier, facts.valid_until, digest, body))
            new_facts[number] = facts
        stored.append(StoredRecord(iri, part, digest, ids[key], facts.traits))
    store.insert("records", rows)
    _index(store, new_facts)
    return stored


def _index(store: Store, facts_by_id: dict[int, Facts]) -> None:
    """Store the keys, links and search terms of some records."""
    keys = []
    links = []
    terms = []
    for number, facts in facts_by_id.items():
        for key in facts.keys:
            keys.append((key, number))
        for relation, target in facts.links:
            links.append((number, relation, target, plain_iri(target)))
        if facts.names:
            terms.append((number, facts.names, facts.words))
    store.insert("record_keys", keys)
    store.insert("record_links", links)
    # These go in a row at a time, since FTS5 writes a new segment for each statement that has several.
    store.db.executemany("insert into record_search (rowid, names, words) values (?,?,?)", terms)


def _facts(iri: str, body: bytes) -> Facts:
    return derive(iri, "\n".join(unpack(body)), unpack_implied(body))


def derive_again(store: Store) -> None:
    """Replace all that has been derived from the statements, for a migration."""
    store.rows("delete from record_keys")
    store.rows("delete from record_links")
    store.rows("insert into record_search (record_search) values ('delete-all')")
    sql = f"select id, iri, body from records where id > ? and label is not null order by id limit {_BATCH}"
    last = 0
    while rows := store.rows(sql, (last,)):
        derived = {number: _facts(iri, body) for number, iri, body in rows}
        store.db.executemany(
            "update records set traits = ?, label = ?, identifier = ?, valid_until = ? where id = ?",
            [
                (facts.traits, facts.label, facts.identifier, facts.valid_until, number)
                for number, facts in derived.items()
            ],
        )
        _index(store, derived)
        last = max(derived)


def drop_unused(store: Store, after: int) -> None:
    """Delete the records with ids past `after` that no scheme took up.

    A contentless index can forget a row only when given its text again, so that is derived anew.
    """
    unused = store.rows(
        "select id from records r where id > ? and not exists (select 1 from members where record_id = r.id)",
        (after,),
    )
    for (record_id,) in unused:
        [(iri, label, body)] = store.rows("delete from records where id = ? returning iri, label, body", (record_id,))
        if label is None:
            continue
        facts = _facts(iri, body)
        for key in facts.keys:
            store.rows("delete from record_keys where key = ? and record_id = ?", (key, record_id))
        store.rows("delete from record_links where record_id = ?", (record_id,))
        if facts.names:
            command = ("delete", record_id, facts.names, facts.words)
            store.insert("record_search (record_search, rowid, names, words)", [command])
