"""The Resolver: the library's way into the mirror."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from refsync.core.config import Config
from refsync.core.domain.identifiers import is_absolute, plain_iri
from refsync.core.domain.model import Concept, Resolution, Revision, Scheme
from refsync.core.domain.times import When
from refsync.core.system.arguments import one_or_many
from refsync.core.system.files import StrPath
from refsync.query.resolving.matching import resolve, resolve_many
from refsync.query.view.mappings import Mapping, mappings
from refsync.query.view.reader import Reader
from refsync.query.view.revision import RevisionView, Row
from refsync.query.view.search import search
from refsync.query.view.staleness import staleness_of
from refsync.query.view.status import Status, read_status

if TYPE_CHECKING:
    from refsync.query.view.diff import Diff

_PAGE = 1000


class Resolver(Reader):
    """Reads a mirror. It is safe across threads, and sees new revisions without being reopened."""

    @classmethod
    def open(cls, path: StrPath | None = None, *, config: Config | None = None, as_of: When | None = None) -> Self:
        """Open the mirror at `path`, or the configured one. `as_of` pins a revision or date."""
        if config and path:
            config = replace(config, db=Path(path))
        resolver = cls(config or Config.load(db=path))
        if as_of is not None:
            try:
                resolver._pin(as_of)
            except BaseException:
                resolver.close()
                raise
        return resolver

    @property
    def revision(self) -> int:
        return self._view_at().revision

    @property
    def stale(self) -> bool:
        """Whether some scheme has not been confirmed within `max_age`, or its package has expired."""
        return bool(staleness_of(self._view_at()))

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
        return resolve(self._view_at(as_of), reference, role, scheme, strict, lang)

    def resolve_many(
        self,
        references: Iterable[str] | str,
        *,
        role: str | None = None,
        scheme: str | None = None,
        strict: bool = False,
        as_of: When | None = None,
        lang: str | None = None,
    ) -> list[Resolution]:
        """One answer for each reference, all from the same revision."""
        texts = [str(reference) for reference in one_or_many(references)]
        return resolve_many(self._view_at(as_of), texts, role, scheme, strict, lang)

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
        view = self._view_at()
        found = search(view, text, view.scope(None, scheme), max(0, limit))
        return [view.concept(rows, lang or self.config.language) for rows in found]

    def mappings(self, reference: str, *, transitive: bool = True, lang: str | None = None) -> list[Mapping]:
        """The SKOS mappings of a concept, or of an outside IRI that concepts are mapped to."""
        view = self._view_at()
        answer = resolve(view, reference)
        lang = lang or self.config.language
        is_outside = is_absolute(reference.strip()) and answer.match in (None, "mapping")
        if is_outside and (found := mappings(view, reference.strip(), transitive, lang)):
            return found
        return mappings(view, answer.require().iri, transitive, lang)

    def schemes(self) -> list[Scheme]:
        return [scheme for scheme in self._view_at().schemes.values() if not scheme.withdrawn]

    def concepts(self, scheme: str, *, retired: bool = False, lang: str | None = None) -> Iterator[Concept]:
        """A scheme's concepts in order of IRI. `retired` includes those that have left it."""
        view = self._view_at()
        number = view.one_scheme(scheme)
        pages = [_rows(view, n, number, retired) for n in (sorted(view.family(number)) if retired else [number])]
        for row in heapq.merge(*pages):
            yield view.concept([row], lang or self.config.language)

    def status(self) -> Status:
        view = self._view_at()
        return read_status(view.store, view.revision, None if view.is_past else self.config.max_age)

    def log(self, limit: int | None = None) -> list[Revision]:
        """Revisions, newest first."""
        return self._view_at().log(limit)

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
        from refsync.query.view.diff import diff

        view = self._view_at()
        first, last = (view.at(when, allow_empty=True) for when in (start, view.revision if end is None else end))
        iri = concept
        # An IRI stands for itself, even where resolving it would lead to its twin.
        if concept and not view.lookup.by_iri(concept):
            iri = self.resolve(concept, scheme=scheme).require().iri
        return diff(first, last, view.scope(None, scheme).schemes, iri, limit)


def _rows(view: RevisionView, number: int, current: int, retired: bool) -> Iterator[Row]:
    """Of an earlier spelling of a scheme, only the concepts that did not move with it."""
    after = ""
    while rows := view.lookup.page(number, after, _PAGE, retired=retired):
        for row in rows:
            if number == current or all(o.scheme_id != current for o in view.lookup.by_plain_iri(plain_iri(row.iri))):
                yield row
        after = rows[-1].iri
