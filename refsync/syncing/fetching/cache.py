"""The HTTP cache, for index pages and per-concept documents."""

import sqlite3
from contextlib import suppress
from pathlib import Path

import requests
from requests_cache import EXPIRE_IMMEDIATELY, CachedSession
from requests_cache.backends.sqlite import SQLiteCache

CACHE_ERRORS = (sqlite3.Error, UnicodeError)


def _is_wanted(response: requests.Response) -> bool:
    # The cache would write a query, and any secret in it, to disk.
    return not hasattr(response, "spool") and "?" not in response.url


def cached_session(path: Path) -> requests.Session:
    """Return a session that revalidates whatever it has cached on every use, since data changes without notice."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # JSON, because the default of pickle would run whatever a tampered cache file holds.
    backend = SQLiteCache(_file_of(path), serializer="json")
    session = CachedSession(backend=backend, expire_after=EXPIRE_IMMEDIATELY, filter_fn=_is_wanted)
    session.settings.match_headers = ["Accept"]
    return session


def discard(path: Path) -> None:
    """Delete the cache, if that is possible."""
    with suppress(OSError):
        (_file_of(path)).unlink()


def _file_of(path: Path) -> Path:
    """Return the file that requests-cache uses for a path."""
    return path if path.suffix else path.with_suffix(".sqlite")
