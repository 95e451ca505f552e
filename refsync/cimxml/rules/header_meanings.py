"""The rules on what a header's values mean: properties that contradict each other, or name the wrong kind of thing."""

from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.reading.profile_names import keyword_of
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.terms import OTHER_MODELS, TERMS, older_names, written_iri
from refsync.cimxml.report import Reference
from refsync.cimxml.resolving.meanings import VERSIONS, are_different, meanings_of
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import WANTED
from refsync.cimxml.rules.references import ReferenceCheck
from refsync.cimxml.rules.unknown_references import judge
from refsync.core.domain.findings import Findings
from refsync.core.domain.text import some, version_numbers
from refsync.core.domain.validity import period_of
from refsync.query.resolving.answers import resolve

# Descriptions may be worded anew, and the two properties of PROV name a modelling authority set and no party.
_NOT_COMPARED = ("md:Model.description", "prov:specializationOf", "prov:hadPrimarySource", "dcat:hasVersion")

_WANTED_BY_PROPERTY = {
    **dict.fromkeys(OTHER_MODELS - {"dcterms:references", "prov:wasInfluencedBy"}, "a model"),
    "dcat:isVersionOf": "a series of versions",
    "dcat:inSeries": "a series of models",
    "dcterms:conformsTo": "a profile",
    "dcterms:license": "a licence",
    "dcterms:type": "a type of model",
    "dcterms:accrualPeriodicity": "a time frame",
    "eumd:usedSettings": "a set of settings",
    "euvoc:status": "a status",
    "prov:wasGeneratedBy": "an activity",
}
"""What the properties without a role take, in words."""

_MAY_NAME_A_PROCESS = ("prov:wasGeneratedBy", "dcterms:accrualPeriodicity", "dcterms:type")


def check_contradictions(header: RawHeader, findings: Findings, references: References | None) -> None:
    """Report each older property that says something else than its successor. Old loaders read only the former."""
    for name in TERMS:
        newer = header.named(name)
        for older_name in older_names(name) if newer else ():
            older = header.named(older_name)
            if older and older_name not in _NOT_COMPARED and _disagree(header, newer, older, references):
                message = f"{older_name} is {_shown(older, references)}, but {name} is {_shown(newer, references)}"
                advice = "make them agree; receivers may read either"
                findings.add("header-contradiction", older[0].line, message, advice)


def _disagree(header: RawHeader, newer: list[Value], older: list[Value], references: References | None) -> bool:
    name = newer[0].name
    if name == "dcterms:conformsTo":
        return are_other_profiles([value.text for value in newer], [value.text for value in older])
    if name == "dcat:startDate" and _lies_in_period(header, older[0]):
        return False
    if name in VERSIONS and _is_same_major_version(newer[0], older[0]):
        return False
    if name in OTHER_MODELS:
        newer = [value for value in newer if is_object_reference(value.text)]
    return are_different(meanings_of(newer, references), meanings_of(older, references))


def are_other_profiles(ours: list[str], theirs: list[str]) -> bool:
    """Say whether two lists both name known profiles, and have none in common."""
    our_keywords = set(filter(None, map(keyword_of, ours)))
    their_keywords = set(filter(None, map(keyword_of, theirs)))
    return bool(our_keywords and their_keywords) and our_keywords.isdisjoint(their_keywords)


def _lies_in_period(header: RawHeader, scenario: Value) -> bool:
    """Say whether a scenario time lies between the header's start and end. An open period does not count."""
    moment = period_of(scenario.text)
    start = next(filter(None, map(period_of, header.texts("dcat:startDate"))), None)
    end = next(filter(None, map(period_of, header.texts("dcat:endDate"))), None)
    end = end or start
    return bool(moment and start and end and start.first <= moment.first <= end.last)


def _is_same_major_version(newer: Value, older: Value) -> bool:
    """The old header counts in whole numbers, so its `001` fits `1.2.0`."""
    ours = version_numbers(newer.text)
    theirs = version_numbers(older.text)
    return bool(ours and theirs and ours[:1] == theirs)


def _shown(values: list[Value], references: References | None) -> str:
    return some(meaning.shown for meaning in meanings_of(values, references))


def check_misplaced(header: RawHeader, findings: Findings, references: References) -> None:
    """Report a party, an area or the like in a property that takes something else."""
    for value in header.values:
        fault = why_misplaced(value.name, value.text.strip(), references)
        if fault:
            findings.add("header-reference", value.line, fault, f"name {_WANTED_BY_PROPERTY[value.name]}")


def why_misplaced(name: str, text: str, references: References) -> str | None:
    """Word why a concept cannot be the value of a property without a role. Return None if it can, or is none."""
    wanted = _WANTED_BY_PROPERTY.get(name)
    if wanted is None or references.in_header(written_iri(name), text, None).concept is None:
        return None
    for role, kind in WANTED.items():
        concept = resolve(references.view, text, role=role).concept
        if concept and not (role == "processType" and name in _MAY_NAME_A_PROCESS):
            return f"{name} {text} is {concept.label}, which is {kind} and not {wanted}"
    return None


def check_rights_holder(header: RawHeader, check: ReferenceCheck, references: References) -> None:
    """Judge a rights holder that is written as a code or IRI. It may also be a plain name."""
    for value in header.named("dcterms:rightsHolder"):
        answer = references.rights_holder(value.text)
        if answer is None:
            continue
        check.note(Reference(value.property, 1, value.line, answer))
        subject = f"{value.name} {value.text.strip()}"
        if answer.status == "ambiguous":
            advice = f"write one of {some(concept.iri for concept in answer.candidates)}"
            check.findings.add("header-reference", value.line, f"{subject} is ambiguous", advice)
        elif answer.concept is None:
            judgement = judge(references.view, answer, value.name, "party", absent=[])
            rule = judgement.rule if judgement.is_unverified else "header-reference"
            check.findings.add(rule, value.line, f"{subject} {judgement.predicate}", judgement.advice)
