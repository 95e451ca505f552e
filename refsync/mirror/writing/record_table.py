"""Storing records with their keys, mappings and search terms."""

import json
from collections.abc import Sequence

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import unpack, unpack_implied
from refsync.mirror.records.facts import derive
from refsync.mirror.records.record import Facts, Record
from refsync.mirror.storage.store import Store

Known = tuple[str, int, bytes, int, int]
"""The IRI, part, hash, id and traits of a record that the mirror holds."""

_BATCH = 2000


def known_records(store: Store, iris: Sequence[str]) -> dict[bytes, tuple[int, int]]:
    """The id and traits of the stored records with some IRIs: by hash, or by hash and body if that implies more."""
    rows = store.rows(
        f"""select r.hash, iif(r.traits & {Trait.IMPLIED}, r.body, x''), r.id, r.traits
        from json_each(?) j cross join records r on r.iri = j.value""",
        (json.dumps(list(set(iris))),),
    )
    return {row[0] + row[1]: row[2:] for row in rows}


def last_record(store: Store) -> int:
    return int(store.value("select max(id) from records") or 0)


def insert_records(store: Store, records: Sequence[Record]) -> list[Known]:
    """Store the records that are not there yet."""
    ids = {key: found[0] for key, found in known_records(store, [record[0] for record in records]).items()}
    number = last_record(store)
    stored: list[Known] = []
    rows, indexed = [], []
    for iri, part, digest, body, facts in records:
        key = digest + body if facts[0] & Trait.IMPLIED else digest
        if key not in ids:
            number = ids[key] = number + 1
            rows.append((number, iri, *facts[:4], digest, body))
            indexed.append((number, facts))
        stored.append((iri, part, digest, ids[key], facts[0]))
    store.insert("records", rows)
    _index(store, indexed)
    return stored


def _index(store: Store, records: list[tuple[int, Facts]]) -> None:
    keys, links, terms = [], [], []
    for number, (_, _, _, _, own_keys, mappings, names, words) in records:
        for key in own_keys:
            keys.append((key, number))
        for relation, target in mappings:
            links.append((number, relation, target, plain_iri(target)))
        if names:
            terms.append((number, names, words))
    store.insert("record_keys", keys)
    store.insert("record_links", links)
    # A row at a time: FTS5 writes a new segment for each statement that has several.
    store.db.executemany("insert into record_search (rowid, names, words) values (?,?,?)", terms)


def _facts(iri: str, body: bytes) -> Facts:
    return derive(iri, "\n".join(unpack(body)), unpack_implied(body))


def derive_again(store: Store) -> None:
    """Replace all that has been derived from the statements, for a migration."""
    store.rows("delete from record_keys")
    store.rows("delete from record_links")
    store.rows("insert into record_search (record_search) values ('delete-all')")
    sql, last = f"select id, iri, body from records where id > ? and label is not null order by id limit {_BATCH}", 0
    while rows := store.rows(sql, (last,)):
        derived = [(number, _facts(iri, body)) for number, iri, body in rows]
        store.db.executemany(
            "update records set traits = ?, label = ?, identifier = ?, valid_until = ? where id = ?",
            [(*facts[:4], number) for number, facts in derived],
        )
        _index(store, derived)
        last = rows[-1][0]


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
        *_, keys, _, names, words = _facts(iri, body)
        for key in keys:
            store.rows("delete from record_keys where key = ? and record_id = ?", (key, record_id))
        store.rows("delete from record_links where record_id = ?", (record_id,))
        if names:
            store.insert("record_search (record_search, rowid, names, words)", [("delete", record_id, names, words)])
