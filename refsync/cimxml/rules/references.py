"""Judging the references of one file."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from refsync.cimxml.findings import Findings
from refsync.cimxml.reading.model_set import Targets
from refsync.cimxml.reading.objects import is_object_reference, object_key
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.scan import LINE_UNIT, Scan
from refsync.cimxml.reading.terms import shown_name, term_name
from refsync.cimxml.report import Reference
from refsync.cimxml.resolving.references import References, is_enumeration
from refsync.cimxml.resolving.roles import ESSENTIAL_ROLES, WANTED, role_of
from refsync.cimxml.rules.unknown_references import Verdict, judge
from refsync.core.domain.identifiers import is_absolute
from refsync.core.domain.model import Resolution, Severity
from refsync.core.domain.namespaces import RDF, is_cim
from refsync.core.domain.text import counted, some
from refsync.formats.rdf.xmlstream import tag_iri

MOST_UNKNOWN = 1000
_STATUSES = ("resolved", "local", "external", "ambiguous", "not_found")


class ReferenceCheck:
    """`absent` names the models that the file needs, directly or not, and that the set lacks."""

    def __init__(
        self, findings: Findings, references: References, absent: list[str], *, strict: bool, complete: bool
    ) -> None:
        self.findings = findings
        self._references = references
        self._absent = [] if complete else absent
        self._strict = strict
        self._complete = complete
        self._dangling: list[Reference] = []
        self._dangling_count = 0
        self._unverified: defaultdict[Verdict, list[Reference]] = defaultdict(list)
        self._old_properties: list[Reference] = []
        self._listed: list[Reference] = []
        self.totals = Counter(dict.fromkeys(_STATUSES, 0))

    def header(self, values: Iterable[Value]) -> None:
        stated = [value for value in values if value.is_reference()]
        counts = Counter((value.property, value.text) for value in stated)
        for value in stated:
            if count := counts.pop((value.property, value.text), 0):
                targets = self._references.header_targets(value.property, value.text)
                answer = self._references.classify(value.property, value.text, targets, role_of(value.property))
                self.add(Reference(value.property, count, value.line, answer), targets, in_header=True)

    def body(self, scan: Scan) -> None:
        while scan.uses:
            tag, uses = scan.uses.popitem()
            if (property_iri := tag_iri(tag)) != RDF.type:
                self._property(property_iri, uses, scan.namespaces)

    def _property(self, property_iri: str, uses: dict[str, int], namespaces: list[set[str]]) -> None:
        references, models, role = self._references, self._references.models, role_of(property_iri)
        left = set(uses)
        if not role:
            left = left.difference(models.created).difference(models.described)
            left = {v for v in left if (key := object_key(v)) not in models.created and key not in models.described}
            self.totals["local"] += (sum(uses.values()) - sum(uses[value] for value in left)) % LINE_UNIT
        for value in sorted(left, key=uses.__getitem__):
            line, count = divmod(uses[value], LINE_UNIT)
            targets = models.objects(value)
            is_link = is_object_reference(value) or not (is_absolute(value.strip().lstrip("#")) or role)
            if targets or role in ESSENTIAL_ROLES or not is_link or references.is_mirrored(value):
                answer = references.classify(property_iri, value, targets, role, namespaces)
                reference = Reference(property_iri, count, line, answer)
                if (
                    role in ESSENTIAL_ROLES
                    or answer.status not in ("local", "external")
                    or _is_respelled(value, targets)
                ):
                    self.add(reference, targets)
                    continue
                self.totals[answer.status] += count
                if answer.status == "external" and role and not is_enumeration(value):
                    self._unknown(reference)
            elif term_name(property_iri) == "dcat:isVersionOf":
                self.totals["external"] += count
            else:
                self.totals["not_found"] += count
                self._dangling_count += count
                if len(self._dangling) < MOST_UNKNOWN:
                    self._dangling.append(Reference(property_iri, count, line, Resolution(value, "not_found")))

    def note(self, reference: Reference) -> None:
        """List and count a reference that another rule judges."""
        self._listed.append(reference)
        self.totals[reference.resolution.status] += reference.count

    def add(self, reference: Reference, targets: Targets, *, in_header: bool = False) -> None:
        self.note(reference)
        answer, role = reference.resolution, role_of(reference.property)
        is_link = not in_header and is_object_reference(answer.reference)
        if answer.status == "resolved":
            self._resolved(reference, is_link)
        elif answer.status == "ambiguous":
            self._ambiguous(reference, is_link)
        elif answer.status == "not_found" and targets and role:
            message = f"{_subject(reference)} is not {WANTED[role]}; {answer.notes[0].partition(', not')[0]}"
            self.findings.add("wrong-role", reference.line, message, f"name {WANTED[role]}")
        elif answer.status == "not_found":
            self._unknown(reference)
        elif _is_respelled(answer.reference, targets):
            report_respelled(self.findings, _subject(reference), reference.line, targets)

    def _resolved(self, reference: Reference, is_link: bool) -> None:
        answer, subject, line = reference.resolution, _subject(reference), reference.line
        concept = answer.require()
        if answer.match == "label" and is_cim(concept.iri):
            self._old_properties.append(reference)
        elif answer.match not in ("exact", "identifier"):
            message = f"{subject} matches {concept.label} only loosely (by {answer.match})"
            advice = "add the file that defines it; other receivers lack this alias" if is_link else None
            forced: Severity | None = "error" if self._strict else None
            self.findings.add(
                "loose-match", line, message, advice or f"write {concept.iri}", iri=concept.iri, forced=forced
            )
        for rule, holds in (("retired-concept", concept.retired), ("deprecated-concept", concept.deprecated)):
            if holds:
                message = f"{subject} is {concept.label}, which is {rule.partition('-')[0]}"
                successors = next((note for note in answer.notes if note.startswith("replaced by")), None)
                advice = f"it is {successors}" if successors else f"use a current concept of {concept.scheme_name}"
                self.findings.add(rule, line, message, advice, iri=concept.iri)

    def _ambiguous(self, reference: Reference, is_link: bool) -> None:
        candidates = reference.resolution.candidates
        fits = some(f"{c.iri} ({c.label})" for c in candidates)
        message, advice = f"{_subject(reference)} is ambiguous", f"write one of {fits}"
        if is_link:
            message, advice = f"{message}: it fits {fits}", "add the boundary or reference file that defines it"
        elif all(is_cim(candidate.iri) for candidate in candidates):
            message, advice = f"{message}: it fits {fits}", "declare the namespace of one CIM edition in the file"
        self.findings.add("ambiguous-reference", reference.line, message, advice)

    def _unknown(self, reference: Reference) -> None:
        name, role = shown_name(reference.property), role_of(reference.property)
        verdict = judge(self._references.view, reference.resolution, name, role, self._absent)
        if verdict.rule == "unverified-reference":
            self._unverified[verdict].append(reference)
        else:
            message = f"{_subject(reference)} {verdict.predicate}"
            self.findings.add(verdict.rule, reference.line, message, verdict.advice)

    def finish(self) -> tuple[Reference, ...]:
        """Report what is told once a file, and return the references that are listed."""
        for verdict, found in self._unverified.items():
            first, subject = _first_of(found)
            message = f"{subject} {verdict.predicate}, so it is not verified"
            self.findings.add(verdict.rule, first.line, message, verdict.advice)
        if self._old_properties:
            first, subject = _first_of(self._old_properties)
            iri = first.resolution.require().iri
            message = f"{subject} is the older name of {iri}; some loaders need this spelling"
            advice = "keep it unless the receiver asks for the table's IRIs; OpenRAO reads only this form"
            self.findings.add("old-property-reference", first.line, message, advice, iri=iri)
        if self._dangling:
            self._report_dangling()
        return tuple(sorted(self._listed + self._dangling, key=lambda reference: reference.line))

    def _report_dangling(self) -> None:
        self._dangling.sort(key=lambda reference: reference.line)
        names = list(dict.fromkeys(reference.resolution.reference for reference in self._dangling))[:3]
        message = f"{counted(self._dangling_count, 'reference')} to objects that no file of the set defines"
        advice = "correct or remove the links, or add the objects"
        if self._absent:
            message += f", perhaps in the absent {some(self._absent, 2)}"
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
    spellings = [definition.link(key) for key, definition in targets.items()]
    files = some(dict.fromkeys(definition.file for definition in targets.values()))
    message = f"{subject} is not spelled as its target in {files} is, and loaders compare identifiers as text"
    findings.add("respelled-link", line, message, "write " + " or ".join(spellings), iri=spellings[0])


def _subject(reference: Reference) -> str:
    return f"{shown_name(reference.property)} {reference.resolution.reference.strip()}".strip()


def _first_of(references: list[Reference]) -> tuple[Reference, str]:
    """The first in the file, and words for it that count the others."""
    first = min(references, key=lambda reference: reference.line)
    others = list(dict.fromkeys(r.resolution.reference for r in (first, *references)))[1:]
    return first, _subject(first) + (f" (like {some(others)})" if others else "")
