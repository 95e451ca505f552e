"""Running work in a child process. Parsing, queries and the service's jobs all start theirs here.

multiprocessing is not used: spawning runs the host program's main module again, and forking is unsafe with an open
database.
"""

import gc
import mmap
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Generic, TypeVar, cast

from refsync.core.domain.errors import RefsyncError
from refsync.core.system.locations import is_macos
from refsync.core.system.unused import NEW_OBJECTS_A_COLLECTION, UNUSED_MODULES
from refsync.core.system.watchdog import OUT_OF_MEMORY, Watchdog

if TYPE_CHECKING:
    from subprocess import Popen


Question = TypeVar("Question")
Answer = TypeVar("Answer")

_PIPE_BYTES = 1 << 20


class ChildEndedError(Exception):
    """A child process ended before it answered. `status` is its exit status, or minus the signal that ended it."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status


class ChildProcess(Generic[Question, Answer]):
    """A Python process that answers questions, one at a time and in order.

    The child calls `prepare(*arguments)` once, which returns the function that answers. Questions and answers are
    pickled; the pipes lead only to the parent, so all that is unpickled is our own. An exception ends the child.
    It also ends when its input closes, and when its parent dies.
    """

    def __init__(self, prepare: Callable[..., Callable[[Question], Answer]], *arguments: object) -> None:
        self._process = _start_python()
        assert self._process.stdin and self._process.stdout, "both are pipes"
        self._questions = self._process.stdin
        self._answers = self._process.stdout
        _widen(self._questions)
        _widen(self._answers)
        # If the child has ended already, the first question notices that.
        with suppress(ChildEndedError):
            self._write((prepare, arguments))

    @property
    def is_alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.poll() is None

    def ask(self, question: Question) -> Answer:
        """Send a question and wait for its answer. Raises `ChildEndedError`."""
        self.send(question)
        return self.receive()

    def send(self, question: Question) -> None:
        """Send a question. Another thread may be waiting for an earlier answer meanwhile."""
        self._write(question)

    def receive(self) -> Answer:
        """Wait for the next answer. Raises `ChildEndedError`."""
        try:
            return cast(Answer, pickle.load(self._answers))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise self._ended() from None

    def finish(self) -> None:
        """Tell the child that there are no more questions, and wait until it has ended."""
        with suppress(OSError):
            self._questions.close()
        self._process.wait()
        self._answers.close()

    def kill(self) -> None:
        """End the child at once. Any thread may call this; whoever waits for an answer gets `ChildEndedError`."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        """End the child at once, and close the pipes."""
        self.kill()
        self.finish()

    def _write(self, message: object) -> None:
        pickled = pickle.dumps(message)
        try:
            self._questions.write(pickled)
            self._questions.flush()
        except (OSError, ValueError):
            raise self._ended() from None

    def _ended(self) -> ChildEndedError:
        # The child may be alive but have written something that is no answer. Without input it ends too.
        with suppress(OSError, ValueError):
            self._questions.close()
        return ChildEndedError(self._process.wait())


def _widen(pipe: IO[bytes]) -> None:
    """Let a pipe hold a whole message. Otherwise its writer stands still while the reader waits for the interpreter."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def usable_cores() -> int:
    """Return how many processes of refsync can work at once. It is 1 if no further one can be started."""
    # In a frozen or embedded interpreter, the executable is some other program.
    if not Path(sys.executable).name.lower().startswith(("python", "pypy")):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def answer_questions(parent: int) -> None:
    """Live the life of a child process: prepare, and then answer until the input closes."""
    Watchdog(parent).start()
    gc.set_threshold(NEW_OBJECTS_A_COLLECTION)
    questions = sys.stdin.buffer
    answers = sys.stdout.buffer
    try:
        prepare, arguments = pickle.load(questions)
        answer = prepare(*arguments)
        while questions.peek(1):  # type: ignore[union-attr]
            answers.write(pickle.dumps(answer(pickle.load(questions))))
            answers.flush()
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
    # The parent waits for the end, which a last collection of garbage would only delay.
    gc.freeze()


def _start_python() -> "Popen[bytes]":
    """Start a process that has this one's import path, and runs `answer_questions`."""
    # Most commands start no process, and need not wait for this import.
    import subprocess

    steps = [
        "import sys",
        "sys.path[:] = sys.argv[1:]",
        f"sys.modules.update(dict.fromkeys({UNUSED_MODULES}))",
        f"from {__name__} import answer_questions",
        f"answer_questions({os.getpid()})",
    ]
    command = [sys.executable, "-c", "; ".join(steps), *sys.path]
    try:
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    except OSError as error:
        raise RefsyncError(f"cannot start a helper process: {error.strerror}") from error


def limit_memory(size: int | None) -> None:
    """Make this process's allocations past a size fail, or with None lift that. Windows has no such limit."""
    if is_macos():
        # macOS accepts the limit below, but does not apply it to mapped memory, which is nearly all.
        Watchdog.most_memory = size
    elif sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            _, hard_limit = resource.getrlimit(resource.RLIMIT_DATA)
            soft_limit = hard_limit if size is None else size + _reserved_bytes()
            resource.setrlimit(resource.RLIMIT_DATA, (soft_limit, hard_limit))


def require_room(size: int) -> None:
    """Raise `MemoryError` unless so many more bytes can be had. Code in Rust aborts the process if it gets none."""
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except OSError:
        raise MemoryError from None


def _reserved_bytes() -> int:
    """Return what counts against the limit but takes no memory. That is mostly the stacks of threads."""
    with suppress(OSError, KeyError):
        lines = Path("/proc/self/status").read_text(errors="replace").splitlines()
        status = dict(line.split(":", 1) for line in lines)
        counted_kilobytes = int(status["VmData"].split()[0])
        used_kilobytes = int(status["RssAnon"].split()[0])
        return 1024 * (counted_kilobytes - used_kilobytes)
    return 0
