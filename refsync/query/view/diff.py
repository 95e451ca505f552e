"""What differs between two revisions, down to the property."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from refsync.core.domain.identifiers import local_name, plain_iri
from refsync.core.domain.model import Finding, Plain, Revision, Scheme
from refsync.core.domain.statements import Statement, parse_lines
from refsync.mirror.reading.changes import Changes, Side, Touched, touched, touched_by_move
from refsync.query.view.dangers import Dangers, alias_danger, danger
from refsync.query.view.revision import RevisionView

_EXAMINED = 1000
_DANGERS_SHOWN = 10


@dataclass(frozen=True)
class PropertyChange:
    """The values of one property that went and came. A language follows after `@`, a datatype after `^^`."""

    property: str
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class SubjectChange:
    """What changed of one concept or other subject. `scheme` is the IRI of its scheme."""

    iri: str
    label: str | None
    scheme: str
    properties: Sequence[PropertyChange]


@dataclass(frozen=True)
class SchemeDiff:
    """A scheme that changed. `other` has the changes to its header, collections and blank nodes."""

    name: str
    iri: str
    version_before: str | None
    version_after: str | None
    other: tuple[SubjectChange, ...]


@dataclass(frozen=True)
class AliasChange:
    """An alias whose targets have changed. It has none `before` if it is new, and none `after` if it has gone."""

    reference: str
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class Diff(Plain):
    """What changed between two revisions.

    Attributes:
        from_revision: The revision that is compared.
        to_revision: The revision that it is compared with.
        schemes: The schemes that changed.
        added: The concepts that came.
        changed: The concepts that stayed, with other statements.
        retired: The concepts that left.
        findings: The changes after which a model may no longer mean what it says.
        complete: False if a limit left changes out.
        revisions: The revisions in between in which a person changed these schemes, with author and message.
        aliases: The aliases that came, went or lead elsewhere.
    """

    from_revision: int
    to_revision: int
    schemes: tuple[SchemeDiff, ...]
    added: tuple[SubjectChange, ...]
    changed: tuple[SubjectChange, ...]
    retired: tuple[SubjectChange, ...]
    findings: tuple[Finding, ...]
    complete: bool
    revisions: tuple[Revision, ...] = ()
    aliases: tuple[AliasChange, ...] = ()


def diff(
    first: RevisionView,
    last: RevisionView,
    only: frozenset[int] | None = None,
    iri: str | None = None,
    limit: int | None = None,
    *,
    is_packed: bool = False,
) -> Diff:
    """Compare two views. `only` and `iri` narrow it to some schemes or one subject; `limit` is for each scheme.

    With `is_packed`, the properties of a change are worked out each time that they are read. That takes a tenth of the
    memory.
    """
    comparison = _Comparison(first, last, iri, limit, is_packed=is_packed)
    for number, scheme in {**first.schemes, **last.schemes}.items():
        if only is None or number in only:
            comparison.add_scheme(number, scheme)
    found = comparison.result()
    aliases = tuple(alias_changes(first, last, only, iri))
    dangers = (alias_danger(alias.reference, first, last) for alias in aliases)
    return replace(found, aliases=aliases, findings=(*filter(None, dangers), *found.findings))


def newest_dangers(view: RevisionView) -> list[str]:
    """Word the changes of a view's revision after which a model may no longer mean what it says."""
    revision = view.revision
    if revision == 1:
        return []
    findings = diff(view.at(revision - 1), view.at(revision), limit=_EXAMINED).findings
    messages = [finding.message for finding in findings[:_DANGERS_SHOWN]]
    if len(findings) > _DANGERS_SHOWN:
        messages.append(f"there are more dangerous changes: see `refsync diff {revision - 1} {revision}`")
    return messages


def alias_changes(
    first: RevisionView, last: RevisionView, only: frozenset[int] | None, iri: str | None
) -> Iterator[AliasChange]:
    """Yield the aliases that differ. In a narrowed diff, a target on either side must lie within it."""

    def is_within(target: str) -> bool:
        rows = [row for view in (first, last) for row in view.rows_named(target)]
        return any((only is None or row.scheme_id in only) and iri in (None, row.iri) for row in rows)

    differing = set(first.written_aliases) ^ set(last.written_aliases)
    for reference in sorted({reference for reference, _ in differing}):
        before, after = (tuple(view.aliases.get(plain_iri(reference), ())) for view in (first, last))
        if before != after and ((only is None and iri is None) or any(map(is_within, before + after))):
            yield AliasChange(reference, before, after)


class _Comparison:
    """Gathers the differences between two views, one scheme at a time."""

    def __init__(
        self, first: RevisionView, last: RevisionView, iri: str | None, limit: int | None, *, is_packed: bool
    ) -> None:
        self._is_packed = is_packed
        self._first = first
        self._last = last
        self._iri = iri
        self._limit = limit
        self._moved_from = _moves(first.schemes, last.schemes)
        self._numbers: list[int] = []
        self._schemes: list[SchemeDiff] = []
        self._added: list[SubjectChange] = []
        self._changed: list[SubjectChange] = []
        self._retired: list[SubjectChange] = []
        self._findings: list[Finding] = []
        self._complete = True

    def add_scheme(self, number: int, scheme: Scheme) -> None:
        """Compare one scheme. One that moved is compared under its new IRI."""
        old = self._first.schemes.get(self._moved_from.get(number, number))
        new = self._last.schemes.get(number)
        if (old and new and old.fingerprint == new.fingerprint) or number in self._moved_from.values():
            return
        records, are_all = self._touched(number, old, scheme)
        self._complete &= are_all
        if not records:
            return
        others: dict[str, list[Touched]] = defaultdict(list)
        dangers = Dangers(self._first, self._last, number, scheme)
        for record in records:
            if _is_concept(record.before) or _is_concept(record.after):
                self._add_concept(record, scheme, dangers, is_partial=bool(self._iri) or not are_all)
            else:
                others[record.iri].append(record)
        version_before = old.version if old else None
        version_after = new.version if new else None
        if version_before is not None and version_before == version_after and not scheme.withdrawn:
            message = f"{scheme.name} changed, but its version is still {version_before}"
            advice = "compare fingerprints, not versions"
            self._findings.append(danger("same-version", message, advice, scheme.iri, scheme))
        other_changes = tuple(change_of(parts, scheme, is_packed=self._is_packed) for parts in others.values())
        self._numbers.append(number)
        self._schemes.append(SchemeDiff(scheme.name, scheme.iri, version_before, version_after, other_changes))

    def _touched(self, number: int, old: Scheme | None, scheme: Scheme) -> Changes:
        store = self._last.store
        start = self._first.revision
        end = self._last.revision
        if not old or number not in self._moved_from:
            return touched(store, number, start, end, iri=self._iri, limit=self._limit)
        message = f"{scheme.name} has moved from {old.iri} to {scheme.iri}"
        self._findings.append(danger("iri-respelled", message, "the old IRIs keep resolving", scheme.iri, scheme))
        return touched_by_move(store, self._moved_from[number], number, start, end, iri=self._iri, limit=self._limit)

    def _add_concept(self, record: Touched, scheme: Scheme, dangers: Dangers, *, is_partial: bool) -> None:
        change = change_of([record], scheme, is_packed=self._is_packed)
        if not _is_concept(record.after):
            self._retired.append(change)
            if is_partial:
                # The concept that took its place may be among the changes that are left out.
                self._findings += dangers.of_retired(record)
            return
        if _is_concept(record.before):
            self._changed.append(change)
        else:
            self._added.append(change)
        if self._first.revision:
            self._findings += dangers.of_current(record)

    def result(self) -> Diff:
        """Return what has been gathered."""
        return Diff(
            from_revision=self._first.revision,
            to_revision=self._last.revision,
            schemes=tuple(self._schemes),
            added=tuple(self._added),
            changed=tuple(self._changed),
            retired=tuple(self._retired),
            findings=tuple(dict.fromkeys(self._findings)),
            complete=self._complete,
            revisions=self._made_by_hand(),
        )

    def _made_by_hand(self) -> tuple[Revision, ...]:
        earlier, later = sorted((self._first, self._last), key=lambda view: view.revision)
        numbers = set(later.revisions_of_schemes(self._numbers, after=earlier.revision))
        if self._iri:
            numbers &= set(later.revisions_of(self._iri))
        return tuple(revision for revision in later.revisions(numbers) if revision.author)


def _is_concept(side: Side | None) -> bool:
    return bool(side and side.concept)


def _moves(before: dict[int, Scheme], after: dict[int, Scheme]) -> dict[int, int]:
    """Find each scheme that took the place of another spelling of its IRI. Map its number to that other's."""
    current_before = {number for number, scheme in before.items() if not scheme.withdrawn}
    current_after = {number for number, scheme in after.items() if not scheme.withdrawn}
    gone = {(plain_iri(before[n].iri), before[n].origin): n for n in current_before - current_after}
    came = {(plain_iri(after[n].iri), after[n].origin): n for n in current_after - current_before}
    return {came[place]: gone[place] for place in came.keys() & gone.keys()}


def change_of(records: list[Touched], scheme: Scheme, *, is_packed: bool = False) -> SubjectChange:
    """Describe the change of one subject. A large subject has several records."""
    side = records[0].after or records[0].before
    properties = _PackedProperties(records) if is_packed else _properties_of(records)
    return SubjectChange(records[0].iri, side.label if side else None, scheme.iri, properties)


class _PackedProperties(Sequence[PropertyChange]):
    """The changed properties of one subject, of which only its records are kept."""

    __slots__ = ("_records",)

    def __init__(self, records: list[Touched]) -> None:
        self._records = records

    def __iter__(self) -> Iterator[PropertyChange]:
        return iter(_properties_of(self._records))

    def __len__(self) -> int:
        return len(_properties_of(self._records))

    def __getitem__(self, index: Any) -> Any:
        return _properties_of(self._records)[index]


def _properties_of(records: list[Touched]) -> tuple[PropertyChange, ...]:
    went: defaultdict[str, list[str]] = defaultdict(list)
    came: defaultdict[str, list[str]] = defaultdict(list)
    for record in records:
        removed, added = record.lines()
        for statement in parse_lines(removed):
            went[statement.predicate].append(_shown(statement))
        for statement in parse_lines(added):
            came[statement.predicate].append(_shown(statement))
    return tuple(PropertyChange(name, tuple(went[name]), tuple(came[name])) for name in sorted({*went, *came}))


def _shown(statement: Statement) -> str:
    if statement.language:
        return f"{statement.value}@{statement.language}"
    if statement.datatype:
        return f"{statement.value}^^{local_name(statement.datatype)}"
    return statement.value
