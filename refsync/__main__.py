"""The `refsync` program. What it does to the process is not for a program that only imports refsync."""

import atexit
import gc
import signal
import sys

from refsync.core.system.unused import NEW_OBJECTS_A_COLLECTION, UNUSED_MODULES


def run() -> None:
    """Prepare the process, and run the command line."""
    if sys.platform != "win32" and "serve" in sys.argv:
        # A reload that comes before the configuration has been read has nothing to do.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    sys.modules.update(dict.fromkeys(UNUSED_MODULES))  # type: ignore[arg-type]
    # Collecting the garbage of all modules at the end would take a fifth of a short command's time.
    atexit.register(gc.freeze)
    gc.set_threshold(NEW_OBJECTS_A_COLLECTION)
    from refsync.cli import main

    # click would take wildcards in a reference or a query for file names too.
    main(windows_expand_args=False)


if __name__ == "__main__":
    run()
