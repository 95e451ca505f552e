"""Starting a helper process.

multiprocessing is not used: spawning runs the host program's main module again, and forking is unsafe
with an open database.
"""

import subprocess
import sys

from refsync.core.errors import RefsyncError


def start_python(module: str, function: str) -> subprocess.Popen[bytes]:
    """A process that calls one function, with this one's import path, and pipes for input and output."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import {function}; {function}()"
    try:
        return subprocess.Popen(
            [sys.executable, "-c", code, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError as error:
        raise RefsyncError(f"cannot start a helper process: {error.strerror}") from error
