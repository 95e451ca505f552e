"""The rules on how a header's values are written. Each header is judged by its own generation.

`header-form` is for what a reader may misread or refuse. `header-style` is for what the specification also asks, but
what leaves no doubt about the meaning.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.reading.profile_names import (
    EQUIPMENT,
    GRID,
    KEYWORDS,
    SHAREABLE,
    SHARED_KEYWORDS,
    keyword_of,
    name_meant_in,
)
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.terms import TERMS, older_names
from refsync.cimxml.resolving.roles import role_of
from refsync.core.domain.controls import control
from refsync.core.domain.findings import Findings
from refsync.core.domain.identifiers import UUID_URN, eic_code, is_valid_iri, local_name, repair_uuid
from refsync.core.domain.namespaces import XSD
from refsync.core.domain.text import some
from refsync.core.domain.times import is_xsd_duration, moment_in, utc_text

LONGEST_DESCRIPTION = 2000
DURATIONS = ("dcat:temporalResolution", "time:hasXSDDuration")
PROFILES = ("md:Model.profile", "dcterms:conformsTo")

_IN_UTC = ("md:Model.created", "md:Model.scenarioTime", "prov:generatedAtTime", "dcat:startDate")
_MAY_BE_TEXT = ("dcterms:creator", "dcterms:license")
_SEMANTIC_VERSION = re.compile(r"((0|[1-9][0-9]*)\.){2}(0|[1-9][0-9]*)([-+].+)?")


class _Fault(NamedTuple):
    """What is wrong on one line, and what to do."""

    line: int
    message: str
    advice: str


def check_forms(header: RawHeader, findings: Findings, *, is_of_2021: bool) -> None:
    """Judge the form of a header's values. The header of 2021 had new properties, but no rules on their form yet."""
    wrong = [*_wrong_durations(header), *_wrong_keywords(header), *_incomplete_pairs(header), *_too_long(header)]
    wrong += _misspelt_profiles(header)
    unusual = list(_not_in_utc(header))
    is_table = header.is_reference_data() and not header.profile_keywords()
    if header.is_new() and not is_of_2021 and not is_table:
        wrong += [*_wrong_identifiers(header), *_wrong_period(header), *_wrong_iris(header)]
        unusual += [*_unusual_properties(header), *_unusual_versions(header)]
    for fault in wrong:
        findings.add("header-form", *fault)
    for fault in unusual:
        findings.add("header-style", *fault)


def _wrong_durations(header: RawHeader) -> Iterator[_Fault]:
    for value in header.named(*DURATIONS):
        if not is_xsd_duration(value.text):
            yield _Fault(value.line, f"{value.name} is not a duration: {value.text!r}", "write it like PT15M or P1D")


def _wrong_keywords(header: RawHeader) -> Iterator[_Fault]:
    """Find the keywords that name another profile than the header does. Free keywords are left alone."""
    profiles = {keyword for keyword in map(keyword_of, header.profiles()) if keyword}
    if not profiles:
        return
    fitting = set(profiles)
    if profiles & (EQUIPMENT | {"EQBD"}):
        fitting |= EQUIPMENT
    if "TPBD" in profiles:
        fitting.add("TP")
    if profiles <= SHAREABLE:
        fitting |= SHARED_KEYWORDS
    for value in header.named("dcat:keyword"):
        keyword = value.text.strip()
        if keyword in (KEYWORDS | SHARED_KEYWORDS) - fitting:
            message = f"dcat:keyword is {keyword}, but the header's profile is {some(sorted(profiles))}"
            yield _Fault(value.line, message, "correct one of them; receivers choose by either how to read the file")


def _misspelt_profiles(header: RawHeader) -> Iterator[_Fault]:
    for value in header.named(*PROFILES):
        meant = name_meant_in(value.text.strip())
        if meant:
            yield _Fault(value.line, f"{value.text.strip()} is no known profile", f"did you mean {meant}?")


def _incomplete_pairs(header: RawHeader) -> Iterator[_Fault]:
    ends = header.named("dcat:endDate")
    if ends and not any(header.texts("dcat:startDate", *older_names("dcat:startDate"))):
        yield _Fault(ends[0].line, "the header has dcat:endDate, but no dcat:startDate", "add dcat:startDate")
    alternatives = header.named("dcatcim:alternativeVersionOf")
    if alternatives and not any(header.texts("dcatcim:preferredVersion")):
        message = "the model is an alternative version, but the header has no dcatcim:preferredVersion"
        yield _Fault(alternatives[0].line, message, "add dcatcim:preferredVersion, with the version that is preferred")


def _too_long(header: RawHeader) -> Iterator[_Fault]:
    for value in header.named("md:Model.description"):
        if len(value.text) > LONGEST_DESCRIPTION:
            message = f"md:Model.description has {len(value.text):,} characters"
            yield _Fault(value.line, message, f"shorten it to {LONGEST_DESCRIPTION:,}")


def _wrong_identifiers(header: RawHeader) -> Iterator[_Fault]:
    about = (header.about or "").strip()
    # Another spelling of a UUID is a `malformed-uuid`.
    if about and not (about.startswith(UUID_URN) and repair_uuid(about)):
        message = f"the model's identifier is {about}, but a header of this generation needs {UUID_URN} and a UUID"
        yield _Fault(header.line, message, f"give the model a UUID, with {control('`refsync fix --new-identifiers`')}")
    for value in header.named("dcterms:identifier"):
        uuid = repair_uuid(value.text)
        if uuid and value.text.strip() == UUID_URN + uuid:
            yield _Fault(value.line, f"dcterms:identifier must be a UUID without {UUID_URN}", f"write {uuid}")


def _wrong_period(header: RawHeader) -> Iterator[_Fault]:
    for value in header.named("dcat:startDate", "dcat:endDate"):
        moment = moment_in(value.text)
        if moment and moment.has_day and (moment.lacks_zone or moment.datatype != XSD.dateTime):
            message = f"{value.name} must have a time of day and its zone: {value.text!r}"
            yield _Fault(value.line, message, "write it like 2026-03-31T22:00:00Z")


def _links(header: RawHeader) -> Iterator[Value]:
    """Yield the values that the specification wants as links."""
    for value in header.values:
        if value.name in TERMS and value.is_reference() and (value.is_link or value.name not in _MAY_BE_TEXT):
            yield value


def _wrong_iris(header: RawHeader) -> Iterator[_Fault]:
    """Find the links that are no IRIs. One that has a role is judged by what it resolves to."""
    for value in _links(header):
        text = value.text.strip()
        if not (role_of(value.property) or is_valid_iri(text) or is_object_reference(text) or eic_code(text)):
            yield _Fault(value.line, f"{value.name} is not an absolute IRI: {text!r}", "write the whole IRI")


def _not_in_utc(header: RawHeader) -> Iterator[_Fault]:
    for name in _IN_UTC:
        for value in header.named(name):
            moment = moment_in(value.text)
            if moment and not moment.is_local and not moment.text.endswith("Z"):
                message = f"{name} is not in UTC, as European exchanges want it"
                yield _Fault(value.line, message, f"write {utc_text(moment.first)}")


def _unusual_properties(header: RawHeader) -> Iterator[_Fault]:
    as_text = [value for value in _links(header) if not value.is_link and is_valid_iri(value.text.strip())]
    if as_text:
        advice = f"write rdf:resource; {control('`refsync fix`')} does that"
        yield _naming_all(as_text, "an IRI is written as text in", advice)
    with_class = [
        value
        for value in header.values
        if value.name.startswith(("dcat:", "dcterms:", "prov:")) and local_name(value.property).startswith("Model.")
    ]
    if with_class:
        yield _naming_all(with_class, "the name starts with Model. in", "leave the class out of the name")
    old = [value for value in header.values if value.name.startswith("md:")]
    profiles = header.profile_keywords()
    if old and profiles and profiles.isdisjoint(GRID | SHARED_KEYWORDS):
        yield _naming_all(old, "a profile of the network codes should not have", "write only the newer properties")


def _naming_all(values: list[Value], start: str, advice: str) -> _Fault:
    return _Fault(values[0].line, f"{start} {some(dict.fromkeys(value.name for value in values))}", advice)


def _unusual_versions(header: RawHeader) -> Iterator[_Fault]:
    for value in header.named("dcat:version"):
        if not _SEMANTIC_VERSION.fullmatch(value.text.strip()):
            yield _Fault(value.line, f"dcat:version {value.text} is no semantic version", "write it like 1.0.0")
    replaced = header.named("dcterms:replaces")
    if replaced and not any(header.texts("adms:versionNotes")):
        message = "the model replaces another, but does not say what has changed"
        yield _Fault(replaced[0].line, message, "add adms:versionNotes")
