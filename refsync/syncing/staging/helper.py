"""Preparing the chunks of a large document on a second core.

The helper ends when its input closes, so it does not outlive a killed parent.
"""

import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO

from refsync.core.system.processes import start_python
from refsync.formats.rdf.read import Chunk
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.syncing.staging.chunk_records import Prepared, prepare

_AHEAD = 6


def serve() -> None:
    """The helper's life. The pipes lead only to the parent, so what is unpickled is our own."""
    with ReadOnlyStore(pickle.load(sys.stdin.buffer)) as store, suppress(EOFError):
        while True:
            pickle.dump(prepare(store, pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


def can_help() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # In a frozen or embedded interpreter, the executable is some other program.
    return cores > 1 and Path(sys.executable).name.lower().startswith(("python", "pypy"))


def prepare_with_help(store: Store, chunks: Iterable[Chunk]) -> Generator[Prepared, None, None]:
    """Results in any order. This process takes a chunk itself whenever the helper has enough to do.

    If the helper fails, its chunks are done here, which raises their error if they have one.
    """
    questions: SimpleQueue[object] = SimpleQueue()
    answers: SimpleQueue[Prepared | None] = SimpleQueue()
    asked: deque[Chunk] = deque()
    is_alive = True

    def oldest() -> Prepared:
        nonlocal is_alive
        chunk, answer = asked.popleft(), answers.get() if is_alive else None
        is_alive = answer is not None
        return answer or prepare(store, chunk)

    helper = start_python(__name__, "serve")
    threads = [
        threading.Thread(target=_send, args=(questions, helper.stdin), daemon=True),
        threading.Thread(target=_receive, args=(helper.stdout, answers), daemon=True),
    ]
    try:
        questions.put(store.path)
        for thread in threads:
            thread.start()
        for chunk in chunks:
            if is_alive and len(asked) < _AHEAD:
                asked.append(chunk)
                questions.put(chunk)
            else:
                yield prepare(store, chunk)
            if asked and not answers.empty():
                yield oldest()
        while asked:
            yield oldest()
    finally:
        questions.put(None)
        helper.kill()
        helper.wait()


def _send(questions: SimpleQueue[object], pipe: IO[bytes]) -> None:
    with suppress(OSError), pipe:
        while (question := questions.get()) is not None:
            pipe.write(pickle.dumps(question))
            pipe.flush()


def _receive(pipe: IO[bytes], answers: SimpleQueue[Prepared | None]) -> None:
    try:
        with suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
            while True:
                answers.put(pickle.load(pipe))
    finally:
        answers.put(None)
