"""The story of one concept: each revision that touched it, who made that, and how it reached this mirror."""

from dataclasses import dataclass, replace
from typing import Literal

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import HubRevision, Plain, Revision
from refsync.mirror.bookkeeping.arrivals import arrivals_in, hub_revisions_of
from refsync.mirror.reading.aliases import revisions_of_aliases
from refsync.mirror.reading.changes import Touched
from refsync.query.view.dangers import side_of
from refsync.query.view.diff import AliasChange, PropertyChange, alias_changes, change_of
from refsync.query.view.revision import RevisionView, Row


@dataclass(frozen=True)
class ConceptChange(Plain):
    """What one revision did to a concept in one scheme, which is given by its IRI."""

    kind: Literal["added", "changed", "retired"]
    iri: str
    label: str
    scheme: str
    properties: tuple[PropertyChange, ...]


@dataclass(frozen=True)
class ConceptRevision(Revision):
    """A `Revision` in the log of one concept. Its `packages` are only those that changed this concept.

    Attributes:
        changes: What it did to the concept.
        at_hub: The hub's revisions behind those snapshots in which a person changed the concept, the oldest first.
        aliases: What it did to the aliases that lead to the concept, or that led there before.
    """

    changes: tuple[ConceptChange, ...] = ()
    at_hub: tuple[HubRevision, ...] = ()
    aliases: tuple[AliasChange, ...] = ()


def log_of_concept(view: RevisionView, iri: str) -> list[ConceptRevision]:
    """Return the revisions that touched a concept, newest first. It is followed through the moves of its scheme."""
    spellings = _spellings(view, iri)
    aliases = {number: _aliases(view, number, iri) for number in revisions_of_aliases(view.store, view.revision)}
    touching = {number for spelling in spellings for number in view.revisions_of(spelling)}
    numbers = sorted(touching.union(number for number in aliases if aliases[number]))
    packages = arrivals_in(view.store, numbers, spellings)
    untold = hub_revisions_of(view.store, spellings)
    found = []
    for revision in reversed(view.revisions(numbers)):
        changes = _changes(view, revision.revision, spellings)
        own_aliases = aliases.get(revision.revision, ())
        if not changes and not own_aliases:
            continue
        own = packages[revision.revision]
        issued = max((package.issued or "" for package in own), default="")
        at_hub = tuple(made for made in untold if made.created_at <= issued)
        untold = untold[len(at_hub) :]
        entry = ConceptRevision(**vars(revision), changes=changes, at_hub=at_hub, aliases=own_aliases)
        found.append(replace(entry, packages=tuple(own)) if changes else entry)
    return found[::-1]


def _aliases(view: RevisionView, revision: int, iri: str) -> tuple[AliasChange, ...]:
    return tuple(alias_changes(view.at(revision - 1, allow_empty=True), view.at(revision), None, iri))


def _spellings(view: RevisionView, iri: str) -> set[str]:
    """Return a concept's IRI with those that it had before its scheme moved, or has had since."""
    own = {row.scheme_id for row in view.rows_with_iri(iri)}
    relatives = {other for number in own for other in view.family(number)} - own
    return {iri, *(row.iri for row in view.rows_with_plain_iri(plain_iri(iri)) if row.scheme_id in relatives)}


def _changes(view: RevisionView, revision: int, spellings: set[str]) -> tuple[ConceptChange, ...]:
    earlier = view.at(revision - 1, allow_empty=True)
    then = view.at(revision)
    before = {(row.scheme_id, row.iri): row for row in earlier.rows_with_iris(spellings)}
    changes = []
    for row in sorted(then.rows_with_iris(spellings), key=lambda row: (-row.retired, row.iri, row.scheme_id)):
        old = before.get((row.scheme_id, row.iri))
        if old and (old.retired, old.lines()) == (row.retired, row.lines()):
            continue
        scheme = then.schemes[row.scheme_id]
        record = Touched(row.iri, part=0, before=side_of(old) if old else None, after=side_of(row))
        properties = tuple(change_of([record], scheme).properties)
        changes.append(ConceptChange(_kind(old, row), row.iri, row.label, scheme.iri, properties))
    return tuple(changes)


def _kind(old: Row | None, new: Row) -> Literal["added", "changed", "retired"]:
    if new.retired:
        return "retired"
    return "changed" if old and not old.retired else "added"
