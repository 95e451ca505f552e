"""Storing records with their keys, mappings and search terms."""

import json
from collections.abc import Sequence

from refsync.core.identifiers import plain_iri
from refsync.mirror.store import Store
from refsync.normalise.codec import unpack
from refsync.normalise.facts import derive
from refsync.normalise.record import Record

Known = tuple[str, int, bytes, int, int]
"""The IRI, part, hash, id and traits of a record that the mirror holds."""


def known_records(store: Store, iris: Sequence[str]) -> dict[bytes, tuple[int, int]]:
    """The id and traits, by hash, of the stored records with some IRIs."""
    rows = store.rows(
        "select r.hash, r.id, r.traits from json_each(?) j cross join records r on r.iri = j.value",
        (json.dumps(list(set(iris))),),
    )
    return {row[0]: row[1:] for row in rows}


def last_record(store: Store) -> int:
    return int(store.value("select max(id) from records") or 0)


def insert_records(store: Store, records: Sequence[Record]) -> list[Known]:
    """Store the records that are not there yet."""
    ids = {digest: found[0] for digest, found in known_records(store, [record[0] for record in records]).items()}
    number = last_record(store)
    stored: list[Known] = []
    rows, keys, links, terms = [], [], [], []
    for iri, part, digest, body, (traits, label, identifier, until, own_keys, mappings, names, words) in records:
        if digest not in ids:
            number = ids[digest] = number + 1
            rows.append((number, iri, traits, label, identifier, until, digest, body))
            for key in own_keys:
                keys.append((key, number))
            for relation, target in mappings:
                links.append((number, relation, target, plain_iri(target)))
            if names:
                terms.append((number, names, words))
        stored.append((iri, part, digest, ids[digest], traits))
    store.insert("records", rows)
    store.insert("record_keys", keys)
    store.insert("record_links", links)
    # A row at a time: FTS5 writes a new segment for each statement that has several.
    store.db.executemany("insert into record_search (rowid, names, words) values (?,?,?)", terms)
    return stored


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
        *_, keys, _, names, words = derive(iri, "\n".join(unpack(body)))
        for key in keys:
            store.rows("delete from record_keys where key = ? and record_id = ?", (key, record_id))
        store.rows("delete from record_links where record_id = ?", (record_id,))
        if names:
            store.insert("record_search (record_search, rowid, names, words)", [("delete", record_id, names, words)])
