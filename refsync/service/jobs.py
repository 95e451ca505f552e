"""Running heavy work in a process of its own, at low priority.

Requests then never wait for the interpreter, memory goes back to the system after every run, and
stopping is a kill, which the mirror's transactions make safe.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from refsync.core.errors import RefsyncError
from refsync.system.processes import start_python

T = TypeVar("T")


def work() -> None:
    """The child's side. The pipes lead only to the parent, so what is unpickled is our own."""
    with suppress(AttributeError, OSError):
        os.nice(19)
    function, arguments = pickle.load(sys.stdin.buffer)
    outcome: tuple[object, str | None]
    try:
        outcome = (function(*arguments), None)
    except Exception as error:
        outcome = (None, str(error) if isinstance(error, RefsyncError) else repr(error))
    pickle.dump(outcome, sys.stdout.buffer)


class Jobs:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._stopped = False

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        with self._lock:
            if self._stopped:
                raise RefsyncError("the service is stopping")
            child = start_python(__name__, "work")
            self._running.add(child)
        try:
            answer = child.communicate(pickle.dumps((function, arguments)))[0]
        finally:
            self._running.discard(child)
        if child.returncode:
            raise RefsyncError(f"its process ended with status {child.returncode}")
        result, failure = pickle.loads(answer)
        if failure:
            raise RefsyncError(failure)
        return cast(T, result)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
        for child in list(self._running):
            child.kill()
            child.wait()
