"""What differs between two revisions, down to the property."""

from collections import defaultdict
from dataclasses import dataclass

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import Finding, Plain, Scheme
from refsync.core.domain.namespaces import local_name
from refsync.core.domain.statements import parse_lines
from refsync.mirror.reading.changes import Touched, touched, touched_by_move
from refsync.query.view.dangers import Dangers, danger
from refsync.query.view.revision import RevisionView


@dataclass(frozen=True)
class PropertyChange:
    """The values that went and came. A language follows its value after `@`, a datatype after `^^`."""

    property: str
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class Change:
    iri: str
    label: str | None
    scheme: str
    properties: tuple[PropertyChange, ...]


@dataclass(frozen=True)
class SchemeDiff:
    """`other` has the changes to what is no concept: the header, collections and blank nodes."""

    name: str
    iri: str
    version_before: str | None
    version_after: str | None
    other: tuple[Change, ...]


@dataclass(frozen=True)
class Diff(Plain):
    """`findings` are the dangerous changes. Without `complete`, a limit left changes out."""

    from_revision: int
    to_revision: int
    schemes: tuple[SchemeDiff, ...]
    added: tuple[Change, ...]
    changed: tuple[Change, ...]
    retired: tuple[Change, ...]
    findings: tuple[Finding, ...]
    complete: bool


def diff(
    first: RevisionView,
    last: RevisionView,
    only: frozenset[int] | None = None,
    iri: str | None = None,
    limit: int | None = None,
) -> Diff:
    start, end = first.revision, last.revision
    before, after = first.schemes, last.schemes
    schemes, findings, complete = [], [], True
    kinds: dict[str, list[Change]] = defaultdict(list)
    moves = _moves(before, after)
    for number, scheme in {**before, **after}.items():
        old, new = before.get(moves.get(number, number)), after.get(number)
        if (only is not None and number not in only) or (old and new and old.fingerprint == new.fingerprint):
            continue
        if number in moves.values():
            continue
        if old and number in moves:
            records, are_all = touched_by_move(last.store, moves[number], number, start, end, iri=iri, limit=limit)
            message = f"{scheme.name} has moved from {old.iri} to {scheme.iri}"
            findings.append(danger("iri-respelled", message, "the old IRIs keep resolving", scheme.iri, scheme))
        else:
            records, are_all = touched(last.store, number, start, end, iri=iri, limit=limit)
        complete &= are_all
        if not records:
            continue
        other: dict[str, list[Touched]] = defaultdict(list)
        dangers = Dangers(first, last, number, scheme)
        for record in records:
            was, is_now = (bool(side and side.concept) for side in (record.before, record.after))
            if was or is_now:
                kinds["changed" if was and is_now else "retired" if was else "added"].append(_change([record], scheme))
                if is_now and start:
                    findings += dangers.of_current(record)
                elif was and (iri or not are_all):
                    # The concept that took its place may be among the changes that are left out.
                    findings += dangers.of_retired(record)
            else:
                other[record.iri].append(record)
        versions = (old.version if old else None, new.version if new else None)
        if versions[0] is not None and versions[0] == versions[1] and new and not new.withdrawn:
            message = f"{scheme.name} changed, but its version is still {versions[0]}"
            findings.append(danger("same-version", message, "compare fingerprints, not versions", scheme.iri, scheme))
        schemes.append(
            SchemeDiff(scheme.name, scheme.iri, *versions, tuple(_change(p, scheme) for p in other.values()))
        )
    added, changed, retired = (tuple(kinds[kind]) for kind in ("added", "changed", "retired"))
    return Diff(start, end, tuple(schemes), added, changed, retired, tuple(dict.fromkeys(findings)), complete)


def _moves(before: dict[int, Scheme], after: dict[int, Scheme]) -> dict[int, int]:
    """For each scheme that took the place of another spelling of its IRI, that other."""
    was, is_now = ({n for n, scheme in schemes.items() if not scheme.withdrawn} for schemes in (before, after))
    gone = {(plain_iri(before[n].iri), before[n].origin): n for n in was - is_now}
    came = {(plain_iri(after[n].iri), after[n].origin): n for n in is_now - was}
    return {came[key]: gone[key] for key in came.keys() & gone.keys()}


def _change(records: list[Touched], scheme: Scheme) -> Change:
    values: dict[str, tuple[list[str], list[str]]] = {}
    for record in records:
        for side, lines in enumerate(record.lines()):
            for s in parse_lines(lines):
                suffix = f"@{s.language}" if s.language else f"^^{local_name(s.datatype)}" if s.datatype else ""
                values.setdefault(s.predicate, ([], []))[side].append(s.value + suffix)
    shown = records[0].after or records[0].before
    properties = tuple(PropertyChange(name, tuple(went), tuple(came)) for name, (went, came) in sorted(values.items()))
    return Change(records[0].iri, shown.label if shown else None, scheme.iri, properties)
