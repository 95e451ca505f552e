"""The Resolver: the library's way into the mirror."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Self

from refsync.core.config import Config
from refsync.core.domain.identifiers import is_absolute, plain_iri
from refsync.core.domain.model import Concept, Resolution, Revision, Scheme
from refsync.core.domain.times import When
from refsync.core.domain.validity import require_period
from refsync.core.system.files import StrPath
from refsync.query.resolving.answers import resolve, resolve_many
from refsync.query.view.mappings import MappingLink, mappings
from refsync.query.view.reader import Reader
from refsync.query.view.revision import RevisionView, Row
from refsync.query.view.search import search
from refsync.query.view.staleness import staleness_of
from refsync.query.view.status import MirrorStatus, status_of

if TYPE_CHECKING:
    from refsync.query.view.diff import Diff

# These are None, and what pandas puts in an empty cell. None of them must be taken for a label.
_MISSING_VALUES = ("None", "nan", "<NA>", "NaT")


class Resolver(Reader):
    """An open mirror, which answers what references mean.

    It only reads, and never uses the network. It is safe across threads, and sees new revisions without being
    reopened. Get one with `Resolver.open`, and close it or use it in a `with` statement.
    """

    @classmethod
    def open(cls, path: StrPath | None = None, *, config: Config | None = None, as_of: When | None = None) -> Self:
        """Open a mirror.

        Args:
            path: The mirror's file. The default is the configured one.
            config: The settings. The default is what `Config.load` finds.
            as_of: A revision, date or time at which the resolver stays.

        Raises:
            MirrorError: There is no mirror, or it cannot be read.
            UsageError: The mirror has no such revision, or did not exist then.
        """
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
        """The revision from which answers come."""
        return self._view_at().revision

    @property
    def stale(self) -> bool:
        """Whether some scheme has not been confirmed within `max_age`, or its snapshot has expired."""
        return bool(staleness_of(self._view_at()))

    def resolve(
        self,
        reference: str | float,
        *,
        role: str | None = None,
        scheme: str | None = None,
        strict: bool = False,
        as_of: When | None = None,
        lang: str | None = None,
        valid_at: str | date | None = None,
        suggest: bool = True,
    ) -> Resolution:
        """Find what a reference means.

        Args:
            reference: An IRI, a UUID, an EIC code or a list code. With a role or scheme it may also be a label.
                In the role `baseVoltage` it may be a voltage, such as `220` or `"220 kV"`.
            role: What the concept must be, such as `publisher` or `baseVoltage`.
            scheme: The name or IRI of the scheme that it must be in.
            strict: Whether to allow only the exact IRI or an identifier.
            as_of: The revision, date or time to answer from. The default is the present.
            lang: The language of labels. The default is the configured one.
            valid_at: The date or time at which the concept is to be valid. The default is the present.
            suggest: Whether a miss is to have `suggestions`. Without them, it is about as quick as a hit.

        Returns:
            The answer. Look at its `status`, since a reference that is unknown or ambiguous raises nothing.

        Raises:
            UsageError: There is no such role, scheme or revision, or `valid_at` is no date.
        """
        text = reference if isinstance(reference, str) else _text_of(reference)
        view = self._view_for(as_of, valid_at)
        return resolve(view, text, role=role, scheme=scheme, strict=strict, lang=lang, suggest=suggest)

    def resolve_many(
        self,
        references: Iterable[str | float] | str,
        *,
        role: str | None = None,
        scheme: str | None = None,
        strict: bool = False,
        as_of: When | None = None,
        lang: str | None = None,
        valid_at: str | date | None = None,
        suggest: bool = True,
    ) -> list[Resolution]:
        """Resolve many references, all from the same revision.

        The other arguments and the errors are those of `resolve`.

        Returns:
            One answer for each reference, in the same order.
        """
        given = [references] if isinstance(references, str) else references
        texts = [str(reference) if isinstance(reference, str) else _text_of(reference) for reference in given]
        view = self._view_for(as_of, valid_at)
        return resolve_many(view, texts, role=role, scheme=scheme, strict=strict, lang=lang, suggest=suggest)

    def _view_for(self, as_of: When | None, valid_at: str | date | None) -> RevisionView:
        view = self._view_at(as_of)
        return view if valid_at is None else view.judging(require_period(valid_at))

    def publisher(self, reference: str, *, strict: bool = False, suggest: bool = True) -> Concept:
        """Return the party that a reference names. `strict` and `suggest` are as in `resolve`.

        Raises:
            NotFoundError: It names no party.
            AmbiguousError: It fits several.
        """
        return self.resolve(reference, role="publisher", strict=strict, suggest=suggest).require()

    def process_type(self, reference: str, *, strict: bool = False, suggest: bool = True) -> Concept:
        """Return the process type that a reference names. `strict` and `suggest` are as in `resolve`.

        Raises:
            NotFoundError: It names no process type.
            AmbiguousError: It fits several.
        """
        return self.resolve(reference, role="processType", strict=strict, suggest=suggest).require()

    def access_rights(self, reference: str, *, strict: bool = False, suggest: bool = True) -> Concept:
        """Return the access right that a reference names. `strict` and `suggest` are as in `resolve`.

        Raises:
            NotFoundError: It names no access right.
            AmbiguousError: It fits several.
        """
        return self.resolve(reference, role="accessRights", strict=strict, suggest=suggest).require()

    def search(
        self, text: str, *, scheme: str | None = None, limit: int = 20, lang: str | None = None
    ) -> list[Concept]:
        """Return the concepts that have all the words of a text in their names or definitions, best first.

        Args:
            text: The words, or their beginnings.
            scheme: The name or IRI of the scheme to search. The default is all.
            limit: The largest number of concepts to return.
            lang: The language of labels.

        Raises:
            UsageError: There is no such scheme.
        """
        view = self._view_at()
        found = search(view, text, view.scope(None, scheme), max(0, limit))
        return [view.concept(rows, lang or self.config.language) for rows in found]

    def near_names(
        self, text: str, *, scheme: str | None = None, limit: int = 5, lang: str | None = None
    ) -> list[Concept]:
        """Return the concepts whose names are nearest to a text, nearest first. They are suggestions, not matches.

        The arguments and errors are those of `search`.
        """
        from refsync.query.names.catalog import near_names

        view = self._view_at()
        found = near_names(view, text, view.scope(None, scheme), max(0, limit))
        return [view.concept(rows, lang or self.config.language) for rows in found]

    def mappings(self, reference: str, *, transitive: bool = True, lang: str | None = None) -> list[MappingLink]:
        """Return the SKOS mappings of a concept, in both directions and nearest first.

        Args:
            reference: The concept, or an outside IRI that concepts are mapped to.
            transitive: Whether to follow chains of exactMatch.
            lang: The language of labels.

        Raises:
            NotFoundError: The reference names nothing.
            AmbiguousError: It fits several concepts.
        """
        view = self._view_at()
        answer = resolve(view, reference)
        lang = lang or self.config.language
        is_outside = is_absolute(reference.strip()) and answer.match in (None, "mapping")
        if is_outside:
            found = mappings(view, reference.strip(), lang, transitive=transitive)
            if found:
                return found
        return mappings(view, answer.require().iri, lang, transitive=transitive)

    def schemes(self) -> list[Scheme]:
        """Return the schemes in order of name, without the withdrawn ones."""
        return list(self._view_at().current_schemes.values())

    def concepts(self, scheme: str, *, retired: bool = False, lang: str | None = None) -> Iterator[Concept]:
        """Yield a scheme's concepts in order of IRI.

        Args:
            scheme: The scheme's name or IRI.
            retired: Whether to include the concepts that have left it.
            lang: The language of labels.

        Raises:
            UsageError: No scheme has that name, or several have.
        """
        view = self._view_at()
        number = view.one_scheme(scheme)
        spellings = sorted(view.family(number)) if retired else [number]
        pages = [_rows(view, spelling, number, retired=retired) for spelling in spellings]
        for row in heapq.merge(*pages):
            yield view.concept([row], lang or self.config.language)

    def status(self) -> MirrorStatus:
        """Return the state of the mirror and its sources."""
        return status_of(self._view_at())

    def log(self, limit: int | None = None, *, concept: str | None = None) -> list[Revision]:
        """Return the revisions, newest first.

        Args:
            limit: The largest number to return.
            concept: A reference. The result then has a `ConceptRevision` for each revision that touched that concept.

        Raises:
            NotFoundError: `concept` names nothing.
            AmbiguousError: `concept` fits several concepts.
        """
        view = self._view_at()
        if concept is None:
            return view.log(limit)
        from refsync.query.view.audit import log_of_concept

        return list(log_of_concept(view, self._iri_of(concept, None))[:limit])

    def _iri_of(self, concept: str, scheme: str | None) -> str:
        # An IRI stands for itself, even where resolving it would lead to its twin.
        if self._view_at().rows_with_iri(concept):
            return concept
        return self.resolve(concept, scheme=scheme).require().iri

    def diff(
        self,
        start: When,
        end: When | None = None,
        *,
        scheme: str | None = None,
        concept: str | None = None,
        limit: int | None = None,
    ) -> "Diff":
        """Return what changed between two revisions or dates.

        Args:
            start: The revision, date or time to compare. Revision 0 is the empty mirror.
            end: What to compare it with. The default is the present.
            scheme: The name or IRI of the only scheme to compare.
            concept: A reference to the only concept to compare.
            limit: The largest number of changes for each scheme.

        Raises:
            UsageError: There is no such revision or scheme.
            NotFoundError: `concept` names nothing.
            AmbiguousError: `concept` fits several concepts.
        """
        from refsync.query.view.diff import diff

        view = self._view_at()
        first = view.at(start, allow_empty=True)
        last = view if end is None else view.at(end, allow_empty=True)
        iri = self._iri_of(concept, scheme) if concept else None
        return diff(first, last, view.scope(None, scheme).schemes, iri, limit)


def _text_of(cell: object) -> str:
    """Return a reference that is no text, such as a number from a data frame. A missing value is an empty one."""
    text = str(cell)
    return "" if text in _MISSING_VALUES else text


def _rows(view: RevisionView, number: int, current: int, *, retired: bool) -> Iterator[Row]:
    """Yield a scheme's rows. Of an earlier spelling of the `current` scheme, yield those that did not move with it."""
    for row in view.rows_in(number, retired=retired):
        if number == current or not _has_moved_to(view, row, current):
            yield row


def _has_moved_to(view: RevisionView, row: Row, number: int) -> bool:
    return any(other.scheme_id == number for other in view.rows_with_plain_iri(plain_iri(row.iri)))
