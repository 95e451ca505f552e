"""Upstream speaks for its own: no local table or alias changes what its IRIs and identifiers mean."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from refsync.core.domain.identifiers import eic_code, is_absolute, is_http, repair_uuid
from refsync.core.domain.statements import parse_lines
from refsync.core.domain.text import some
from refsync.mirror.records.vocabulary import IDENTIFIERS, meaning
from refsync.query.resolving import steps
from refsync.query.view.revision import EVERYWHERE, RevisionView, Row, Scope


def _is_global(reference: str) -> bool:
    """A list code means something only within its list. Any other identifier is the same in every role."""
    text = reference.strip()
    return bool(is_absolute(text) or text.startswith(("#", "_")) or repair_uuid(text) or eic_code(text))


def _upstream(view: RevisionView, reference: str, scope: Scope, tried: Iterable[steps.Step]) -> list[Row]:
    for step in tried:
        if rows := [r for r in view.within(step(view, reference, scope), scope) if not view.is_local(r.scheme_id)]:
            return rows
    return []


def upstream_owner(view: RevisionView, reference: str, scope: Scope = EVERYWHERE) -> list[Row]:
    """The upstream concepts of which a reference is the IRI or an identifier, in any spelling."""
    tried = [
        steps.by_iri,
        steps.by_respelled_iri,
        steps.by_label if is_http(reference.strip()) else steps.by_identifier,
    ]
    return _upstream(view, reference, EVERYWHERE if _is_global(reference) else scope, tried)


def without_overruled(view: RevisionView, reference: str, rows: list[Row], scope: Scope) -> list[Row]:
    """What a step found, less the rows of tables that upstream overrules. Naming a table finds its rows."""
    if not view.local_schemes or all(not view.is_local(row.scheme_id) for row in rows):
        return rows
    if scope.schemes is not None and scope.schemes <= view.local_schemes:
        return rows
    upstream = [row for row in rows if not view.is_local(row.scheme_id)]
    if upstream_owner(view, reference, scope) or _upstream(view, reference, scope, (steps.by_mapping, steps.by_label)):
        return [row for row in rows if any(row.iri == other.iri for other in upstream)]
    return [row for row in rows if not view.is_local(row.scheme_id) or _may_answer(view, row, scope)]


def _may_answer(view: RevisionView, row: Row, scope: Scope) -> bool:
    """A row with an upstream IRI leads to upstream's own description, or nowhere."""
    owners = upstream_owner(view, row.iri)
    if not owners:
        return view.upstream_table_of(row.iri) is None
    return any(owner.iri == row.iri for owner in view.within(owners, scope))


class Overruled(NamedTuple):
    """A table's row, or with no `scheme` an alias, that has upstream's `reference`."""

    scheme: int | None
    iri: str
    reference: str
    message: str

    @property
    def is_list_code(self) -> bool:
        return not _is_global(self.reference)


def overruled_rows(view: RevisionView, number: int) -> Iterator[Overruled]:
    table = view.schemes[number].name
    for entry in view.entries(number):
        codes = [s.value for s in parse_lines(entry.lines()) if meaning(s.predicate) in IDENTIFIERS]
        for reference in [entry.iri, *codes] if entry.concept else ():
            if owners := upstream_owner(view, reference):
                message = f"the row {reference} of {table} is overruled: upstream has it as {named(view, owners)}"
                yield Overruled(number, entry.iri, reference, message)
                break
            if reference == entry.iri and (theirs := view.upstream_table_of(reference)):
                message = f"the row {reference} of {table} is overruled: upstream's {theirs.name} has no such concept"
                yield Overruled(number, entry.iri, reference, message)
                break


def overruled_aliases(view: RevisionView) -> Iterator[Overruled]:
    for reference, _ in view.written_aliases:
        if owners := upstream_owner(view, reference):
            message = f"the alias {reference} is overruled: upstream has it as {named(view, owners)}"
            yield Overruled(None, reference, reference, message)


def overruled_warnings(view: RevisionView, schemes: Iterable[str], most: int = 10) -> list[str]:
    """For an import of some schemes, by IRI."""
    tables = [number for number in sorted(view.local_schemes) if view.schemes[number].iri in set(schemes)]
    found = [item.message for number in tables for item in overruled_rows(view, number)]
    more = [f"{len(found) - most:,} more rows are overruled; `refsync validate` lists them"] * (len(found) > most)
    return found[:most] + more


def named(view: RevisionView, rows: Iterable[Row]) -> str:
    firsts = (group[0] for group in view.by_iri(rows))
    return some(f"{row.label} of {view.schemes[row.scheme_id].name} ({row.iri})" for row in firsts)
