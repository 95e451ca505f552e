"""Following a mirror's file, and giving the view of its newest or an earlier revision."""

import copy
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import NamedTuple, Self

from refsync.core.config import Config
from refsync.core.domain.cache import Cache
from refsync.core.domain.errors import MirrorError
from refsync.core.domain.times import When, now, read_when, stamp
from refsync.mirror.reading import history
from refsync.mirror.storage.connection import STALE_SECONDS
from refsync.mirror.storage.store import Follower, Store
from refsync.query.view.revision import RevisionView

_VIEWS = 8


class _ViewKey(NamedTuple):
    """What tells one view from another. `newest` marks the state of the file, and `minute` is the view's now."""

    store: Store
    newest: str
    revision: int
    minute: str
    is_past: bool

    def supersedes(self, old: "_ViewKey") -> bool:
        """Say whether a view will not be asked for again: the file has changed, or the present has moved on."""
        if self.store != old.store or self.newest != old.newest:
            return True
        return not self.is_past and not old.is_past


class Reader:
    """An open mirror, which hands out views. It is safe across threads, and sees new revisions by itself."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._file = Follower(config.db)
        self._views: Cache[_ViewKey, RevisionView] = Cache(_VIEWS)
        self._owns_file = True
        self._pinned = False
        self._fresh_until = 0.0
        try:
            self._view = self._load(None)
        except BaseException:
            self._file.close()
            raise

    def at(self, when: When | None = None) -> Self:
        """Return a copy that stays at a revision or date.

        The copy borrows this one's connection. Closing the copy leaves this one open; closing this one ends both.

        Args:
            when: A revision, a date or a time. The default is the present.

        Raises:
            UsageError: The mirror has no such revision, or did not exist then.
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
        """Return the view of a revision or date. Without one, it is the pinned view or else the newest."""
        if when is not None:
            return self._load(when)
        if self._pinned:
            return self._view
        # This is not the monotonic clock, which on Windows ticks only every 16 ms before Python 3.13.
        moment = time.perf_counter()
        if moment > self._fresh_until:
            self._view = self._load(None)
            self._fresh_until = moment + STALE_SECONDS
        return self._view

    def _load(self, when: When | None) -> RevisionView:
        store, revision, newest = self._file.latest()
        moment = now()
        if when is not None:
            revision = history.revision_at(store, when, revision)
            asked = read_when(when)
            moment = moment if isinstance(asked, int) else asked
        # Dates are read to the minute, so that a view and its answers last that long.
        minute = stamp(moment.replace(second=0, microsecond=0))
        key = _ViewKey(store, newest, revision, minute, is_past=when is not None)
        make = partial(RevisionView, store, revision, self.config, minute, is_past=key.is_past)
        return self._views.obtain(key, make, key.supersedes)


def revision_view(reader: Reader, as_of: When | None = None) -> RevisionView:
    """Return a reader's view. This is a function, since a method would become part of the public `Resolver`."""
    return reader._view_at(as_of)


@contextmanager
def open_view(reader: Reader | None, as_of: When | None = None, config: Config | None = None) -> Iterator[RevisionView]:
    """Give one revision of a caller's mirror, or else of the configured one."""
    with nullcontext(reader) if reader else Reader(config or Config.load()) as opened:
        yield revision_view(opened, as_of)


def require_mirror(config: Config) -> None:
    """Raise `MirrorError` unless the mirror exists, so that a writer does not make an empty one of a mistyped path."""
    Reader(config).close()


class ViewAddress(NamedTuple):
    """What another process needs to open the same view. `created_at` tells the revision from one of another mirror."""

    config: Config
    revision: int
    created_at: str
    now: str
    is_past: bool

    @classmethod
    def of(cls, view: RevisionView) -> "ViewAddress":
        """Return the address of a view."""
        return cls(view.config, view.revision, view.created_at(view.revision), view.now, view.is_past)

    def open(self) -> RevisionView:
        """Open the view for the rest of this process's life. Raises `MirrorError` if the mirror is another by now."""
        store, newest, _ = Follower(self.config.db).latest()
        if self.revision > newest or history.created_at(store, self.revision) != self.created_at:
            raise MirrorError(f"{self.config.db} was replaced while it was in use; run the command again")
        return RevisionView(store, self.revision, self.config, self.now, is_past=self.is_past)
