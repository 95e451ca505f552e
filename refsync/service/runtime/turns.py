"""Long work that is done one piece at a time, so that it leaves memory, threads and the interpreter to all else."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.exceptions import HTTPException

from refsync.core.domain.allowance import stop_if_over

LOOK_EVERY = 0.1
"""The seconds after which work that waits looks again whether it must end."""

SMALL_SCHEME = 2000
"""Work on a scheme with at most so many concepts is short."""

MOST_WAITING = 24
"""Each request that waits holds one of the service's 40 threads."""


class Turns:
    """Hands out the turns for each kind of long work. Its kinds share one limit on the requests that wait."""

    def __init__(self) -> None:
        self._places = threading.BoundedSemaphore(MOST_WAITING)
        self._locks: dict[str, threading.Lock] = {}

    @contextmanager
    def of(self, kind: str) -> Iterator[None]:
        """Wait for a turn, for as long as the request may go on."""
        lock = self._locks.setdefault(kind, threading.Lock())
        if not lock.acquire(blocking=False):
            self._wait_for(lock)
        try:
            yield
        finally:
            lock.release()

    def _wait_for(self, lock: threading.Lock) -> None:
        if not self._places.acquire(blocking=False):
            raise HTTPException(503, "too many large requests are waiting; try again in a moment")
        try:
            while not lock.acquire(timeout=LOOK_EVERY):
                stop_if_over()
        finally:
            self._places.release()


IN_PROCESS = "in this process"
"""The turn for long work in the service's own process. Two threads at such work would only hold each other up."""

LARGE_JOB = "large job"
"""The turn for a job that goes through a large scheme."""
