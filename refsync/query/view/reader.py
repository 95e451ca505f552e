"""Following a mirror's file, and giving the view of its newest or an earlier revision."""

import copy
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Self

from refsync.core.config import Config
from refsync.core.domain.times import When, instant, now, stamp
from refsync.mirror.reading import history
from refsync.mirror.storage.connection import STALE_SECONDS
from refsync.mirror.storage.store import Follower, Store
from refsync.query.view.revision import RevisionView

_VIEWS = 8


class Reader:
    """Safe across threads, and sees new revisions without being reopened."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._file = Follower(config.db)
        self._views: dict[tuple[Store, str, int, str, bool], RevisionView] = {}
        self._owns_file = True
        self._pinned = False
        self._fresh_until = 0.0
        try:
            self._view = self._load(None)
        except BaseException:
            self._file.close()
            raise

    def at(self, when: When | None = None) -> Self:
        """Return a copy that stays at a revision or date, or at the present.

        The copy borrows this one's connection. Closing the copy leaves this one open; closing this one ends both.
        """
        pinned = copy.copy(self)
        pinned._owns_file = False
        pinned._pin(when)
        return pinned

    def _pin(self, when: When | None) -> None:
        self._view = self._view_at(when)
        self._pinned = True

    def close(self) -> None:
        """Close the mirror's file, unless this is a copy that `at` made."""
        if self._owns_file:
            self._file.close()
            self._fresh_until = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _view_at(self, when: When | None = None) -> RevisionView:
        if when is not None:
            return self._load(when)
        # Not the monotonic clock, which on Windows ticks only every 16 ms before Python 3.13.
        if not self._pinned and (moment := time.perf_counter()) > self._fresh_until:
            self._view = self._load(None)
            self._fresh_until = moment + STALE_SECONDS
        return self._view

    def _load(self, when: When | None) -> RevisionView:
        store, revision, newest = self._file.latest()
        moment = now()
        if when is not None:
            revision = history.revision_at(store, when, revision)
            if not str(when).strip().isdigit() and not isinstance(when, int):
                moment = instant(when, end_of_day=True) or moment
        # End dates are read to the minute, so that a view and its answers last that long.
        key = (store, newest, revision, stamp(moment)[:16], when is not None)
        if (view := self._views.get(key)) is None:
            view = RevisionView(store, revision, self.config, key[3], is_past=key[4])
            for old in list(self._views):
                if len(self._views) >= _VIEWS or old[:2] != key[:2] or not (old[4] or key[4]):
                    self._views.pop(old, None)
            self._views[key] = view
        return view


def revision_view(reader: Reader, as_of: When | None = None) -> RevisionView:
    """A function, since a method would become part of the public `Resolver`."""
    return reader._view_at(as_of)


@contextmanager
def open_view(reader: Reader | None, as_of: When | None = None, config: Config | None = None) -> Iterator[RevisionView]:
    """One revision of a caller's mirror, or else of the configured one."""
    with nullcontext(reader) if reader else Reader(config or Config.load()) as opened:
        yield revision_view(opened, as_of)
