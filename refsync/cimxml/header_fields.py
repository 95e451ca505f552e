"""From a header as written to a typed one with its references resolved."""

from dataclasses import replace
from typing import Any

from refsync.cimxml.header import Header
from refsync.cimxml.raw_header import RawHeader, Value
from refsync.cimxml.references import References, role_of
from refsync.cimxml.terms import DEPRECATED, OLDER, TERMS, Term
from refsync.core.model import Resolution
from refsync.core.times import instant


def resolve_header(written: RawHeader, references: References, *, strict: bool = False) -> Header:
    given: dict[str, Any] = {}
    filled: dict[str, str] = {}
    notes: list[str] = []
    for name, term in TERMS.items():
        for source in (name, *DEPRECATED.get(name, ()), *OLDER.get(name, ())):
            if values := [value for value in written.named(source) if value.text.strip() or source == name]:
                break
        else:
            continue
        remark: tuple[str, ...] = ()
        if source != name:
            filled[term.field] = source
            if name in DEPRECATED:
                remark = (f"{name} is taken from the deprecated {source}",)
        notes += remark
        if term.kind == "reference":
            answers = [_resolve(references, name, value, strict, remark) for value in values]
            given[term.field] = tuple(answers) if term.many else _one(answers, name)
        else:
            given[term.field] = _plain(term, values, notes)
    return Header(
        written.about,
        written.kind,
        written.header_class,
        _by_property(written.values),
        _by_property(tuple(value for value in written.values if value.name not in TERMS)),
        filled,
        tuple(dict.fromkeys(notes)),
        **given,
    )


def _resolve(references: References, name: str, value: Value, strict: bool, remark: tuple[str, ...]) -> Resolution:
    role = role_of(name)
    answer = references.classify(value.property, value.text, role=role)
    if strict and answer.status in ("resolved", "ambiguous"):
        answer = references.resolver.resolve(value.text, role=role, strict=True)
    return replace(answer, notes=answer.notes + remark) if remark else answer


def _one(answers: list[Resolution], name: str) -> Resolution:
    """Of two access rights, neither may be chosen."""
    if len({answer.concept.iri if answer.concept else answer.reference for answer in answers}) == 1:
        return answers[0]
    candidates = {c.iri: c for answer in answers for c in (answer.concept, *answer.candidates) if c}
    written = ", ".join(answer.reference for answer in answers)
    note = f"the header gives {len(answers)} values for {name}, which takes one"
    return Resolution(written, "ambiguous", candidates=tuple(candidates.values()), notes=(note,))


def _plain(term: Term, values: list[Value], notes: list[str]) -> Any:
    texts = [value.text.strip() for value in values]
    if term.many:
        return tuple(texts)
    if len(texts) > 1:
        notes.append(f"{values[0].name} is given {len(texts)} times; the first is used")
    if term.kind == "text":
        return texts[0]
    if (moment := instant(texts[0])) is None:
        notes.append(f"{values[0].name} is not a date and time: {texts[0]!r}")
    return moment


def _by_property(values: tuple[Value, ...]) -> dict[str, tuple[str, ...]]:
    found: dict[str, list[str]] = {}
    for value in values:
        found.setdefault(value.property, []).append(value.text)
    return {iri: tuple(texts) for iri, texts in found.items()}
