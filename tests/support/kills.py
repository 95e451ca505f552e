"""SIGKILL at a chosen line."""

import itertools
import os
import signal
import sys


def killed_at_line(action, step, files):
    """Kill a child before the nth line that it runs in some files. Loops over content do not count."""
    if pid := os.fork():
        return os.WIFSIGNALED(os.waitpid(pid, 0)[1])
    lines = itertools.count(1)

    def trace(frame, event, _):
        if event == "line" and next(lines) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        is_watched = frame.f_code.co_name not in ("_verified", "<genexpr>")
        return trace if is_watched and frame.f_code.co_filename.endswith(files) else None

    try:
        sys.settrace(trace)
        action()
    finally:
        os._exit(0)
