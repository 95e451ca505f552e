"""An exchange's demands, with each value of the configuration resolved against the mirror."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.terms import OTHER_MODELS, PUBLISHER, TERMS, own_name, term_of_field, written_iri
from refsync.cimxml.resolving.meanings import Meaning, meaning_of
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import role_of
from refsync.core.config.settings import Exchange
from refsync.core.domain.errors import ConfigError, UsageError
from refsync.core.domain.model import Resolution, told_apart
from refsync.core.domain.text import some
from refsync.query.resolving.answers import resolve
from refsync.query.view.revision import RevisionView

_NAMING_DOCUMENTS = OTHER_MODELS | {
    "dcterms:conformsTo",
    "dcterms:license",
    "dcterms:source",
    "dcat:isVersionOf",
    "dcat:inSeries",
}
"""The references that may name a model, a profile or a licence. No table need have those."""


class Sender(NamedTuple):
    """A publisher's name, and the files of the keys that may sign for it."""

    label: str
    keys: tuple[Path, ...]


class Demands(NamedTuple):
    """What an exchange demands. Properties go by their names in `TERMS`, and values by their `Meaning.key`."""

    name: str
    required: tuple[str, ...]
    allowed: Mapping[str, Mapping[object, str]]
    senders: Mapping[object, Sender]


def exchange_named(name: str, exchanges: Mapping[str, Exchange]) -> Exchange:
    """Return a configured exchange. Raises `UsageError` if there is none of that name."""
    if name not in exchanges:
        known = f"known: {', '.join(exchanges)}" if exchanges else "add an [exchanges.NAME] table to it"
        raise UsageError(f"the configuration has no exchange {name!r}; {known}")
    return exchanges[name]


def resolve_demands(view: RevisionView, name: str, exchange: Exchange) -> Demands:
    """Resolve what an exchange names. Raises `ConfigError` for an unknown field, or a value that does not resolve."""
    references = References(view, ModelSet([]))
    where = f"exchanges.{name}"
    required = tuple(dict.fromkeys(_term(field, f"{where}.require") for field in exchange.require))
    allowed: dict[str, dict[object, str]] = {}
    for field, texts in exchange.allow.items():
        term = _term(field, f"{where}.allow")
        meanings = [_configured(references, term, text, f"{where}.allow.{field}") for text in texts]
        allowed.setdefault(term, {}).update({meaning.key: meaning.shown for meaning in meanings})
    if exchange.senders is not None and not exchange.senders:
        raise ConfigError(f"{where}.senders names no sender; name one, or leave it out to demand no signature")
    senders: dict[object, Sender] = {}
    for text, keys in (exchange.senders or {}).items():
        if not keys:
            raise ConfigError(f"{where}.senders has no key for {text}; give the file of its public key")
        publisher = _configured(references, PUBLISHER, text, f"{where}.senders")
        earlier = senders[publisher.key].keys if publisher.key in senders else ()
        senders[publisher.key] = Sender(publisher.shown, (*earlier, *keys))
    return Demands(name, required, allowed, senders)


def _term(field: str, where: str) -> str:
    try:
        return term_of_field(field)
    except UsageError as error:
        raise ConfigError(f"{where}: {error}") from None


def _configured(references: References, term: str, text: str, where: str) -> Meaning:
    value = Value(term, written_iri(term), text, is_link=False, line=0)
    meaning = sure_meaning(value, references)
    if isinstance(meaning, str):
        raise ConfigError(f"{where}: {text!r} {meaning}")
    return meaning


def sure_meaning(value: Value, references: References, *, by_mapping: bool = False) -> Meaning | str:
    """Return the meaning on which a gate may act. If there is none, return the reason, as words to follow the value.

    An `exactMatch` may join a secret level with a public one, so it counts only `by_mapping`.
    """
    answer = _answer(value, references)
    if answer and answer.concept and answer.match == "mapping" and not by_mapping:
        return f"is only mapped to {answer.concept.label}, and no mapping is followed; write {answer.concept.iri}"
    if answer and answer.concept:
        return Meaning("concept", answer.concept.iri, answer.concept.label)
    if answer and answer.candidates:
        return f"is ambiguous; write one of {some(map(told_apart, answer.candidates))}"
    if answer and (answer.status == "not_found" or value.name not in _NAMING_DOCUMENTS):
        near = [f"did you mean {concept.iri} ({concept.label})?" for concept in answer.suggestions[:1]]
        return "; ".join(["does not resolve in the reference data", *answer.notes, *near])
    return meaning_of(value, None) or f"is not a valid {own_name(value.name)}"


def _answer(value: Value, references: References) -> Resolution | None:
    """Resolve a value, or return None if it is plain text."""
    if value.name == "dcterms:rightsHolder":
        return references.rights_holder(value.text)
    if TERMS[value.name].kind != "reference":
        return None
    role = role_of(value.property)
    # A model must not make its own publisher exist, so the set is not asked.
    if role:
        return resolve(references.view, value.text, role=role)
    return references.classify(value.property, value.text, {}, None)
