"""Preparing the chunks of a large document on a second core.

The helper ends when its input closes, so it does not outlive a killed parent.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue

from refsync.core.system.processes import ChildEndedError, ChildProcess
from refsync.formats.rdf.source_document import Chunk
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.syncing.staging.chunk_records import Prepared, prepare

_AHEAD = 6


def _preparer(mirror: Path) -> Callable[[Chunk], Prepared]:
    """Set the helper up. It only reads the mirror, to learn which records are stored already."""
    return partial(prepare, ReadOnlyStore(mirror))


def can_help() -> bool:
    """Say whether a second process can be started, and would have a core to run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # In a frozen or embedded interpreter, the executable is some other program.
    return cores > 1 and Path(sys.executable).name.lower().startswith(("python", "pypy"))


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
