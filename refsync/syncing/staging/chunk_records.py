"""Making records of a document's chunks. That only reads the mirror, so a helper on a second core can share the work.

The helper ends when its input closes, so it does not outlive a killed parent.
"""

import re
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from refsync.core.domain.warnings import collecting_warnings
from refsync.core.system.processes import ChildEndedError, ChildProcess, usable_cores
from refsync.formats.rdf.read import statements_of
from refsync.formats.rdf.source_document import Chunk
from refsync.formats.rdf.terms import Parsed
from refsync.formats.rdf.turtle import TurtleChunk
from refsync.mirror.records.hashing import LISTING, hash_record, loose_lines, pack_record
from refsync.mirror.records.record import MAIN_PART, HashedRecord, LooseLines, Record, StoredRecord
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.mirror.writing.record_table import known_records

_MOST_LINES = 500
# This finds a blank node or a member list. A false alarm inside a literal costs only time.
_INCOMPLETE = re.compile(
    "> (?:_:|{})".format("|".join(f"(?<={re.escape(predicate)})" for predicate in LISTING)).encode()
)


class Prepared(NamedTuple):
    """The result of one chunk: the records that the mirror holds, the new ones, and lines that are no record yet."""

    known: list[StoredRecord]
    new: list[Record]
    loose: list[LooseLines]
    has_relative_iris: bool
    warnings: tuple[str, ...]


def sort_out(store: Store, records: list[HashedRecord]) -> tuple[list[StoredRecord], list[Record]]:
    """Split records into those that the mirror holds and the new ones. Only the new ones are packed."""
    stored = known_records(store, [record.iri for record in records])
    known = []
    new = []
    for record in records:
        found = stored.get(record.digest)
        if found:
            known.append(StoredRecord(record.iri, record.part, record.digest, found.record_id, found.traits))
        else:
            new.append(pack_record(record))
    return known, new


def prepare(store: Store, chunk: Chunk) -> Prepared:
    """Parse a chunk, and make a record of each subject that seems to be whole in it."""
    # A helper process has no collector, so the warnings travel with the result.
    with collecting_warnings() as warnings:
        batch = statements_of(chunk)
    records = []
    loose = []
    # Outside RDF/XML a subject's statements may lie anywhere, but a few that are together are mostly all.
    fewest_lines = 3 if isinstance(chunk, list | Parsed | TurtleChunk) else 1
    for iri, lines in batch.descriptions:
        seems_whole = not iri.startswith("_:") and fewest_lines <= len(lines) <= _MOST_LINES
        record = hash_record(iri, MAIN_PART, lines) if seems_whole else None
        if record and not _INCOMPLETE.search(record.text):
            records.append(record)
        else:
            loose += loose_lines(iri, lines)
    known, new = sort_out(store, records)
    return Prepared(known, new, loose, batch.has_relative_iris, tuple(warnings))


_AHEAD = 6


def _preparer(mirror: Path) -> Callable[[Chunk], Prepared]:
    """Set the helper up. It only reads the mirror, to learn which records are stored already."""
    return partial(prepare, ReadOnlyStore(mirror))


def can_help() -> bool:
    """Say whether a second process can be started, and would have a core to run on."""
    return usable_cores() > 1


def prepare_with_help(store: Store, chunks: Iterable[Chunk]) -> Generator[Prepared, None, None]:
    """Prepare chunks in two processes, and yield the results in any order.

    This process takes a chunk itself whenever the helper has enough to do.
    """
    with closing(_Helper(store)) as helper:
        for chunk in chunks:
            if helper.wants_work:
                helper.give(chunk)
            else:
                yield prepare(store, chunk)
            if helper.has_result:
                yield helper.take_oldest()
        while helper.has_work:
            yield helper.take_oldest()


class _Helper:
    """The child process and its queue of chunks. Two threads serve the pipes, so that this one never waits for them."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._child = ChildProcess(_preparer, store.path)
        self._given: deque[Chunk] = deque()
        self._to_send: SimpleQueue[Chunk | None] = SimpleQueue()
        self._received: SimpleQueue[Prepared | None] = SimpleQueue()
        self._has_failed = False
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._send, self._receive)]
        for thread in self._threads:
            thread.start()

    @property
    def wants_work(self) -> bool:
        return not self._has_failed and len(self._given) < _AHEAD

    @property
    def has_work(self) -> bool:
        return bool(self._given)

    @property
    def has_result(self) -> bool:
        return self.has_work and not self._received.empty()

    def give(self, chunk: Chunk) -> None:
        self._given.append(chunk)
        self._to_send.put(chunk)

    def take_oldest(self) -> Prepared:
        """Wait for the oldest chunk's result. If the helper has failed, the chunk is done here, and raises here."""
        chunk = self._given.popleft()
        result = None if self._has_failed else self._received.get()
        if result is None:
            self._has_failed = True
            return prepare(self._store, chunk)
        return result

    def close(self) -> None:
        self._to_send.put(None)
        self._child.kill()
        for thread in self._threads:
            thread.join()
        self._child.close()

    def _send(self) -> None:
        with suppress(ChildEndedError):
            for chunk in iter(self._to_send.get, None):
                self._child.send(chunk)

    def _receive(self) -> None:
        try:
            with suppress(ChildEndedError):
                while True:
                    self._received.put(self._child.receive())
        finally:
            self._received.put(None)
