"""The Resolver: the library's way into the mirror."""

import copy
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from refsync.config import Config
from refsync.core.identifiers import is_absolute
from refsync.core.model import Concept, Resolution, Scheme
from refsync.core.times import instant, now, stamp
from refsync.mirror import history
from refsync.mirror.connection import STALE_SECONDS
from refsync.mirror.history import Revision, When
from refsync.mirror.store import Follower, Store
from refsync.readmodel.mappings import Mapping, mappings
from refsync.readmodel.search import search
from refsync.readmodel.status import Status, read_status
from refsync.readmodel.view import View
from refsync.resolver import matching
from refsync.system.files import StrPath

if TYPE_CHECKING:
    from refsync.readmodel.diff import Diff

_REMEMBERED = 20_000
_LONGEST_REMEMBERED = 500
_VIEWS = 8
_PAGE = 1000


class Resolver:
    """Reads a mirror. It is safe across threads, and sees new revisions without being reopened."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._file = Follower(config.db)
        self._views: dict[tuple[Store, int, str], View] = {}
        self._pinned = False
        self._fresh_until = 0.0
        try:
            self._view = self._view_of(None)
        except BaseException:
            self._file.close()
            raise

    @classmethod
    def open(cls, path: StrPath | None = None, *, config: Config | None = None, as_of: When | None = None) -> Self:
        """Open the mirror at `path`, or the configured one. `as_of` pins a revision or date."""
        if config and path:
            config = replace(config, db=Path(path))
        resolver = cls(config or Config.load(db=path))
        try:
            return resolver if as_of is None else resolver.at(as_of)
        except BaseException:
            resolver.close()
            raise

    def at(self, when: When | None = None) -> Self:
        """A resolver that stays at a revision or date, or at the present. The two share a connection."""
        pinned = copy.copy(self)
        pinned._view = self._current() if when is None else self._view_of(when)
        pinned._pinned = True
        return pinned

    def close(self) -> None:
        self._file.close()
        self._fresh_until = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _current(self) -> View:
        if not self._pinned and (moment := time.monotonic()) > self._fresh_until:
            self._view = self._view_of(None)
            self._fresh_until = moment + STALE_SECONDS
        return self._view

    def _view_of(self, when: When | None) -> View:
        store, revision = self._file.latest()
        moment = now()
        if when is not None:
            revision = history.revision_at(store, when, revision)
            if not str(when).strip().isdigit() and not isinstance(when, int):
                moment = instant(when, end_of_day=True) or moment
        # End dates are read to the minute, so that a view and its answers last that long.
        key = (store, revision, stamp(moment)[:16])
        if (view := self._views.get(key)) is None:
            view = View(store, revision, self.config, key[2])
            for old in list(self._views):
                if len(self._views) >= _VIEWS or (when is None and old[1] >= revision - 1):
                    self._views.pop(old, None)
            self._views[key] = view
        return view

    @property
    def revision(self) -> int:
        return self._current().revision

    def resolve(
        self,
        reference: str,
        *,
        role: str | None = None,
        scheme: str | None = None,
        strict: bool = False,
        as_of: When | None = None,
        lang: str | None = None,
    ) -> Resolution:
        """What a reference means. `role` and `scheme` narrow the candidates; `strict` allows no loose match."""
        view = self._current() if as_of is None else self._view_of(as_of)
        question = (reference, role, scheme, strict, lang)
        answer = view.answers.get(question)
        if answer is None:
            # rdflib's terms are strings that compare and hash unlike their text.
            answer = matching.resolve(view, str(reference), role, scheme, strict, lang or self.config.language)
            if len(view.answers) >= _REMEMBERED:
                view.answers.clear()
            if len(reference) <= _LONGEST_REMEMBERED:
                view.answers[question] = answer
        return answer

    def resolve_many(
        self,
        references: Iterable[str],
        *,
        role: str | None = None,
        scheme: str | None = None,
        strict: bool = False,
        as_of: When | None = None,
        lang: str | None = None,
    ) -> list[Resolution]:
        """One answer for each reference, all from the same revision."""
        pinned = self.at(as_of)
        return [pinned.resolve(r, role=role, scheme=scheme, strict=strict, lang=lang) for r in references]

    def publisher(self, reference: str, *, strict: bool = False) -> Concept:
        """The party that a reference names. Raises `NotFoundError` or `AmbiguousError`."""
        return self.resolve(reference, role="publisher", strict=strict).require()

    def process_type(self, reference: str, *, strict: bool = False) -> Concept:
        """The process type that a reference names. Raises `NotFoundError` or `AmbiguousError`."""
        return self.resolve(reference, role="processType", strict=strict).require()

    def access_rights(self, reference: str, *, strict: bool = False) -> Concept:
        """The access right that a reference names. Raises `NotFoundError` or `AmbiguousError`."""
        return self.resolve(reference, role="accessRights", strict=strict).require()

    def search(
        self, text: str, *, scheme: str | None = None, limit: int = 20, lang: str | None = None
    ) -> list[Concept]:
        """Concepts with all the words of `text` in their names or definitions, best first."""
        view = self._current()
        found = search(view, text, view.scope(None, scheme), max(0, limit))
        return [view.concept(rows, lang or self.config.language) for rows in found]

    def mappings(self, reference: str, *, transitive: bool = True, lang: str | None = None) -> list[Mapping]:
        """The SKOS mappings of a concept, or of an outside IRI that concepts are mapped to."""
        pinned = self.at()
        view, answer = pinned._view, pinned.resolve(reference)
        lang = lang or self.config.language
        is_outside = is_absolute(reference.strip()) and answer.match in (None, "mapping")
        if is_outside and (found := mappings(view, reference.strip(), transitive, lang)):
            return found
        return mappings(view, answer.require().iri, transitive, lang)

    def schemes(self) -> list[Scheme]:
        return [scheme for scheme in self._current().schemes.values() if not scheme.withdrawn]

    def concepts(self, scheme: str, *, retired: bool = False, lang: str | None = None) -> Iterator[Concept]:
        """A scheme's concepts in order of IRI. `retired` includes those that have left it."""
        view = self._current()
        number, after = view.one_scheme(scheme), ""
        while rows := view.lookup.page(number, after, _PAGE, retired=retired):
            yield from (view.concept([row], lang or self.config.language) for row in rows)
            after = rows[-1].iri

    def status(self) -> Status:
        view = self._current()
        return read_status(view.store, view.revision)

    def log(self, limit: int | None = None) -> list[Revision]:
        """Revisions, newest first."""
        view = self._current()
        return history.revisions(view.store, view.revision, limit)

    def diff(
        self,
        start: When,
        end: When | None = None,
        *,
        scheme: str | None = None,
        concept: str | None = None,
        limit: int | None = None,
    ) -> "Diff":
        """What changed between two revisions or dates; `end` defaults to the present. `limit` is per scheme."""
        from refsync.readmodel.diff import diff

        view = self._current()
        first, last = (
            history.revision_at(view.store, when, view.revision, allow_empty=True)
            for when in (start, view.revision if end is None else end)
        )
        iri = concept
        # An IRI stands for itself, even where resolving it would lead to its twin.
        if concept and not view.lookup.by_iri(concept):
            iri = self.resolve(concept, scheme=scheme).require().iri
        return diff(view.store, first, last, view.scope(None, scheme).schemes, iri, limit)


def view_of(resolver: Resolver) -> View:
    """For the layers above: the revision that a resolver is at."""
    return resolver._current()


@contextmanager
def pinned(resolver: Resolver | None, as_of: When | None = None) -> Iterator[Resolver]:
    """For the layers above: a caller's resolver, or else the configured one, held at one revision."""
    with nullcontext(resolver) if resolver else Resolver.open() as opened:
        yield opened.at(as_of)
