"""The work on one chunk of a document, which needs nothing but a look at the mirror."""

import re
from typing import NamedTuple

from refsync.formats.rdf.read import statements_of
from refsync.formats.rdf.source_document import Chunk
from refsync.formats.rdf.turtle import TurtleChunk
from refsync.mirror.records.hashing import LISTING, hash_record, loose_lines, pack_record
from refsync.mirror.records.record import HashedRecord, LooseLines, Record
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.record_table import Known, known_records

# A blank node or a member list. A false alarm inside a literal costs only time.
_INCOMPLETE = re.compile(
    "> (?:_:|{})".format("|".join(f"(?<={re.escape(predicate)})" for predicate in LISTING)).encode()
)


class Prepared(NamedTuple):
    known: list[Known]
    new: list[Record]
    loose: list[LooseLines]
    warnings: list[str]


def sort_out(store: Store, records: list[HashedRecord]) -> tuple[list[Known], list[Record]]:
    """Only a record that the mirror lacks is worth deriving facts from."""
    stored = known_records(store, [record[0] for record in records])
    known = [(iri, part, digest, *stored[digest]) for iri, part, digest, _ in records if digest in stored]
    return known, [pack_record(record) for record in records if record[2] not in stored]


def prepare(store: Store, chunk: Chunk) -> Prepared:
    warnings: list[str] = []
    records, loose = [], []
    # Outside RDF/XML a subject's statements may lie anywhere, but a few that are together are mostly all.
    fewest = 3 if isinstance(chunk, list | TurtleChunk) else 1
    for iri, lines in statements_of(chunk, warnings):
        is_whole = not iri.startswith("_:") and fewest <= len(lines) <= 500
        record = hash_record(iri, 0, lines) if is_whole else None
        if record and not _INCOMPLETE.search(record[3]):
            records.append(record)
        else:
            loose += loose_lines(iri, lines)
    return Prepared(*sort_out(store, records), loose, warnings)
