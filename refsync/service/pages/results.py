"""The files that a report offers for download. Each is kept briefly, at an address that nobody can guess."""

import secrets
import shutil
import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

from starlette.exceptions import HTTPException

from refsync.service.runtime.state import State

KEPT_MINUTES = 15
_MOST_KEPT = 100


class _Kept(NamedTuple):
    """A file in a folder of its own, and the timer that deletes it."""

    path: Path
    size: int
    timer: threading.Timer


class Results:
    """The files that can still be downloaded. Together they take no more room than the uploads may."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._lock = threading.RLock()
        self._kept: dict[str, _Kept] = {}

    def keep(self, made: Path) -> str:
        """Take a file over, and return the key by which it is found again. The oldest files make room for it."""
        limits = self._state.config.limits
        size = made.stat().st_size
        key = secrets.token_urlsafe(24)
        with self._lock:
            room = limits.upload_bytes * limits.uploads - size
            while self._kept and (len(self._kept) >= _MOST_KEPT or self._bytes_kept() > room):
                self._delete(next(iter(self._kept)))
            path = made.rename(Path(tempfile.mkdtemp(prefix="refsync-result-"), made.name))
            timer = threading.Timer(KEPT_MINUTES * 60, self._delete, [key])
            timer.daemon = True
            self._kept[key] = _Kept(path, size, timer)
            timer.start()
        return key

    def path_of(self, key: str) -> Path:
        """Return a kept file. Raises `HTTPException` if it has been deleted."""
        kept = self._kept.get(key)
        if kept is None:
            raise HTTPException(410, f"a result is kept for at most {KEPT_MINUTES} minutes; send your file again")
        return kept.path

    def close(self) -> None:
        """Delete all files."""
        for key in list(self._kept):
            self._delete(key)

    def _bytes_kept(self) -> int:
        return sum(kept.size for kept in self._kept.values())

    def _delete(self, key: str) -> None:
        with self._lock:
            kept = self._kept.pop(key, None)
        if kept:
            kept.timer.cancel()
            shutil.rmtree(kept.path.parent, ignore_errors=True)
