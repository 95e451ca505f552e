"""The header specification's rules for a header's own form."""

from refsync.cimxml.reading.raw_header import RawHeader, why_no_time
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import DEPRECATED, TERMS
from refsync.cimxml.rules.context import Context
from refsync.cimxml.rules.header_forms import check_forms
from refsync.cimxml.rules.header_meanings import check_contradictions, check_misplaced, check_rights_holder
from refsync.cimxml.rules.header_names import check_names
from refsync.cimxml.rules.profiles import check_sar_header, is_of_2021, is_sar_1
from refsync.core.domain.findings import Findings
from refsync.core.domain.identifiers import (
    UUID_URN,
    identifier_key,
    is_http,
    is_malformed_uuid,
    is_nearly_uuid,
    object_id,
    repair_uuid,
)
from refsync.core.domain.namespaces import short_name
from refsync.core.domain.validity import period_of


def check_header(scan: Scan, context: Context | None = None) -> None:
    """Judge a file's header by itself. Without a `context` there is no mirror, and only the form is judged."""
    header = scan.header
    if header is None:
        return
    findings = scan.findings
    is_result = is_sar_1(header, scan.classes)
    for name in TERMS:
        # Security analysis results 1.0 require the properties that were deprecated later.
        _check_property(header, name, findings, allows_deprecated=is_result)
    _check_times(header, findings)
    _check_identity(header, findings)
    check_names(header, findings)
    check_forms(header, findings, is_of_2021=is_of_2021(header, scan.classes))
    references = context.references.of_file(scan) if context else None
    check_contradictions(header, findings, references)
    if context and references:
        check_misplaced(header, findings, references)
        check_rights_holder(header, context.reference_check(scan), references)
    if is_result:
        check_sar_header(header, findings)
    elif not (header.profiles() or any(header.texts("dcat:keyword")) or header.is_reference_data()):
        advice = "add md:Model.profile or dcterms:conformsTo; loaders choose by it how to read the file"
        findings.add("missing-profile", header.line, "the header names no profile", advice)


def _check_property(header: RawHeader, name: str, findings: Findings, *, allows_deprecated: bool) -> None:
    term = TERMS[name]
    values = header.named(name)
    # DatasetMetadata 3.0.0 lets a difference have several sources.
    may_repeat = term.many or (name == "dcterms:source" and header.kind == "difference")
    if len(values) > 1 and not may_repeat:
        message = f"{name} is given {len(values)} times, but may be given once"
        findings.add("header-cardinality", values[1].line, message, "keep one")
    successors = [new for new, older in DEPRECATED.items() if name in older]
    if values and successors and not allows_deprecated:
        advice = f"write {' and '.join(successors)} instead, if the profile allows it"
        findings.add("deprecated-property", values[0].line, f"{name} is deprecated", advice)
    for value in values:
        if term.kind == "time" and (problem := why_no_time(value)):
            findings.add("header-value", value.line, problem, "write it like 2026-03-31T22:00:00Z")


def _check_times(header: RawHeader, findings: Findings) -> None:
    for start, end in zip(header.named("dcat:startDate"), header.named("dcat:endDate"), strict=False):
        starts = period_of(start.text)
        ends = period_of(end.text)
        if starts and ends and ends.last < starts.first:
            message = f"dcat:endDate {end.text} is before dcat:startDate {start.text}"
            findings.add("header-value", end.line, message, "correct one of them")
    bare = header.times_without_zone()
    if bare:
        findings.add("time-without-zone", bare[0].line, header.zone_note(), "end it with Z, or with its offset")


def _check_identity(header: RawHeader, findings: Findings) -> None:
    """Judge the model's identifier. No advice changes `rdf:about`, by which other models depend on this one."""
    about = (header.about or "").strip()
    if not about:
        findings.add("header-cardinality", header.line, "the header has no rdf:about", "add urn:uuid: and a UUID")
        return
    own = object_id(about)
    uuid = repair_uuid(about)
    if about.startswith(UUID_URN) and (is_malformed_uuid(about) or is_nearly_uuid(own)):
        advice = "give the next version a well-formed one; other models may name this one as it is"
        findings.add("malformed-uuid", header.line, f"the model's identifier {about} is a malformed UUID", advice)
    # A reference dataset is named by a URL and has a UUID besides.
    if is_http(about) and short_name(header.header_class).startswith(("dcat:", "skos:")):
        return
    for value in header.named("dcterms:identifier"):
        advice = f"set dcterms:identifier to {own}"
        if identifier_key(own) != identifier_key(object_id(value.text)):
            message = f"rdf:about is {about}, but dcterms:identifier is {value.text}"
            findings.add("header-identifier-mismatch", value.line, message, advice)
        elif uuid == own and is_malformed_uuid(value.text):
            findings.add("malformed-uuid", value.line, f"dcterms:identifier {value.text} is a malformed UUID", advice)
