"""What differs between two revisions, down to the property."""

from collections import defaultdict
from dataclasses import dataclass

from refsync.core.identifiers import EIC_URN, UUID_URN, plain_iri
from refsync.core.labels import label_key
from refsync.core.model import Finding, Plain, Scheme
from refsync.core.namespaces import SKOS, local_name
from refsync.core.statements import parse_lines
from refsync.core.text import number_key
from refsync.mirror.changes import Touched, touched, touched_by_move
from refsync.mirror.lookup import Lookup
from refsync.readmodel.view import RevisionView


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
    start, end, earlier, later = first.revision, last.revision, first.lookup, last.lookup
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
            records, are_all = touched_by_move(last.store, (moves[number], number), start, end, iri, limit)
            message = f"{scheme.name} has moved from {old.iri} to {scheme.iri}"
            findings.append(_finding("iri-respelled", message, "the old IRIs keep resolving", scheme.iri, scheme))
        else:
            records, are_all = touched(last.store, number, start, end, iri, limit)
        complete &= are_all
        if not records:
            continue
        other: dict[str, list[Touched]] = defaultdict(list)
        for record in records:
            was, is_now = (bool(side and side.concept) for side in (record.before, record.after))
            if was or is_now:
                kinds["changed" if was and is_now else "retired" if was else "added"].append(_change([record], scheme))
                findings += _dangers(record, number, scheme, earlier, later) if is_now and start else []
            else:
                other[record.iri].append(record)
        versions = (old.version if old else None, new.version if new else None)
        if versions[0] is not None and versions[0] == versions[1] and new and not new.withdrawn:
            message = f"{scheme.name} changed, but its version is still {versions[0]}"
            findings.append(_finding("same-version", message, "compare fingerprints, not versions", scheme.iri, scheme))
        schemes.append(
            SchemeDiff(scheme.name, scheme.iri, *versions, tuple(_change(p, scheme) for p in other.values()))
        )
    added, changed, retired = (tuple(kinds[kind]) for kind in ("added", "changed", "retired"))
    return Diff(start, end, tuple(schemes), added, changed, retired, tuple(findings), complete)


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


def _finding(rule: str, message: str, suggestion: str, iri: str, scheme: Scheme) -> Finding:
    return Finding(rule, "warning", message, suggestion, iri=iri, scheme=scheme.iri)


def _dangers(record: Touched, number: int, scheme: Scheme, earlier: Lookup, later: Lookup) -> list[Finding]:
    assert record.after
    identifier, label = record.after.identifier, record.after.label or ""
    advice = "make sure that models which use it still mean what they say"
    found = []
    if record.before and record.before.concept and (meaning := _new_meaning(record)):
        found.append(_finding("meaning-changed", f"{identifier or record.iri} {meaning}", advice, record.iri, scheme))
    if identifier is None or (record.before and record.before.identifier == identifier):
        return found
    # A list code counts only within its list; a UUID or EIC code is meant to be unique everywhere.
    is_global = identifier.startswith((UUID_URN, EIC_URN))
    holders = {row.iri: row for row in earlier.by_identifier(identifier) if is_global or row.scheme_id == number}
    holders.pop(record.iri, None)
    for holder in holders.values():
        if label_key(holder.label) != label_key(label):
            message = f"{identifier} named {holder.label!r} ({holder.iri}) and now names {label!r} ({record.iri})"
            found.append(_finding("identifier-reused", message, advice, record.iri, scheme))
        elif holder.scheme_id == number and all(row.retired for row in later.by_iri(holder.iri)):
            message = f"{holder.iri} is now spelled {record.iri}"
            found.append(_finding("iri-respelled", message, "the old spelling keeps resolving", record.iri, scheme))
    return found


def _new_meaning(record: Touched) -> str | None:
    assert record.before and record.after
    # Companies in EIC are renamed every day and stay who they are.
    is_party = (record.after.identifier or "").startswith(EIC_URN)
    if not is_party and label_key(record.before.label or "") != label_key(record.after.label or ""):
        return f"named {record.before.label!r} and now names {record.after.label!r}"
    went, came = (
        sorted(
            number_key(s.value)
            for s in parse_lines(lines)
            if s.predicate == SKOS.exactMatch or s.predicate.endswith(".nominalVoltage")
        )
        for lines in record.lines()
    )
    return f"({record.after.label}) has another nominal voltage or exactMatch" if went and went != came else None
