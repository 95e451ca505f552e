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
from typing import Any, Generic, NamedTuple, TypeVar

from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.processes import ChildEndedError, ChildProcess, usable_cores
from refsync.formats.rdf.read import statements_of
from refsync.formats.rdf.source_document import Chunk
from refsync.formats.rdf.terms import Parsed
from refsync.formats.rdf.turtle import TurtleChunk
from refsync.mirror.records.hashing import LISTING, hash_record, loose_lines, pack_record
from refsync.mirror.records.record import MAIN_PART, Facts, HashedRecord, LooseLines, Record, StoredRecord
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.mirror.writing.record_table import known_records
from refsync.mirror.writing.stage import Stage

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

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain tuples are pickled in a third of the time of named ones.
        known = list(map(tuple, self.known))
        new = [(iri, part, digest, body, tuple(facts)) for iri, part, digest, body, facts in self.new]
        return _unpickled, (known, new, self.loose, self.has_relative_iris, self.warnings)


def _unpickled(known: list[Any], new: list[Any], *rest: Any) -> Prepared:
    records = [Record(iri, part, digest, body, Facts._make(facts)) for iri, part, digest, body, facts in new]
    return Prepared(list(map(StoredRecord._make, known)), records, *rest)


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


class Hashed(NamedTuple):
    """The records of one chunk before the mirror is asked for them, and the rest of its result."""

    records: list[HashedRecord]
    loose: list[LooseLines]
    has_relative_iris: bool
    warnings: tuple[str, ...]


def hashed(chunk: Chunk) -> Hashed:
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
        if record and not _INCOMPLETE.search(record.encoded):
            records.append(record)
        else:
            loose += loose_lines(iri, lines)
    return Hashed(records, loose, batch.has_relative_iris, tuple(warnings))


def prepare(store: Store, chunk: Chunk) -> Prepared:
    """Make a chunk ready to be added to a stage."""
    records, loose, has_relative_iris, warnings = hashed(chunk)
    return Prepared(*sort_out(store, records), loose, has_relative_iris, warnings)


def add_to(stage: Stage, prepared: Prepared) -> list[StoredRecord]:
    """Add the result of a chunk to a stage, and return its records as they are stored."""
    stored = stage.add(prepared.known, prepared.new)
    stage.add_loose(prepared.loose)
    stage.has_relative_iris |= prepared.has_relative_iris
    warn(*prepared.warnings)
    return stored


Work = TypeVar("Work")
Result = TypeVar("Result")

_AHEAD = 6


def _preparer(mirror: Path, do: Callable[[Store, Work], Result]) -> Callable[[Work], Result]:
    """Set the helper up. It only reads the mirror, to learn which records are stored already."""
    return partial(do, ReadOnlyStore(mirror))


def can_help() -> bool:
    """Say whether a second process can be started, and would have a core to run on."""
    return usable_cores() > 1


def results_of(
    do: Callable[[Store, Work], Result], store: Store, chunks: Iterable[Work], *, wants_help: bool
) -> Generator[Result, None, None]:
    """Do the same work on each chunk, and yield the results in any order.

    With `wants_help`, a second process shares the work if there is a core for it. This process takes a chunk itself
    whenever that one has enough to do.
    """
    if not (wants_help and can_help()):
        yield from (do(store, chunk) for chunk in chunks)
        return
    with closing(_Helper(do, store)) as helper:
        for chunk in chunks:
            if helper.wants_work:
                helper.give(chunk)
            else:
                yield do(store, chunk)
            while helper.has_result:
                yield helper.take_oldest()
        while helper.has_work:
            yield helper.take_oldest()


class _Helper(Generic[Work, Result]):
    """The child process and its queue of chunks. Two threads serve the pipes, so that this one never waits for them."""

    def __init__(self, do: Callable[[Store, Work], Result], store: Store) -> None:
        self._do = partial(do, store)
        self._child: ChildProcess[Work, Result] = ChildProcess(_preparer, store.path, do)
        self._given: deque[Work] = deque()
        self._to_send: SimpleQueue[Work | None] = SimpleQueue()
        self._received: SimpleQueue[Result | None] = SimpleQueue()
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

    def give(self, chunk: Work) -> None:
        self._given.append(chunk)
        self._to_send.put(chunk)

    def take_oldest(self) -> Result:
        """Wait for the oldest chunk's result. If the helper has failed, the chunk is done here, and raises here."""
        chunk = self._given.popleft()
        result = None if self._has_failed else self._received.get()
        if result is None:
            self._has_failed = True
            return self._do(chunk)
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
