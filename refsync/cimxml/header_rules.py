"""The header specification's rules for a header's own form."""

from refsync.cimxml.findings import Findings
from refsync.cimxml.raw_header import RawHeader
from refsync.cimxml.scan import report_malformed
from refsync.cimxml.terms import DEPRECATED, TERMS
from refsync.core.identifiers import UUID_URN, identifier_key, is_http, object_id
from refsync.core.namespaces import short_name
from refsync.core.times import instant


def check_header(header: RawHeader, findings: Findings) -> None:
    for name, term in TERMS.items():
        values = header.named(name)
        if len(values) > 1 and not term.many:
            message = f"{name} is given {len(values)} times, but may be given once"
            findings.add("header-cardinality", values[1].line, message, "keep one")
        if values and (successors := [new for new, older in DEPRECATED.items() if name in older]):
            advice = f"write {' and '.join(successors)} instead, if the profile allows it"
            findings.add("deprecated-property", values[0].line, f"{name} is deprecated", advice)
        for value in values:
            if term.kind == "time" and instant(value.text) is None:
                message = f"{name} is not a date and time: {value.text!r}"
                findings.add("header-value", value.line, message, "write it like 2026-03-31T22:00:00Z")
    _check_identity(header, findings)


def _check_identity(header: RawHeader, findings: Findings) -> None:
    if not header.about:
        findings.add("header-cardinality", header.line, "the header has no rdf:about", "add urn:uuid: and a UUID")
        return
    report_malformed(findings, header.about, header.line)
    # A reference dataset is named by a URL and has a UUID besides.
    if is_http(header.about) and short_name(header.header_class).startswith(("dcat:", "skos:")):
        return
    for value in header.named("dcterms:identifier"):
        report_malformed(findings, value.text, value.line)
        if identifier_key(object_id(header.about)) != identifier_key(object_id(value.text)):
            message = f"rdf:about is {header.about}, but dcterms:identifier is {value.text}"
            advice = f"write rdf:about as {UUID_URN}{object_id(value.text)}, or correct the identifier"
            findings.add("header-identifier-mismatch", value.line, message, advice)
