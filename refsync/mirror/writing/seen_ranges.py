"""Which records each byte range of a large document has given. This is only a short cut, and is part of no revision."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256

from refsync.core.domain.traits import Trait
from refsync.mirror.records.record import MAIN_PART, StoredRecord
from refsync.mirror.storage.store import Store

_SEAL_BYTES = 12


class SeenRanges:
    """The ranges by their digests. A range replaces any other that starts with the same record."""

    def __init__(self, store: Store) -> None:
        self._store = store
        store.rows("create table if not exists ranges (first_record integer primary key, digest, records, seal)")
        store.rows("create index if not exists idx_ranges_digest on ranges (digest)")

    def remember(self, records_by_digest: Mapping[str, Sequence[StoredRecord]]) -> None:
        """Note the records of some ranges. Each must have at least one."""
        rows = []
        for digest, records in records_by_digest.items():
            numbers = [record.record_id for record in records]
            rows.append((numbers[0], digest, json.dumps(numbers, separators=(",", ":")), _seal(records)))
        self._store.db.executemany("insert or replace into ranges values (?,?,?,?)", rows)

    def records_of(self, digests: Iterable[str]) -> dict[str, list[StoredRecord]]:
        """Return the records of those ranges that have been seen, and whose records are all still there."""
        found: defaultdict[tuple[str, bytes], list[StoredRecord]] = defaultdict(list)
        for digest, seal, iri, record_hash, number, traits in self._store.rows(
            f"""select g.digest, g.seal, r.iri, r.hash, r.id, r.traits from json_each(?) j
            cross join ranges g on g.digest = +j.value cross join json_each(g.records) k
            cross join records r on r.id = k.value where not r.traits & {Trait.IMPLIED}""",
            (json.dumps(list(set(digests))),),
        ):
            found[digest, seal].append(StoredRecord(iri, MAIN_PART, record_hash, number, traits))
        return {digest: records for (digest, seal), records in found.items() if _seal(records) == seal}


def _seal(records: Sequence[StoredRecord]) -> bytes:
    """Sum some records up. One that no scheme has taken is deleted, and its number is then used for another."""
    return sha256(b"".join([record.digest for record in records])).digest()[:_SEAL_BYTES]
