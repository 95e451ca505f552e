"""`impact`: what the changes of the mirror mean for some models."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Literal

from refsync.cimxml.reading.found_set import read_set
from refsync.cimxml.reading.inputs import Model, named
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.scan import LINE_UNIT, Scan
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import role_of
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.identifiers import identifier_key, plain_iri, repair_uuid
from refsync.core.domain.model import Concept, Json, Resolution
from refsync.core.domain.namespaces import RDF, short_name
from refsync.core.domain.statements import Statement
from refsync.core.domain.times import When
from refsync.formats.rdf.xmlstream import tag_iri
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view

Kind = Literal["changed", "deprecated", "retired", "resolves_otherwise"]


@dataclass(frozen=True)
class Affected:
    """A concept that a file uses `count` times, first on `line`, with the answers then and now."""

    iri: str
    change: Kind
    count: int
    line: int
    before: Resolution
    after: Resolution

    @property
    def replaced_by(self) -> tuple[str, ...]:
        return self.after.concept.replaced_by if self.after.concept else ()

    def differences(self) -> dict[str, tuple[list[str], list[str]]]:
        """The values that went and came, by property, if the reference named one concept both times."""
        if self.before.concept is None or self.after.concept is None:
            return {}
        old = _content(self.before.concept)
        new = _content(self.after.concept)
        found: dict[str, tuple[list[str], list[str]]] = {}
        for side, statements in enumerate((old - new, new - old)):
            for statement in sorted(statements, key=lambda s: s[:2]):
                found.setdefault(short_name(statement.predicate), ([], []))[side].append(statement.value)
        return found

    def to_json(self) -> Json:
        return {
            **{name: getattr(self, name) for name in ("iri", "change", "count", "line")},
            "before": self.before.to_json(),
            "after": self.after.to_json(),
            "replaced_by": list(self.replaced_by),
        }


@dataclass(frozen=True)
class FileImpact:
    """One model's affected references. If the file cannot be read, `error` says why, and nothing is known of it."""

    path: str
    references: tuple[Affected, ...]
    error: str | None = None

    def to_json(self) -> Json:
        references = [reference.to_json() for reference in self.references]
        return {"path": self.path, "references": references, "error": self.error}


@dataclass(frozen=True)
class ImpactReport:
    """Every model that was given, affected or not, between the revisions `since` and `revision`."""

    since: int
    revision: int
    files: tuple[FileImpact, ...]

    @property
    def ok(self) -> bool:
        """Whether every model could be read, and none is affected."""
        return not any(file.references or file.error for file in self.files)

    def to_json(self) -> Json:
        files = [file.to_json() for file in self.files]
        return {"ok": self.ok, "since": self.since, "revision": self.revision, "files": files}


def impact(models: Model | Iterable[Model], since: When, resolver: Resolver | None = None) -> ImpactReport:
    """Which references of some models mean something else now than at a revision or date.

    A file that cannot be read has an `error` in the report. Raises `DocumentError` if no file can be read.
    """
    with ExitStack() as stack:
        view = stack.enter_context(open_view(resolver))
        then = view.as_it_was(since)
        revision = then.revision
        scans = read_set(stack, named(models), view.config).scans
        if not scans:
            raise UsageError("there is no CIMXML file in what was given")
        if all(scan.failure for scan in scans):
            first = scans[0]
            raise DocumentError(f"{first.file.name} cannot be read, so nothing can be said of it: {first.failure}")
        # A model's own copy of a reference object counts too, so the set's definitions play no part.
        sides = References(then, ModelSet([])), References(view, ModelSet([]))
        return ImpactReport(revision, view.revision, tuple(_file_impact(scan, *sides) for scan in scans))


def _uses(scan: Scan) -> Iterator[tuple[str, str, int, int]]:
    """Property, value, first line and count."""
    for value in scan.header.values if scan.header else ():
        if value.is_reference():
            yield value.property, value.text, value.line, 1
    for tag, uses in (*scan.uses.items(), *scan.codes.items()):
        if (property_iri := tag_iri(tag)) != RDF.type:
            yield from ((property_iri, value, *divmod(use, LINE_UNIT)) for value, use in uses.items())
    # Its own copies come last, and count only where it has no link to them.
    yield from (("", identifier, value.line, 0) for identifier, value in scan.defining)


def _file_impact(scan: Scan, then: References, now: References) -> FileImpact:
    if scan.failure:
        return FileImpact(scan.file.name, (), error=str(scan.failure))
    found: dict[tuple[str, str], Affected] = {}
    for property_iri, value, line, count in _uses(scan):
        role = role_of(property_iri)
        if not (now.is_mirrored(value) or then.is_mirrored(value) or (role and value[:1] not in "#_")):
            continue
        before, after = (side.classify(property_iri, value, {}, role, scan.namespaces) for side in (then, now))
        if change := _change(before, after):
            concept = before.concept or after.concept
            new = Affected(concept.iri if concept else value.strip(), change, count or 1, line, before, after)
            if known := found.get((new.iri, change)):
                new = replace(known, count=known.count + count, line=min(known.line, line) if count else known.line)
            found[new.iri, change] = new
    return FileImpact(scan.file.name, tuple(sorted(found.values(), key=lambda affected: affected.line)))


def _change(before: Resolution, after: Resolution) -> Kind | None:
    old, new = before.concept, after.concept
    if old is None or new is None or (old.iri != new.iri and not _is_respelled(old, new)):
        return "resolves_otherwise" if _meanings(before) != _meanings(after) else None
    if new.retired and not old.retired:
        return "retired"
    if new.deprecated and not old.deprecated:
        return "deprecated"
    if _state(old) != _state(new):
        return "changed"
    return "resolves_otherwise" if old.iri != new.iri else None


def _is_respelled(old: Concept, new: Concept) -> bool:
    """Say whether two concepts with different IRIs are one concept before and after a repair of its name."""
    if plain_iri(old.iri) == plain_iri(new.iri):
        return True
    is_same_scheme = plain_iri(old.scheme) == plain_iri(new.scheme)
    return is_same_scheme and old.identifier is not None and old.identifier == new.identifier


def _meanings(answer: Resolution) -> set[str]:
    return {concept.iri for concept in (answer.concept, *answer.candidates) if concept}


def _state(concept: Concept) -> object:
    return _content(concept), concept.label, concept.retired, concept.deprecated, concept.replaced_by


def _content(concept: Concept) -> set[Statement]:
    """Return a concept's statements with each UUID well-formed, so that a repair of its spelling is no difference."""
    return {statement._replace(value=_repaired(statement.value)) for statement in concept.statements}


def _repaired(value: str) -> str:
    return identifier_key(value) if repair_uuid(value) else value
