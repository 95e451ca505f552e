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
    """Everything cached is revalidated on every use: the data changes without notice."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # JSON, because the default of pickle would run whatever a tampered cache file holds.
    backend = SQLiteCache(path if path.suffix else path.with_suffix(".sqlite"), serializer="json")
    session = CachedSession(backend=backend, expire_after=EXPIRE_IMMEDIATELY, filter_fn=_is_wanted)
    session.settings.match_headers = ["Accept"]
    return session


def discard(path: Path) -> None:
    with suppress(OSError):
        (path if path.suffix else path.with_suffix(".sqlite")).unlink()
