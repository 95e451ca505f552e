"""The concepts among which a match is sought."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from refsync.core.domain.cache import Cache
from refsync.core.domain.controls import control
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import eic_code
from refsync.core.domain.model import Concept, Resolution
from refsync.core.domain.text import counted, some
from refsync.query.names.catalog import Catalog, catalog_of
from refsync.query.resolving.answers import resolve
from refsync.query.resolving.authority import upstream_owner
from refsync.query.view.revision import RevisionView
from refsync.query.view.staleness import staleness_about
from refsync.schemes.matching.report import RowMatch

MOST_CANDIDATES = 25
_REMEMBERED_NAMES = 1000


class Target:
    """The concepts that have a role, or are in a scheme. With neither, it is the whole mirror.

    `without` is the IRI of a scheme whose concepts do not count, since they are the ones to be matched.
    """

    def __init__(self, view: RevisionView, role: str | None, scheme: str | None, *, without: str | None = None) -> None:
        self.view = view
        self.scope = view.scope(role, scheme)
        self._role = role
        self._scheme = scheme
        self._without = without
        self.by_name: Cache[str, Any] = Cache(_REMEMBERED_NAMES)
        """What `namesakes` has found for the names that were last asked for."""

    @cached_property
    def catalog(self) -> Catalog:
        """Their names and numbers."""
        return catalog_of(self.view, self.scope)

    def require_concepts(self) -> None:
        """Raise `UsageError` if there is nothing to match with. Every row would otherwise look unknown."""
        if not self.catalog.names:
            wanted = " and ".join(filter(None, (self._role, self._scheme)))
            raise UsageError(f"the mirror has no concept in {wanted}; sync it first")

    def warnings(self, results: list[RowMatch]) -> list[str]:
        """Word what a user must know of some results as a whole."""
        return [*self._about_own_tables(results), *self._staleness(results)]

    def _about_own_tables(self, results: list[RowMatch]) -> list[str]:
        """Warn of matches in the operator's own tables. A role includes those, but most users want upstream's codes."""
        matched = [result.candidates[0].concept for result in results if result.status == "matched"]
        own = [concept.scheme_name for concept in matched if concept.scheme in self._local_schemes]
        if self._scheme or not own:
            return []
        found = f"your own table {some(dict.fromkeys(own))} has the match of {counted(len(own), 'row')}"
        return [f"{found}; to get only upstream's codes, look in one of its schemes, such as EIC"]

    def _staleness(self, results: Iterable[RowMatch]) -> list[str]:
        """Word what is stale among the schemes that were named, and those that the candidates of some rows are in."""
        used = {candidate.concept.scheme for result in results for candidate in result.candidates}
        used |= {self.view.schemes[number].iri for number in self.scope.schemes or self.scope.role_schemes}
        return [stale.message for stale in staleness_about(self.view, used)]

    def resolve(self, reference: str) -> Resolution:
        """Say what a reference means here."""
        return resolve(self.view, reference, role=self._role, scheme=self._scheme)

    def concept(self, iri: str) -> Concept | None:
        """Return the concept that an IRI leads to, or None if it is no candidate.

        The resolver is asked, so that a concept which is published under two spellings counts once.
        """
        concept = resolve(self.view, iri, role=self._role, scheme=self._scheme, suggest=False).concept
        if concept is None or concept.scheme == self._without or self._is_copy(concept):
            return None
        return concept

    def concepts(self, iris: Iterable[str]) -> dict[str, Concept]:
        """Return the candidates that some IRIs lead to, by their own IRIs."""
        return {concept.iri: concept for concept in map(self.concept, sorted(set(iris))) if concept}

    def _is_copy(self, concept: Concept) -> bool:
        """Say whether a row of a local table stands for one of upstream's candidates, by its code or its exactMatch."""
        if self.scope.schemes is not None or concept.scheme not in self._local_schemes:
            return False
        references = (*concept.exact_matches, eic_code(concept.details.code or ""))
        owners = [row for reference in references if reference for row in upstream_owner(self.view, reference)]
        return bool(self.view.within(owners, self.scope))

    @cached_property
    def _local_schemes(self) -> set[str]:
        return {self.view.schemes[number].iri for number in self.view.local_schemes}


def chosen_target(
    view: RevisionView, role: str | None, scheme: str | None, candidates: int, *, without: str | None = None
) -> Target:
    """Return the target that a user has chosen. Raises `UsageError` if that or the number of candidates is unusable."""
    if not (role or scheme):
        raise UsageError(f"say where to look: {control('give a role with --as, or a scheme with --to')}")
    if not 1 <= candidates <= MOST_CANDIDATES:
        raise UsageError(f"the number of candidates must be from 1 to {MOST_CANDIDATES}")
    return Target(view, role, scheme, without=without)


def role_or_scheme(view: RevisionView, name: str) -> tuple[str | None, str | None]:
    """Read a name that may be either, and return it as a role and a scheme. One of the two is None."""
    if name in view.config.roles:
        return name, None
    return None, name or None
