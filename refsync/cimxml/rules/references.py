"""Judging the references of one file."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from refsync.cimxml.reading.model_set import Targets
from refsync.cimxml.reading.objects import is_object_reference, object_key
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.scan import Scan, Use, Uses
from refsync.cimxml.reading.terms import shown_name, term_name
from refsync.cimxml.report import Reference
from refsync.cimxml.resolving.references import References, is_enumeration
from refsync.cimxml.resolving.roles import ESSENTIAL_ROLES, SHARED_ROLES, WANTED, role_of
from refsync.cimxml.rules.unknown_references import Judgement, judge
from refsync.core.domain.findings import MOST_PER_RULE, Findings
from refsync.core.domain.identifiers import is_absolute
from refsync.core.domain.model import Concept, Resolution, Severity, told_apart
from refsync.core.domain.namespaces import is_cim
from refsync.core.domain.text import counted, some
from refsync.core.domain.validity import validity_between
from refsync.query.view.revision import RevisionView

MOST_UNKNOWN = 1000
_STATUSES = ("resolved", "local", "external", "ambiguous", "not_found")


class ReferenceCheck:
    """Judges, lists and counts the references of one file.

    `absent` names the models that the file needs, directly or not, and that the set lacks.
    """

    def __init__(
        self, findings: Findings, references: References, absent: list[str], *, strict: bool, complete: bool
    ) -> None:
        self.findings = findings
        self._references = references
        self._absent = [] if complete else absent
        self._lacks_dependency = bool(absent)
        self._strict = strict
        self._complete = complete
        self._dangling: list[Reference] = []
        self._dangling_count = 0
        self._misses: list[Reference] = []
        self._unverified: defaultdict[Judgement, list[Reference]] = defaultdict(list)
        self._old_properties: list[Reference] = []
        self._listed: list[Reference] = []
        self.totals = Counter(dict.fromkeys(_STATUSES, 0))

    def header(self, values: Iterable[Value]) -> None:
        """Judge the references among a header's values. One that is repeated is judged once."""
        stated = [value for value in values if value.is_reference()]
        counts = Counter((value.property, value.text) for value in stated)
        for value in stated:
            count = counts.pop((value.property, value.text), 0)
            if count:
                targets = self._references.header_targets(value.property, value.text)
                answer = self._references.classify(value.property, value.text, targets, role_of(value.property))
                self.add(Reference(value.property, count, value.line, answer), targets, in_header=True)

    def body(self, scan: Scan) -> None:
        """Judge the links of a file's objects."""
        for property_iri, uses in scan.links():
            self._property(property_iri, uses, scan.namespaces)
        self._add_misses()

    def _add_misses(self) -> None:
        """Judge the links that name nothing. Only those that a report can show get suggestions, which are slow."""
        counts: Counter[str] = Counter()
        for reference in sorted(self._misses, key=_order):
            rule = self._judged(reference).rule
            counts[rule] += 1
            if counts[rule] <= MOST_PER_RULE:
                value = reference.resolution.reference
                answer = self._references.classify(reference.property, value, {}, role_of(reference.property))
                self.add(replace(reference, resolution=answer), {})
            else:
                self.add(reference, {})

    def _property(self, property_iri: str, uses: Uses, namespaces: list[set[str]]) -> None:
        left = set(uses.values)
        if not role_of(property_iri):
            # Nearly all links lead to an object of the set, and need only be counted.
            left = self._without_local(left)
            self.totals["local"] += uses.total() - sum(uses.of(value).times for value in left)
        for value in sorted(left, key=uses.of):
            self._link(property_iri, value, uses.of(value), namespaces)

    def _without_local(self, values: set[str]) -> set[str]:
        created = self._references.models.created
        described = self._references.models.described
        # Most values are their own key, so few are left for which a key has to be made.
        keys = {value: object_key(value) for value in values.difference(created).difference(described)}
        return {value for value, key in keys.items() if key not in created and key not in described}

    def _link(self, property_iri: str, value: str, use: Use, namespaces: list[set[str]]) -> None:
        references = self._references
        role = role_of(property_iri)
        targets = references.models.objects(value)
        names_object = is_object_reference(value) or not (role or is_absolute(value.strip().lstrip("#")))
        if names_object and not targets and role not in ESSENTIAL_ROLES and not references.is_mirrored(value):
            self._note_dangling(Reference(property_iri, use.times, use.line, Resolution(value, "not_found")))
            return
        answer = references.classify(property_iri, value, targets, role, namespaces, suggest=False)
        reference = Reference(property_iri, use.times, use.line, answer)
        if answer.status == "not_found" and not targets:
            self._misses.append(reference)
            return
        if role in ESSENTIAL_ROLES or answer.status not in ("local", "external") or _is_respelled(value, targets):
            self.add(reference, targets)
            return
        self.totals[answer.status] += use.times
        if answer.status == "external" and role and not is_enumeration(value):
            self._unknown(reference)

    def _note_dangling(self, reference: Reference) -> None:
        """Count a link to an object that nothing defines. A project's earlier version need not be in the set."""
        if term_name(reference.property) == "dcat:isVersionOf":
            self.totals["external"] += reference.count
            return
        self.totals["not_found"] += reference.count
        self._dangling_count += reference.count
        if len(self._dangling) < MOST_UNKNOWN:
            self._dangling.append(reference)

    def note(self, reference: Reference) -> None:
        """List and count a reference that another rule judges."""
        self._listed.append(reference)
        self.totals[reference.resolution.status] += reference.count

    def add(self, reference: Reference, targets: Targets, *, in_header: bool = False) -> None:
        """List, count and judge a reference. `targets` is what it reaches within the set."""
        self.note(reference)
        answer = reference.resolution
        role = role_of(reference.property)
        is_link = not in_header and is_object_reference(answer.reference)
        if answer.status == "resolved":
            self._resolved(reference, is_link=is_link)
        elif answer.status == "ambiguous":
            self._ambiguous(reference, is_link=is_link)
        elif answer.status == "not_found" and targets and role:
            self._wrong_class(reference, targets, role)
        elif answer.status == "not_found":
            self._unknown(reference)
        elif _is_respelled(answer.reference, targets):
            report_respelled(self.findings, _subject(reference), reference.line, targets)

    def _wrong_class(self, reference: Reference, targets: Targets, role: str) -> None:
        """Report a reference to an object of the set that cannot fill the role."""
        wrong_class = self._references.misfit(targets, role)
        reason = f"it is a {wrong_class} of the set"
        if role in SHARED_ROLES and self._references.is_mirrored(reference.resolution.reference):
            # The mirror was asked and not the set, so its answer has the reason.
            reason = reference.resolution.notes[0]
        message = f"{_subject(reference)} is not {WANTED[role]}; {reason}"
        self.findings.add("wrong-role", reference.line, message, f"name {WANTED[role]}")

    def _resolved(self, reference: Reference, *, is_link: bool) -> None:
        answer = reference.resolution
        concept = answer.require()
        if answer.match == "label" and is_cim(concept.iri):
            self._old_properties.append(reference)
        elif answer.match not in ("exact", "identifier"):
            message = f"{_subject(reference)} matches {concept.label} only loosely (by {answer.match})"
            advice = f"write {concept.iri}"
            if is_link:
                advice = "add the file that defines it; other receivers lack this alias"
            forced: Severity | None = "error" if self._strict else None
            self.findings.add("loose-match", reference.line, message, advice, iri=concept.iri, forced=forced)
        check_validity(self.findings, self._references.view, concept, _subject(reference), reference.line)

    def _ambiguous(self, reference: Reference, *, is_link: bool) -> None:
        candidates = reference.resolution.candidates
        fits = some(map(told_apart, candidates))
        message = f"{_subject(reference)} is ambiguous"
        if is_link:
            message += f": it fits {fits}"
            advice = "add the boundary or reference file that defines it"
        elif all(is_cim(candidate.iri) for candidate in candidates):
            message += f": it fits {fits}"
            advice = "declare the namespace of one CIM edition in the file"
        else:
            advice = f"write one of {fits}"
        self.findings.add("ambiguous-reference", reference.line, message, advice)

    def _judged(self, reference: Reference) -> Judgement:
        name = shown_name(reference.property)
        return judge(self._references.view, reference.resolution, name, role_of(reference.property), self._absent)

    def _unknown(self, reference: Reference) -> None:
        judgement = self._judged(reference)
        if judgement.is_unverified:
            self._unverified[judgement].append(reference)
        else:
            message = f"{_subject(reference)} {judgement.predicate}"
            self.findings.add(judgement.rule, reference.line, message, judgement.advice)

    def finish(self) -> tuple[Reference, ...]:
        """Report what is told once a file, and return the references that are listed."""
        for judgement, found in self._unverified.items():
            first, subject = _first_of(found)
            message = f"{subject} {judgement.predicate}, so it is not verified"
            self.findings.add(judgement.rule, first.line, message, judgement.advice)
        if self._old_properties:
            first, subject = _first_of(self._old_properties)
            iri = first.resolution.require().iri
            message = f"{subject} is the older name of {iri}; some loaders need this spelling"
            advice = "keep it unless the receiver asks for the table's IRIs; OpenRAO reads only this form"
            self.findings.add("old-property-reference", first.line, message, advice, iri=iri)
        if self._dangling:
            self._report_dangling()
        return tuple(sorted(self._listed + self._dangling, key=_order))

    def _report_dangling(self) -> None:
        self._dangling.sort(key=_order)
        names = list(dict.fromkeys(reference.resolution.reference for reference in self._dangling))[:3]
        message = f"{counted(self._dangling_count, 'reference')} to objects that no file of the set defines"
        advice = "correct or remove the links, or add the objects"
        if self._absent:
            message += f", perhaps in the absent {some(self._absent, 2)}"
        if self._lacks_dependency:
            advice = "check the file together with its dependencies"
        self.findings.add(
            "dangling-references",
            self._dangling[0].line,
            f"{message}: {some(names)}",
            advice,
            usual="info" if self._absent else None,
            forced="error" if self._complete else None,
        )


def _is_respelled(value: str, targets: Targets) -> bool:
    return bool(targets) and object_key(value) not in targets


def report_respelled(findings: Findings, subject: str, line: int, targets: Targets) -> None:
    """Report a link whose UUID is spelled otherwise than that of its target."""
    spellings = [definition.link(key) for key, definition in targets.items()]
    files = some(dict.fromkeys(definition.file for definition in targets.values()))
    message = f"{subject} is not spelled as its target in {files} is, and loaders compare identifiers as text"
    findings.add("respelled-link", line, message, "write " + " or ".join(spellings), iri=spellings[0])


def _order(reference: Reference) -> tuple[int, str, str]:
    return reference.line, reference.property, reference.resolution.reference


def _subject(reference: Reference) -> str:
    return f"{shown_name(reference.property)} {reference.resolution.reference.strip()}".strip()


def _first_of(references: list[Reference]) -> tuple[Reference, str]:
    """Return the first reference in the file, and words for it that name the others too."""
    references = sorted(references, key=_order)
    first = references[0]
    values = dict.fromkeys(reference.resolution.reference for reference in references)
    others = [value for value in values if value != first.resolution.reference]
    if others:
        return first, f"{_subject(first)} (like {some(others)})"
    return first, _subject(first)


def check_validity(findings: Findings, view: RevisionView, concept: Concept, subject: str, line: int) -> None:
    """Judge one concept. `subject` words the reference that names it, and the view has the model's time."""
    add = partial(findings.add, place=line, iri=concept.iri)
    named = f"{subject} is {concept.label}"
    advice = f"use a current concept of {concept.scheme_name}"
    if concept.replaced_by:
        advice = f"it is replaced by {view.labelled(concept.replaced_by)}"
    if concept.retired and view.has_current(concept):
        message = f"{named}, but the hub has retired that name for it"
        add("retired-concept", message=message, suggestion=f"if that concept is meant, write {concept.iri}")
    elif concept.retired:
        add("retired-concept", message=f"{named}, which is retired", suggestion=advice)
    if any(view.schemes[number].iri == concept.scheme for number in view.deprecated_schemes):
        message = f"{named}, whose whole scheme {concept.scheme_name} is deprecated"
        add("deprecated-scheme", message=message, suggestion="ask its publisher which scheme has taken its place")

    period = view.judged_at
    validity = validity_between([concept.valid_from], [concept.valid_until])
    if concept.deprecated:
        message = f"{named}, which is deprecated"
        if validity.ends_before(period.first):
            message += f": it was valid until {concept.valid_until}"
        add("deprecated-concept", message=message, suggestion=advice)
    elif validity.ends_before(period.last):
        message = f"{named}, which is valid only until {concept.valid_until}, within the model's time ({period})"
        add("deprecated-concept", message=message, suggestion=advice, usual="info")

    starts_late = f"{named}, which is valid only from {concept.valid_from}"
    advice = "use the concept that was valid before it, or correct the model's time"
    if concept.not_yet_valid:
        add("not-yet-valid", message=starts_late, suggestion=advice)
    elif validity.starts_after(period.first):
        add(
            "not-yet-valid",
            message=f"{starts_late}, within the model's time ({period})",
            suggestion=advice,
            usual="info",
        )
