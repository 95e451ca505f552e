"""From a header as written to a typed one with its references resolved."""

from dataclasses import replace
from typing import Any

from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.reading.raw_header import RawHeader, Value, why_no_time
from refsync.cimxml.reading.terms import DEPRECATED, OLDER, OTHER_MODELS, PREDECESSORS, TERMS, Term
from refsync.cimxml.resolving.header import Header
from refsync.cimxml.resolving.references import NO_MIRROR, References
from refsync.cimxml.resolving.roles import role_of
from refsync.core.domain.model import Resolution, concepts_of
from refsync.core.domain.times import moment_in
from refsync.query.resolving.answers import resolve
from refsync.query.resolving.parties import party_behind

FROM_MANIFEST = "manifest"
"""What `Header.filled_from` has for a field that only the manifest gives."""


def resolve_header(
    written: RawHeader, references: References | None, *, strict: bool = False, signed_by: str | None = None
) -> Header:
    """Make the typed header. `references` is None if there is no mirror."""
    given: dict[str, Any] = {}
    filled: dict[str, str] = {}
    notes: list[str] = []
    for name, term in TERMS.items():
        values = values_for(written, name)
        if not values:
            continue
        source, remark = _origin(written, name, values[0])
        if source:
            filled[term.field] = source
        notes += remark
        if term.kind == "reference":
            answers = [_resolve(references, name, value, remark, strict=strict) for value in values]
            given[term.field] = tuple(answers) if term.many else _one(answers, name)
        else:
            given[term.field] = _plain(term, values, notes)
    if written.times_without_zone():
        notes.append(written.zone_note())
    authority = given.get("modeling_authority_set")
    if references is None:
        notes.append("there is no mirror yet, so references are not resolved; run `refsync sync`")
    if references and authority:
        given["modeling_authority"] = party_behind(references.view, authority)
    if references and given.get("rights_holder"):
        given["rights_holder_party"] = references.rights_holder(given["rights_holder"])
    return Header(
        about=written.about,
        kind=written.kind,
        header_class=written.header_class,
        properties=_by_property(written.values),
        unknown=_by_property(tuple(value for value in written.values if value.name not in TERMS)),
        filled_from=filled,
        notes=tuple(dict.fromkeys(notes)),
        dependencies=tuple(dict.fromkeys(value.text.strip() for value in written.dependencies())),
        profiles=tuple(written.profiles()),
        predecessors=tuple(dict.fromkeys(filter(None, written.texts(*PREDECESSORS)))),
        signed_by=signed_by,
        **given,
    )


def _origin(written: RawHeader, name: str, value: Value) -> tuple[str | None, tuple[str, ...]]:
    """Return what fills a property that the header lacks, and a note if the user should know of it."""
    if written.named(name):
        return None, ()
    if value.name == name:
        return FROM_MANIFEST, (f"{name} is taken from the manifest, since the header has none",)
    return value.name, (f"{name} is taken from the deprecated {value.name}",) if name in DEPRECATED else ()


def values_for(written: RawHeader, name: str) -> list[Value]:
    """Return a property's values. If it has none, return those of an older property, or else of the manifest."""
    own = written.named(name)
    if own:
        return own
    for older in (*DEPRECATED.get(name, ()), *OLDER.get(name, ())):
        values = [value for value in written.named(older) if value.text.strip()]
        if values:
            return values
    return [value for value in written.in_manifest if value.name == name]


def _resolve(
    references: References | None, name: str, value: Value, remark: tuple[str, ...], *, strict: bool
) -> Resolution:
    if references is None:
        if name in OTHER_MODELS and is_object_reference(value.text):
            return Resolution(value.text, "external", notes=remark)
        return Resolution(value.text, "unresolved", notes=(NO_MIRROR, *remark))
    role = role_of(name)
    answer = references.in_header(value.property, value.text, role)
    if strict and answer.status in ("resolved", "ambiguous"):
        answer = resolve(references.view, value.text, role=role, strict=True)
    return replace(answer, notes=answer.notes + remark)


def _one(answers: list[Resolution], name: str) -> Resolution:
    """Return the answer for a property that takes one value. Two that differ are ambiguous, and neither is chosen."""
    if len({answer.concept.iri if answer.concept else answer.reference for answer in answers}) == 1:
        return answers[0]
    candidates = {concept.iri: concept for answer in answers for concept in concepts_of(answer)}
    written = ", ".join(answer.reference for answer in answers)
    note = f"the header gives {len(answers)} values for {name}, which takes one"
    return Resolution(written, "ambiguous", candidates=tuple(candidates.values()), notes=(note,))


def _plain(term: Term, values: list[Value], notes: list[str]) -> Any:
    """Return the value of a text or time property, and note what is wrong with it."""
    texts = [value.text.strip() for value in values]
    if term.many:
        return tuple(texts)
    if len(texts) > 1:
        notes.append(f"{values[0].name} is given {len(texts)} times; the first is used")
    if term.kind == "text":
        return texts[0]
    problem = why_no_time(values[0])
    if problem:
        notes.append(problem)
    moment = moment_in(texts[0])
    return moment.first if moment and moment.has_day else None


def _by_property(values: tuple[Value, ...]) -> dict[str, tuple[str, ...]]:
    found: dict[str, list[str]] = {}
    for value in values:
        found.setdefault(value.property, []).append(value.text)
    return {iri: tuple(texts) for iri, texts in found.items()}
