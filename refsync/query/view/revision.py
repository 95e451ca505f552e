"""The read model: everything that a reader may ask of the mirror at one revision."""

import copy
from collections.abc import Hashable, Iterable, Iterator

from refsync.core.config import Config
from refsync.core.domain.meter import metered
from refsync.core.domain.model import Resolution, Retired, Revision
from refsync.core.domain.statements import Description, Statement, follow_blank_nodes, parse_lines
from refsync.core.domain.times import When, moment_of, now, stamp
from refsync.core.domain.validity import Period
from refsync.mirror.reading import changes, content, history
from refsync.mirror.reading.content import SchemeRecord, retired_digest
from refsync.mirror.reading.lookup import Row
from refsync.mirror.storage.store import Store
from refsync.query.view.concepts import ConceptFinder
from refsync.query.view.directory import EVERYWHERE, Scope

__all__ = ["EVERYWHERE", "RevisionView", "Row", "SchemeRecord", "Scope", "view_while_writing"]

_MOST_PERIODS = 4


class RevisionView(ConceptFinder):
    """The mirror at one revision. Its answers never change, so callers may remember them.

    `SchemeDirectory` answers for the schemes, and `ConceptFinder` for single concepts. This class adds the whole
    content of a scheme, and the history. `is_past` says that the user asked for this revision, by number or date.
    """

    def __init__(self, store: Store, revision: int, config: Config, now: str, *, is_past: bool = False) -> None:
        super().__init__(store, revision, config, now)
        self.is_past = is_past
        # The resolver and the suggestions keep their results here, so that these go when the view goes.
        self.answers: dict[tuple[object, ...], Resolution] = {}
        self.small_schemes: dict[int, tuple[list[str], list[str]]] = {}
        self._by_period: dict[Period, RevisionView] = {}

    @property
    def identity(self) -> Hashable:
        """A value that is equal for two views of the same revision of the same open file."""
        return self.store, self.created_at(self.revision)

    @property
    def file_identity(self) -> Hashable:
        """An object that is the same for all views of one open file, and lives as long as that."""
        return self.store

    def descriptions(self, number: int) -> Iterator[Description]:
        """Return a scheme's statements by subject, the header first."""
        return metered(content.descriptions(self.store, number, self.revision, self.headers[number]))

    def entries(self, number: int, *, retired: bool = False, since: int = 0, having: int = 0) -> Iterator[SchemeRecord]:
        """Return a scheme's records. `having` keeps only those with some traits.

        With `retired`, they are the records of the concepts that the scheme has retired after the revision `since`.
        """
        return metered(content.entries(self.store, number, self.revision, retired=retired, since=since, having=having))

    def lines_of(self, number: int, iri: str) -> list[str]:
        """Return what a scheme says of one subject, as lines of predicate and object."""
        return content.lines_of(self.store, number, self.revision, iri)

    def header_of(self, number: int) -> list[Statement]:
        """Return what a scheme says of itself, apart from the list of its members."""
        header = self.headers.get(number, self.schemes[number].iri)
        return parse_lines(content.lines_without_members(self.store, number, self.revision, header))

    def values(self, number: int, iri: str, predicate: str) -> list[str]:
        """Return the values that a scheme gives one property of one subject."""
        return [s.value for s in parse_lines(self.lines_of(number, iri)) if s.predicate == predicate]

    def with_blank_nodes(self, number: int, start: Description) -> list[Description]:
        """Return a description together with those of the blank nodes that it leads to."""
        return follow_blank_nodes(start, lambda name: self.lines_of(number, name))

    def collections(self, number: int) -> dict[str, list[str]]:
        """Return what a scheme says of each of its collections, apart from their members."""
        return content.collections(self.store, number, self.revision)

    def bystanders(self, number: int) -> list[str]:
        """Return the subjects of a scheme that look like concepts, and are not."""
        return content.bystanders(self.store, number, self.revision)

    def retired_digest(self, number: int, revision: int) -> Retired:
        """Return the count and fingerprint of the concepts that a scheme had retired at a revision."""
        return retired_digest(self.store, number, revision)

    def is_gone(self, number: int) -> bool:
        """Say whether a scheme is withdrawn, and has not even retired concepts."""
        return self.schemes[number].withdrawn and not self.retired_digest(number, self.revision).concepts

    def at(self, when: When, *, allow_empty: bool = False) -> "RevisionView":
        """Return the view of an earlier revision. `allow_empty` permits 0, the mirror before its first sync."""
        revision = history.revision_at(self.store, when, self.revision, allow_empty=allow_empty)
        return RevisionView(self.store, revision, self.config, self.now, is_past=True)

    def judging(self, period: Period | None) -> "RevisionView":
        """Return a view of the same revision that judges concepts for another time. Without a time, it is this view."""
        if period is None or period == self.judged_at:
            return self
        view = self._by_period.get(period)
        if view is None:
            # The copy shares all that this view has looked up, except for its answers.
            view = copy.copy(self)
            view.judged_at = period
            view.answers = {}
            view._by_period = {}
            if len(self._by_period) >= _MOST_PERIODS:
                self._by_period.clear()
            self._by_period[period] = view
        return view

    def newest(self) -> "RevisionView":
        """Return the view of the mirror's newest revision, which may be later than this one."""
        return RevisionView(self.store, self.store.revision(), self.config, self.now)

    def as_it_was(self, when: When) -> "RevisionView":
        """Return the view of an earlier revision or date, in which end dates are read as they were then."""
        revision = self.at(when).revision
        moment = moment_of(when)
        then = stamp(moment) if moment else self.created_at(revision)
        return RevisionView(self.store, revision, self.config, then)

    def log(self, limit: int | None) -> list[Revision]:
        """Return the revisions up to this one, newest first."""
        before_oldest = 0 if limit is None else max(0, self.revision - limit)
        return self.revisions(range(self.revision, before_oldest, -1))

    def revisions(self, numbers: Iterable[int]) -> list[Revision]:
        """Return the revisions that have some numbers, newest first."""
        return history.revisions(self.store, numbers)

    def revisions_of_schemes(self, numbers: Iterable[int], after: int = 0) -> list[int]:
        """Return the revisions that changed any of some schemes, newest first. Only those after `after` count."""
        return history.revisions_of_schemes(self.store, numbers, after, self.revision)

    def revision_with(self, number: int, fingerprint: str) -> int | None:
        """Return the last revision that gave a scheme a fingerprint, or None if the scheme has never had that."""
        return history.revision_with(self.store, number, fingerprint)

    def created_at(self, revision: int) -> str:
        """Return the time at which a revision was made."""
        return history.created_at(self.store, revision)

    def fingerprint(self, revision: int) -> str | None:
        """Return the fingerprint of the whole mirror at a revision."""
        return history.fingerprint(self.store, revision)

    def revisions_of(self, iri: str) -> list[int]:
        """Return the revisions that changed what is said of an IRI."""
        return changes.revisions_of(self.store, iri, self.revision)

    def subjects_changed(self, number: int, since: int) -> list[str]:
        """Return the subjects of which a scheme says something else than in another revision."""
        records = changes.touched(self.store, number, since, self.revision).records
        return list(dict.fromkeys(record.iri for record in records))

    def touched(self, number: int, since: int, limit: int) -> list[changes.Touched] | None:
        """Return a scheme's records that differ from another revision's, or None if they are more than `limit`."""
        records, are_all = changes.touched(self.store, number, since, self.revision, limit=limit)
        return records if are_all else None


def view_while_writing(store: Store, config: Config) -> RevisionView:
    """Return a view of what a writer has made so far."""
    return RevisionView(store, store.revision(), config, stamp(now()))
