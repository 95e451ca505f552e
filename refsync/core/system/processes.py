"""Starting a helper process.

multiprocessing is not used: spawning runs the host program's main module again, and forking is unsafe
with an open database.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from refsync.core.domain.errors import RefsyncError

if TYPE_CHECKING:
    from subprocess import Popen

UNUSED_MODULES = ("numpy", "pandas")
"""sqlite-utils and openpyxl load these wherever they are installed, which takes 0.3 s and 50 MB."""


def start_python(module: str, function: str) -> "Popen[bytes]":
    """A process that calls one function, with this one's import path, and pipes for input and output."""
    import subprocess

    code = f"import sys; sys.path[:] = sys.argv[1:]; sys.modules.update(dict.fromkeys({UNUSED_MODULES})); "
    code += f"from {module} import {function}; {function}()"
    try:
        return subprocess.Popen(
            [sys.executable, "-c", code, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError as error:
        raise RefsyncError(f"cannot start a helper process: {error.strerror}") from error


def limit_memory(size: int | None) -> None:
    """Make this process's allocations past a size fail, or with None lift that. Windows has no such limit."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            most = resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(resource.RLIMIT_DATA, (most if size is None else size + _reserved(), most))


def _reserved() -> int:
    """What counts against the limit but takes no memory: mostly threads' stacks, of which more cores bring more."""
    with suppress(OSError, KeyError):
        status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text(errors="replace").splitlines())
        return 1024 * (int(status["VmData"].split()[0]) - int(status["RssAnon"].split()[0]))
    return 0
