"""Judging the references of one file."""

from collections import Counter

from refsync.cimxml.references import ESSENTIAL_ROLES, References, is_object_reference, object_key, role_of
from refsync.cimxml.report import Reference
from refsync.cimxml.scan import LINE_UNIT, Scan, report_malformed
from refsync.cimxml.terms import DEPENDENCIES, TERMS, term_name
from refsync.core.identifiers import UUID_URN, eic_code, is_absolute
from refsync.core.model import Resolution, Severity
from refsync.core.namespaces import RDF, local_name
from refsync.core.text import counted, some
from refsync.rdf.xmlstream import tag_iri
from refsync.resolver.steps import is_known, structure_of

MOST_DANGLING = 1000
_STATUSES = ("resolved", "local", "external", "ambiguous", "not_found")
_WANTED = {"publisher": "a party", "party": "a party", "area": "an area", "baseVoltage": "a base voltage"}


class ReferenceCheck:
    """`defined` holds the keys of the objects of each file in the set."""

    def __init__(self, scan: Scan, references: References, defined: list[set[str]], strict: bool) -> None:
        self._scan = scan
        self._findings = scan.findings
        self._references = references
        self._defined = defined
        self._strict = strict
        self._dangling: list[Reference] = []
        self._dangling_count = 0
        self.listed: list[Reference] = []
        self.totals = Counter(dict.fromkeys(_STATUSES, 0))

    def run(self) -> None:
        self._header()
        while self._scan.uses:
            tag, uses = self._scan.uses.popitem()
            self._body(tag_iri(tag), uses)
        if self._dangling:
            self._dangling.sort(key=lambda reference: reference.line)
            names = dict.fromkeys(reference.resolution.reference for reference in self._dangling)
            message = f"{counted(self._dangling_count, 'reference')} to objects that no file of the set defines: "
            advice = "check the file together with those that it depends on"
            self._findings.add("dangling-references", self._dangling[0].line, message + some(list(names)[:3]), advice)
        self.listed = sorted(self.listed + self._dangling, key=lambda reference: reference.line)

    def _header(self) -> None:
        values = [value for value in self._scan.header.values if value.is_reference()] if self._scan.header else []
        counts = Counter((value.property, value.text) for value in values)
        missing = []
        for value in values:
            if count := counts.pop((value.property, value.text), 0):
                answer = self._references.classify(value.property, value.text)
                self._list(Reference(value.property, count, value.line, answer))
                is_dependency = value.name in DEPENDENCIES and is_object_reference(value.text)
                if (
                    is_dependency
                    and answer.status == "external"
                    and not structure_of(self._references.view, value.text)
                ):
                    missing.append(value)
        if missing:
            names = dict.fromkeys(value.text for value in missing)
            message = f"the file depends on {counted(len(names), 'model')} that the set lacks: {some(names)}"
            self._findings.add("missing-dependencies", missing[0].line, message, "check them together")

    def _body(self, property_iri: str, uses: dict[str, int]) -> None:
        if property_iri == RDF.type:
            return
        is_essential = role_of(property_iri) in ESSENTIAL_ROLES
        left = set(uses)
        if not is_essential:
            for keys in self._defined:
                left = {value for value in left - keys if object_key(value) not in keys}
            self.totals["local"] += (sum(uses.values()) - sum(uses[value] for value in left)) % LINE_UNIT
        for value in sorted(left, key=uses.__getitem__):
            line, count = divmod(uses[value], LINE_UNIT)
            if (
                is_essential
                or not is_object_reference(value)
                or "://" in value
                or self._references.may_be_mirrored(value)
            ):
                answer = self._references.classify(property_iri, value, self._scan.namespaces)
                if is_essential or answer.status not in ("local", "external"):
                    self._list(Reference(property_iri, count, line, answer))
                    continue
                if answer.status == "external" and role_of(property_iri):
                    self._unverified(property_iri, answer, line)
                self.totals[answer.status] += count
            elif self._references.is_local(value):
                self.totals["local"] += count
            elif term_name(property_iri) == "dcat:isVersionOf":
                self.totals["external"] += count
            else:
                self.totals["not_found"] += count
                self._dangling_count += count
                if len(self._dangling) < MOST_DANGLING:
                    self._dangling.append(Reference(property_iri, count, line, Resolution(value, "not_found")))

    def _list(self, reference: Reference) -> None:
        answer, line = reference.resolution, reference.line
        self.listed.append(reference)
        self.totals[answer.status] += reference.count
        subject = f"{_name(reference.property)} {answer.reference}"
        if is_object_reference(answer.reference):
            report_malformed(self._findings, answer.reference, line)
        if answer.status == "resolved":
            self._resolved(answer, subject, line)
        elif answer.status == "ambiguous":
            fits = some(f"{c.iri} ({c.label})" for c in answer.candidates)
            self._findings.add("ambiguous-reference", line, f"{subject} is ambiguous", f"write one of {fits}")
        elif answer.status == "not_found":
            self._not_found(reference, subject)

    def _resolved(self, answer: Resolution, subject: str, line: int) -> None:
        concept = answer.require()
        if answer.match not in ("exact", "identifier"):
            message = f"{subject} matches {concept.label} only loosely (by {answer.match})"
            forced: Severity | None = "error" if self._strict else None
            self._findings.add("loose-match", line, message, f"write {concept.iri}", iri=concept.iri, forced=forced)
        for rule, holds in (("retired-concept", concept.retired), ("deprecated-concept", concept.deprecated)):
            if holds:
                message = f"{subject} is {concept.label}, which is {rule.partition('-')[0]}"
                self._findings.add(
                    rule, line, message, f"use a current concept of {concept.scheme_name}", iri=concept.iri
                )

    def _not_found(self, reference: Reference, subject: str) -> None:
        answer, role = reference.resolution, role_of(reference.property)
        value = answer.reference.strip()
        if role and is_known(self._references.view, value):
            message = f"{subject} is not {_WANTED.get(role, 'in the role ' + role)}; {'; '.join(answer.notes)}"
            self._findings.add("wrong-role", reference.line, message, f"name a concept in the role {role}")
        elif (
            self._references.view.is_mirrored_place(value.removeprefix(UUID_URN))
            or eic_code(value)
            or role == "baseVoltage"
            or (role in ("accessRights", "processType") and (is_object_reference(value) or not is_absolute(value)))
        ):
            message = "; ".join([f"{subject} is not found", *answer.notes])
            self._findings.add("reference-not-found", reference.line, message, _advice(answer))
        else:
            self._unverified(reference.property, answer, reference.line)

    def _unverified(self, property_iri: str, answer: Resolution, line: int) -> None:
        message = f"{_name(property_iri)} {answer.reference} is in no mirrored scheme, so it is not verified"
        advice = _advice(answer) if answer.suggestions else "sync the table that defines it, or configure an alias"
        self._findings.add("unverified-reference", line, message, advice)


def _name(property_iri: str) -> str:
    name = term_name(property_iri)
    return name if name in TERMS else local_name(property_iri)


def _advice(answer: Resolution) -> str:
    value = answer.reference.strip()
    if value.startswith(UUID_URN + "http"):
        return f"remove {UUID_URN} from the start of the IRI"
    if answer.suggestions:
        return f"did you mean {some(f'{c.iri} ({c.label})' for c in answer.suggestions[:2])}?"
    if is_object_reference(value):
        return "add the boundary or reference file that defines it, or sync its scheme"
    return "check the spelling with `refsync search`, or sync the scheme that defines it"
