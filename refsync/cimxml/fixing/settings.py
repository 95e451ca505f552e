"""The values of `--set` and `--default`: each is checked for its form, resolved, and spelled as a header wants it."""

from collections.abc import Mapping, Sequence

from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.profile_names import name_meant_in
from refsync.cimxml.reading.terms import OTHER_MODELS, TERMS, field_of, own_name, term_of_field, written_iri
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import WANTED, role_of
from refsync.cimxml.rules.header_forms import DURATIONS, LONGEST_DESCRIPTION, PROFILES
from refsync.cimxml.rules.header_meanings import why_misplaced
from refsync.cimxml.rules.unknown_references import judge
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import UUID_URN, is_valid_iri, repair_uuid
from refsync.core.domain.model import Resolution
from refsync.core.domain.text import NOT_IN_XML, some
from refsync.core.domain.times import is_xsd_duration, moment_in, utc_text
from refsync.core.domain.warnings import warn
from refsync.query.resolving.answers import resolve
from refsync.query.view.revision import RevisionView

GivenValues = Mapping[str, str | Sequence[str]]
"""A value for each field, or several for a field that may be repeated."""

Settings = Mapping[str, tuple[str, ...]]
"""The texts to write, by the property's name in `TERMS`."""

IDENTIFIER = "dcterms:identifier"


def resolve_settings(view: RevisionView, given: GivenValues) -> Settings:
    """Return what to write for each field. Raises `UsageError` for an unknown field, or a value that does not fit."""
    references = References(view, ModelSet([]))
    found: dict[str, tuple[str, ...]] = {}
    for field, values in given.items():
        name = _term(field)
        texts = [values] if isinstance(values, str) else list(values)
        written = (*found.get(name, ()), *(_written(references, name, text) for text in texts))
        if not written or (len(written) > 1 and not TERMS[name].many):
            raise UsageError(f"nothing was written, as {field_of(name)} takes one value")
        found[name] = tuple(dict.fromkeys(written))
    # The order of the options must not change the file, since a new identifier is made from its bytes.
    return dict(sorted(found.items()))


def _term(field: str) -> str:
    """Earlier releases took any prefix before the three fields that they could set."""
    try:
        return term_of_field(field)
    except UsageError:
        name = term_of_field(field.rpartition(":")[2])
        if own_name(name) not in ("publisher", "processType", "accessRights"):
            raise
        return name


def _written(references: References, name: str, given: str) -> str:
    if not isinstance(given, str) or not given.strip() or NOT_IN_XML.search(given):
        raise _refusal(name, "a text that is not empty, and has no control character", repr(given))
    text = given.strip()
    kind = TERMS[name].kind
    if kind == "time":
        return _time(name, text)
    if name in PROFILES and (meant := name_meant_in(text)):
        raise _refusal(name, "a profile", f"{text} is not known; did you mean {meant}?")
    if kind == "reference":
        return _reference(references, name, text)
    if name == "dcterms:rightsHolder" and (answer := references.rights_holder(text)):
        return _concept(name, answer, "party")
    return _text(name, text)


def _time(name: str, text: str) -> str:
    moment = moment_in(text)
    if moment is None or moment.is_local or "T" not in moment.text:
        raise _refusal(name, "a time with its zone, such as 2026-03-31T22:00:00Z", repr(text))
    return utc_text(moment.first)


def _text(name: str, text: str) -> str:
    if name in DURATIONS and not is_xsd_duration(text):
        raise _refusal(name, "a duration, such as PT15M", repr(text))
    if name in ("md:Model.profile", "md:Model.modelingAuthoritySet") and not is_valid_iri(text):
        raise _refusal(name, "an absolute IRI", repr(text))
    if name == "md:Model.description" and len(text) > LONGEST_DESCRIPTION:
        raise _refusal(name, f"at most {LONGEST_DESCRIPTION:,} characters long", f"it has {len(text):,}")
    if name != IDENTIFIER:
        return text
    uuid = repair_uuid(text)
    if uuid is None:
        raise _refusal(name, "a UUID", repr(text))
    return uuid


def _reference(references: References, name: str, text: str) -> str:
    role = role_of(written_iri(name))
    if role:
        return _concept(name, resolve(references.view, text, role=role), role)
    if name in OTHER_MODELS and repair_uuid(text):
        # Loaders compare identifiers as text, so one that is written out in full stays as it is.
        return text if text.startswith(UUID_URN) else f"{UUID_URN}{repair_uuid(text)}"
    answer = references.classify(written_iri(name), text, {}, None)
    misplaced = why_misplaced(name, text, references)
    if misplaced:
        raise UsageError(f"nothing was written, as {misplaced}")
    is_unverified = answer.status == "not_found" and judge(references.view, answer, name, None, []).is_unverified
    if (answer.status == "external" or is_unverified) and is_valid_iri(text):
        return text
    if answer.status == "external":
        raise _refusal(name, "an absolute IRI", repr(text))
    return _concept(name, answer, None)


def _concept(name: str, answer: Resolution, role: str | None) -> str:
    """Return the published IRI of the one concept that an answer has."""
    if answer.concept is None:
        near = some(f"{concept.iri} ({concept.label})" for concept in answer.suggestions[:2])
        advice = f"; did you mean {near}?" if near else ""
        raise _refusal(name, WANTED[role] if role else "one concept", answer.describe() + advice)
    if answer.concept.state != "current":
        warn(f"{field_of(name)}: {answer.describe()}")
    return answer.concept.iri


def _refusal(name: str, wanted: str, cause: str) -> UsageError:
    return UsageError(f"nothing was written, as {field_of(name)} must be {wanted}: {cause}")
