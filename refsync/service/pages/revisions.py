"""What a revision's page shows: the dangerous changes among all, and then the changes as `diff` sums them up."""

from collections import Counter
from functools import partial
from typing import NamedTuple

from refsync.core.config import Config
from refsync.core.domain.cache import Cache
from refsync.core.domain.model import Finding
from refsync.core.domain.rules import by_rule
from refsync.query.view.diff import AliasChange, Diff, SchemeDiff, SubjectChange, diff
from refsync.query.view.moves import Move, changes_of, without_moves
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.turns import LARGE_JOB, Turns

_CHANGES_IN_PART = 50
_FINDINGS_IN_PART = 500
_COMPARED_AT_ONCE = 1000
_REMEMBERED = 20


class Listed(NamedTuple):
    """One part of the `total` changes of a kind, such as `added`."""

    kind: str
    changes: list[SubjectChange]
    total: int


class SchemeSummary(NamedTuple):
    """The changes of one scheme. Those that only move a namespace are merely counted."""

    name: str
    version_before: str | None
    version_after: str | None
    moves: Counter[Move]
    only_moved: int
    lists: list[Listed]


class Summary(NamedTuple):
    """One part of a revision's changes. `dangers` has that part of each rule's findings, with the number of all."""

    dangers: list[tuple[list[Finding], int]]
    schemes: list[SchemeSummary]
    aliases: tuple[AliasChange, ...]
    has_more: bool


def _summary(found: Diff, part: int) -> Summary:
    groups = by_rule(found.findings)
    start = part * _FINDINGS_IN_PART
    end = start + _FINDINGS_IN_PART
    dangers = [(group[start:end], len(group)) for group in groups if group[start:end]]
    schemes = [_of_scheme(found, scheme, part) for scheme in found.schemes]
    longest = max((listed.total for scheme in schemes for listed in scheme.lists), default=0)
    has_more = longest > (part + 1) * _CHANGES_IN_PART or any(group[end:] for group in groups)
    return Summary(dangers, schemes, found.aliases, has_more)


def _of_scheme(found: Diff, scheme: SchemeDiff, part: int) -> SchemeSummary:
    changes = without_moves(changes_of(found, scheme))
    dangerous = {finding.iri for finding in found.findings}
    start = part * _CHANGES_IN_PART
    lists = []
    for kind in ("changed", "retired", "added", "other"):
        ordered = sorted(changes.by_kind[kind], key=lambda change: change.iri not in dangerous)
        if ordered:
            lists.append(Listed(kind, ordered[start : start + _CHANGES_IN_PART], len(ordered)))
    versions = (scheme.version_before, scheme.version_after)
    return SchemeSummary(scheme.name, *versions, changes.moves, changes.only_moved, lists)


def _compared(view: RevisionView, limit: int | None) -> Diff:
    return diff(view.at(view.revision - 1, allow_empty=True), view, limit=limit, is_packed=True)


def summarise(config: Config, revision: int, part: int) -> Summary:
    """Compare all that a revision has changed. It runs as a job."""
    with open_view(None, revision, config) as view:
        return _summary(_compared(view, None), part)


class Revisions:
    """Sums revisions up. A large one is compared in a process of its own, one at a time, and is remembered."""

    def __init__(self, jobs: Jobs, turns: Turns) -> None:
        self._jobs = jobs
        self._turns = turns
        self._known: Cache[object, Summary] = Cache(_REMEMBERED)

    def summary(self, view: RevisionView, part: int) -> Summary:
        """Return one part of what the view's revision has changed."""
        key = (view.identity, view.revision, part)
        known = self._known.get(key)
        if known:
            return known
        found = _compared(view, _COMPARED_AT_ONCE)
        if found.complete:
            return _summary(found, part)
        memory = view.config.limits.check_memory_bytes
        work = partial(self._jobs.run, summarise, view.config, view.revision, part, memory=memory)
        with self._turns.of(LARGE_JOB):
            return self._known.obtain(key, work)
