"""Upstream speaks for its own: no local table or alias changes what its IRIs and identifiers mean."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

from refsync.core.domain.identifiers import (
    eic_code,
    identifier_key,
    is_absolute,
    is_http,
    object_id,
    plain_iri,
    repair_uuid,
)
from refsync.core.domain.statements import parse_line
from refsync.core.domain.text import some
from refsync.mirror.records.vocabulary import IDENTIFIERS, meaning
from refsync.query.resolving import steps
from refsync.query.view.revision import EVERYWHERE, RevisionView, Row, SchemeRecord, Scope

_MANY_ROWS = 1000


def is_global(reference: str) -> bool:
    """Say whether a reference means the same in every role. A list code means something only within its list."""
    text = reference.strip()
    return bool(is_absolute(text) or text.startswith(("#", "_")) or repair_uuid(text) or eic_code(text))


def _upstream(view: RevisionView, reference: str, scope: Scope, tried: Iterable[steps.Step]) -> list[Row]:
    """Return upstream's rows from the first step that finds any."""
    for step in tried:
        found = view.within(step(view, reference, scope), scope)
        upstream = [row for row in found if not view.is_local(row.scheme_id)]
        if upstream:
            return upstream
    return []


def upstream_owner(view: RevisionView, reference: str, scope: Scope = EVERYWHERE) -> list[Row]:
    """Return the upstream concepts of which a reference is the IRI or an identifier, in any spelling."""
    last_step = steps.by_label if is_http(reference.strip()) else steps.by_identifier
    if is_global(reference):
        scope = EVERYWHERE
    return _upstream(view, reference, scope, (steps.by_iri, steps.by_respelled_iri, last_step))


def without_overruled(view: RevisionView, reference: str, rows: list[Row], scope: Scope) -> list[Row]:
    """Drop the rows of local tables that upstream overrules. A user who names a table gets its rows."""
    if not view.local_schemes or all(not view.is_local(row.scheme_id) for row in rows):
        return rows
    if scope.schemes is not None and scope.schemes <= view.local_schemes:
        return rows
    upstream = [row for row in rows if not view.is_local(row.scheme_id)]
    is_upstreams = upstream_owner(view, reference, scope) or view.upstream_table_of(reference)
    if is_upstreams or _upstream(view, reference, scope, (steps.by_mapping, steps.by_label)):
        return [row for row in rows if any(row.iri == other.iri for other in upstream)]
    return [row for row in rows if not view.is_local(row.scheme_id) or _may_answer(view, row, scope)]


def _may_answer(view: RevisionView, row: Row, scope: Scope) -> bool:
    """Say whether a table's row may answer. One with an upstream IRI leads to upstream's concept, or nowhere."""
    owners = upstream_owner(view, row.iri)
    if not owners:
        return view.upstream_table_of(row.iri) is None
    return any(owner.iri == row.iri for owner in view.within(owners, scope))


class Overruled(NamedTuple):
    """A table's row or an alias whose `reference` belongs to upstream. An alias has no `scheme`."""

    scheme: int | None
    iri: str
    reference: str
    message: str

    @property
    def is_list_code(self) -> bool:
        """Whether the reference is a short code, which another list may have by chance."""
        return not is_global(self.reference)


def overruled_rows(view: RevisionView, number: int, rows: Iterable[SchemeRecord]) -> Iterator[Overruled]:
    """Yield those of some rows of a local table whose IRI or code belongs to upstream."""
    if view.local_schemes.issuperset(view.schemes):
        return
    table = view.schemes[number]
    # Asking the mirror about each name takes seven times as long as this sieve, which is slow to make for a few rows.
    entries = iter(rows)
    first_entries = list(islice(entries, _MANY_ROWS + 1))
    sieve = view.upstream_names() if len(first_entries) > _MANY_ROWS else None
    for entry in chain(first_entries, entries):
        if not entry.concept:
            continue
        codes = [parse_line(line).value for line in entry.lines() if _gives_a_code(line[: line.index(" ")])]
        for reference in [entry.iri, *codes]:
            if sieve is not None and not _may_be_upstreams(view, reference, sieve):
                continue
            reason = _why_overruled(view, reference)
            if reason:
                message = f"the row {reference} of {table.name} is overruled: {reason}"
                yield Overruled(number, entry.iri, reference, message)
                break


def all_overruled_rows(view: RevisionView, number: int) -> list[Overruled]:
    """Return the overruled rows of a whole table. An import asks for them twice, so the view keeps them."""
    if number not in view.overruled:
        view.overruled[number] = list(overruled_rows(view, number, view.entries(number)))
    return view.overruled[number]


@lru_cache(maxsize=256)
def _gives_a_code(predicate_term: str) -> bool:
    return meaning(predicate_term[1:-1]) in IDENTIFIERS


def _may_be_upstreams(view: RevisionView, reference: str, names: set[str]) -> bool:
    """Say whether a reference is worth looking up. `names` are upstream's plain IRIs and identifiers."""
    plain = plain_iri(reference)
    if not names.isdisjoint((plain, identifier_key(reference), object_id(reference))):
        return True
    return view.upstream_table_of(plain) is not None


def _why_overruled(view: RevisionView, reference: str) -> str | None:
    owners = upstream_owner(view, reference)
    if owners:
        return f"upstream has it as {named(view, owners)}"
    upstream_table = view.upstream_table_of(reference)
    if upstream_table:
        return f"upstream's {upstream_table.name} has no such concept"
    return None


def overruled_aliases(view: RevisionView) -> Iterator[Overruled]:
    """Yield the aliases whose reference is upstream's IRI or identifier."""
    for reference, _ in view.written_aliases:
        owners = upstream_owner(view, reference)
        if owners:
            message = f"the alias {reference} is overruled: upstream has it as {named(view, owners)}"
            yield Overruled(None, reference, reference, message)


def overruled_warnings(view: RevisionView, schemes: Iterable[str], most: int = 10, *, since: int = 0) -> list[str]:
    """Word the warnings for an import of some schemes, which are given by IRI. Only rows newer than `since` count."""
    imported = set(schemes)
    tables = [number for number in sorted(view.local_schemes) if view.schemes[number].iri in imported]
    found = []
    for number in tables:
        if since:
            found += [row.message for row in overruled_rows(view, number, view.entries(number, since=since))]
        else:
            found += [row.message for row in all_overruled_rows(view, number)]
    warnings = found[:most]
    if len(found) > most:
        warnings.append(f"{len(found) - most:,} more rows are overruled; `refsync validate` lists them")
    return warnings


def named(view: RevisionView, rows: Iterable[Row]) -> str:
    """Word concepts for a message, each with its label, scheme and IRI."""
    speakers = (group[0] for group in view.group_by_iri(rows))
    return some(f"{row.label} of {view.schemes[row.scheme_id].name} ({row.iri})" for row in speakers)
