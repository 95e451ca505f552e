"""Preparing the chunks of a large document on two cores.

A worker ends when its input closes, so none outlives a killed parent.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import SimpleQueue

from refsync.core.limits import Limits
from refsync.core.processes import start_python
from refsync.ingest.prepare import Prepared, Preparer
from refsync.mirror.store import ReadOnlyStore, Store
from refsync.rdf.read import Batch
from refsync.rdf.slices import Slice

_WORKERS = 2
_AHEAD = 8


def serve() -> None:
    """A worker's life. The pipes lead only to the parent, so what is unpickled is our own."""
    gc.set_threshold(100_000)
    mirror, limits = pickle.load(sys.stdin.buffer)
    with ReadOnlyStore(mirror) as store, suppress(EOFError):
        prepare = Preparer(store, limits)
        while True:
            pickle.dump(prepare(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


def can_help() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # In a frozen or embedded interpreter, the executable is some other program.
    return cores > 1 and Path(sys.executable).name.lower().startswith(("python", "pypy"))


def prepare_in_workers(
    store: Store, limits: Limits, batches: Iterable[Batch | Slice]
) -> Generator[Prepared, None, None]:
    """Results in order. A batch that a worker fails on is done here, which raises its error if it has one."""
    prepare_here = Preparer(store, limits)
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
    running: deque[tuple[Batch | Slice, Future[Prepared | None]]] = deque()

    def ask(batch: Batch | Slice) -> Prepared | None:
        worker = idle.get()
        try:
            assert worker.stdin and worker.stdout
            pickle.dump(batch, worker.stdin)
            worker.stdin.flush()
            prepared: Prepared = pickle.load(worker.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        finally:
            idle.put(worker)
        return prepared

    def oldest() -> Prepared:
        batch, future = running.popleft()
        return future.result() or prepare_here(batch)

    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(_WORKERS))
        for _ in range(_WORKERS):
            worker = start_python(__name__, "serve")
            stack.callback(_stop, worker)
            assert worker.stdin
            pickle.dump((store.path, limits), worker.stdin)
            idle.put(worker)
        for batch in batches:
            running.append((batch, threads.submit(ask, batch)))
            if len(running) > _AHEAD:
                yield oldest()
        while running:
            yield oldest()


def _stop(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    worker.wait()
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            if pipe:
                pipe.close()
