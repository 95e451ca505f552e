"""Running heavy work in a process of its own, at low priority.

Requests then never wait for the interpreter, memory goes back to the system after every run, and
stopping is a kill, which the mirror's transactions make safe.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import IO, Any, Protocol, TypeVar, cast

from starlette.exceptions import HTTPException

from refsync.core.domain.errors import MirrorError, RefsyncError, UsageError
from refsync.core.system.processes import limit_memory, start_python
from refsync.service.runtime.logs import log


class _Closable(Protocol):
    def close(self) -> None: ...


T = TypeVar("T")
C = TypeVar("C", bound=_Closable)

_OUT_OF_MEMORY = 12


class StoppedError(RefsyncError):
    def __str__(self) -> str:
        return "the service is stopping"


class OutOfMemoryError(RefsyncError):
    """A job needed more memory than it was given."""


def work() -> None:
    """The child's side. The pipes lead only to the parent, so what is unpickled is our own."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.nice(19)
    function, arguments, memory = pickle.load(sys.stdin.buffer)
    if memory:
        limit_memory(memory)
    try:
        answer = pickle.dumps((function(*arguments), None))
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    except Exception as error:
        kind = next((kind for kind in (MirrorError, UsageError) if isinstance(error, kind)), RefsyncError)
        answer = pickle.dumps((None, kind(str(error) if isinstance(error, RefsyncError) else repr(error))))
    sys.stdout.buffer.write(answer)


class Jobs:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._stopped = False
        self._kept = ExitStack()

    def keep(self, helper: C) -> C:
        """Have something closed when the service stops."""
        return self._kept.enter_context(closing(helper))

    def run(self, function: Callable[..., T], *arguments: Any, memory: int | None = None) -> T:
        """`memory` bounds the process, in bytes."""
        with self._lock:
            if self._stopped:
                raise StoppedError
            child = start_python(__name__, "work")
            self._running.add(child)
        try:
            answer = child.communicate(pickle.dumps((function, arguments, memory)))[0]
        finally:
            self._running.discard(child)
        if child.returncode and self._stopped:
            raise StoppedError
        if memory and child.returncode in (_OUT_OF_MEMORY, -signal.SIGABRT, -signal.SIGSEGV):
            raise OutOfMemoryError
        if child.returncode:
            raise RefsyncError(f"its process ended with status {child.returncode}")
        result, failure = pickle.loads(answer)
        if failure:
            raise failure
        return cast(T, result)

    def writer(self, suffix: str, function: Callable[..., None], *arguments: Any) -> Callable[[IO[bytes]], None]:
        """What writes out the file that `function(path, *arguments)` makes."""

        def write(out: IO[bytes]) -> None:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "made" + suffix)
                try:
                    self.run(function, path, *arguments)
                except RefsyncError as error:
                    log.error("a %s file could not be made: %s", suffix, error)
                    raise HTTPException(503, "the file could not be made; the log says why") from None
                with path.open("rb") as made:
                    shutil.copyfileobj(made, out)

        return write

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
        self._kept.close()
        for child in list(self._running):
            child.kill()
            child.wait()
