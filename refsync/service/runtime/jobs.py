"""Running heavy work in a process of its own.

Requests then never wait for the interpreter, memory goes back to the system after every run, and
stopping is a kill, which the mirror's transactions make safe.
"""

import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, Protocol, TypeVar, cast

from starlette.exceptions import HTTPException

from refsync.core.domain.allowance import ALLOWANCE, Allowance, GivenUpError, stop_if_over
from refsync.core.domain.errors import ConfigError, MirrorError, NotXmlError, RefsyncError, UsageError
from refsync.core.system.disk import cause_of, is_out_of_space
from refsync.core.system.processes import ChildEndedError, ChildProcess, limit_memory
from refsync.core.system.watchdog import OUT_OF_MEMORY
from refsync.service.runtime.logs import log
from refsync.service.runtime.turns import LOOK_EVERY


class _Closable(Protocol):
    def close(self) -> None: ...


T = TypeVar("T")
C = TypeVar("C", bound=_Closable)

_ENDED_FOR_MEMORY = (OUT_OF_MEMORY, -signal.SIGABRT, -signal.SIGSEGV)


class StoppedError(RefsyncError):
    """A job was refused or ended because the service is stopping."""

    def __str__(self) -> str:
        return "the service is stopping"


class OutOfMemoryError(RefsyncError):
    """A job needed more memory than it was given."""

    def __str__(self) -> str:
        return "it needs more memory than limits.check_memory_bytes allows; ask for less, or raise that limit"


class _Call(NamedTuple):
    """A job: a function with its arguments, and the most memory in bytes that it may take.

    `folder` is for its temporary files, which it could not delete itself if it were killed.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    memory: int | None
    folder: str | None


class _Result(NamedTuple):
    """What a job returned, or the error that it raised."""

    value: Any = None
    error: RefsyncError | None = None


def _worker(*, in_background: bool) -> Callable[[_Call], _Result]:
    """Set the child process up."""
    if in_background and sys.platform != "win32":
        with suppress(OSError):
            os.nice(19)
    return _carry_out


def _carry_out(call: _Call) -> _Result:
    if call.folder:
        tempfile.tempdir = call.folder
    if call.memory:
        limit_memory(call.memory)
    try:
        return _Result(value=call.function(*call.arguments))
    except MemoryError:
        raise
    except Exception as error:
        return _Result(error=_portable(error))


def _portable(error: Exception) -> RefsyncError:
    """Return an error that can be pickled, and that keeps the kind by which the service chooses its status."""
    for kind in (NotXmlError, MirrorError, ConfigError, UsageError, RefsyncError):
        if isinstance(error, kind):
            return kind(str(error))
    return MirrorError(cause_of(error)) if is_out_of_space(error) else RefsyncError(repr(error))


@contextmanager
def _calling_if_over(allowance: Allowance, end: Callable[[], None]) -> Iterator[None]:
    """Call a function from another thread, if a request must end while the block runs."""
    is_done = threading.Event()

    def watch() -> None:
        while not is_done.wait(LOOK_EVERY):
            if allowance.is_over:
                end()
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        is_done.set()


@contextmanager
def _ending_with_the_request(kill: Callable[[], None]) -> Iterator[str | None]:
    """Kill a job if its request must end. Yield the folder for its temporary files, if it is for a request."""
    allowance = ALLOWANCE.get()
    if allowance is None:
        yield None
        return
    temporary = tempfile.TemporaryDirectory(prefix="refsync-", ignore_cleanup_errors=True)
    with temporary as folder, _calling_if_over(allowance, kill):
        yield folder


class Jobs:
    """The service's running jobs. Each has its own process, and all end when the service stops."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[ChildProcess[_Call, _Result]] = set()
        self._stopped = False
        self._kept = ExitStack()

    def keep(self, helper: C) -> C:
        """Have something closed when the service stops."""
        return self._kept.enter_context(closing(helper))

    def run(
        self, function: Callable[..., T], *arguments: Any, memory: int | None = None, in_background: bool = False
    ) -> T:
        """Call a function in a new process, and return its result.

        `memory` bounds the process, in bytes. Work that nobody waits for runs `in_background`, at the lowest priority.
        A job for a request is killed when that must end.
        """
        stop_if_over()
        with self._lock:
            if self._stopped:
                raise StoppedError
            child = ChildProcess(partial(_worker, in_background=in_background))
            self._running.add(child)
        try:
            with _ending_with_the_request(child.kill) as folder:
                result = child.ask(_Call(function, arguments, memory, folder))
        except ChildEndedError as ended:
            if self._stopped:
                raise StoppedError from None
            stop_if_over()
            if memory and ended.status in _ENDED_FOR_MEMORY:
                raise OutOfMemoryError from None
            raise RefsyncError(f"its process ended with status {ended.status}") from None
        finally:
            child.finish()
            self._running.discard(child)
        if result.error:
            raise result.error
        return cast(T, result.value)

    def writer(
        self, suffix: str, function: Callable[..., None], *arguments: Any, memory: int | None = None
    ) -> Callable[[IO[bytes]], None]:
        """Return a function that writes out the file which `function(path, *arguments)` makes in a job."""

        def write(out: IO[bytes]) -> None:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "made" + suffix)
                try:
                    self.run(function, path, *arguments, memory=memory)
                except (GivenUpError, OutOfMemoryError, NotXmlError):
                    raise
                except RefsyncError as error:
                    log.error("a %s file could not be made: %s", suffix, error)
                    raise HTTPException(503, "the file could not be made; the log says why") from None
                with path.open("rb") as made:
                    shutil.copyfileobj(made, out)

        return write

    def stop(self) -> None:
        """End all jobs, and refuse new ones."""
        with self._lock:
            self._stopped = True
        self._kept.close()
        for child in list(self._running):
            child.kill()
