"""The rules on how a single file is written."""

from refsync.cimxml.reading.header_only import NoHeaderError, UnknownNamespaceError, no_header
from refsync.cimxml.reading.scan import Repetition, Scan
from refsync.cimxml.rules.context import Context
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.findings import Findings
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.text import counted, some
from refsync.formats.rdf.xmlstream import tag_iri


def check_structure(scan: Scan) -> None:
    """Report a header that is out of place, and each object that is created twice."""
    if scan.header and scan.has_late_header:
        message = "the header is not the first element"
        scan.findings.add("header-value", scan.header.line, message, "move it to the top")
    for line in scan.further_headers:
        scan.findings.add("header-cardinality", line, "the file has a second header", "keep one header a file")
    for repetition in scan.created_again:
        report_repetition(scan.findings, repetition)


def report_repetition(findings: Findings, again: Repetition) -> None:
    """Report an object that one file defines twice."""
    message = f"{again.identifier} ({local_name(tag_iri(again.tag))}) is defined a second time"
    findings.add("duplicate-object", again.line, message, "remove one, or give it a new identifier")


def check_readable(scan: Scan) -> None:
    """Report a file that breaks off, has no header, or lies in a package without a manifest."""
    if scan.failure:
        report_unreadable(scan.findings, scan.failure)
    elif not scan.header:
        tags = {definition.tag for definition in set(scan.described.values())}
        report_unreadable(scan.findings, no_header(tags))
    for package in scan.bare_packages:
        scan.findings.add("unlisted-file", 1, f"{package} has no manifest", "add manifest.xml, or name it .zip")


def check_markup(scan: Scan, context: Context) -> None:
    """Report the objects and links that are not written as CIMXML writes them."""
    for place in scan.named_twice.first:
        message = f"{place.identifier} has both rdf:ID and rdf:about, and loaders refuse such a file"
        scan.findings.add("id-and-about", place.line, message, "keep rdf:ID to create it, or rdf:about to add to it")
    _report_invalid_ids(scan)
    _report_other_mrids(scan)
    _report_unread(scan, context)


def _report_invalid_ids(scan: Scan) -> None:
    found = scan.invalid_ids
    if found.count:
        examples = ", ".join(repr(place.identifier) for place in found.first[:2])
        fault = f"the rdf:ID of {counted(found.count, 'object')} is no XML name, so strict parsers refuse the file"
        advice = "start each with _ and use only letters, digits and - . _ in it; change every link to it too"
        scan.findings.add("invalid-id", found.first[0].line, f"{fault}; for example, {examples}", advice)


def _report_other_mrids(scan: Scan) -> None:
    found = scan.other_mrids
    if found.count:
        examples = some((f"{other.identifier} has {other.mrid}" for other in found.first[:2]), 2)
        message = f"the mRID of {counted(found.count, 'object')} is not its identifier; for example, {examples}"
        advice = "set each mRID to its object's identifier, since receivers may use either"
        scan.findings.add("mrid-mismatch", found.first[0].line, message, advice)


def _report_unread(scan: Scan, context: Context) -> None:
    places = [(line, f"{what}, so that part is not checked") for line, what in scan.unread.first]
    if scan.unread.count > len(places):
        line, _ = places.pop()
        places.append((line, f"{scan.unread.count - len(places):,} more parts from here on are not checked"))
    advice = "write each object directly under rdf:RDF or its difference, and each link with rdf:resource"
    if scan.file.graph_syntax:
        advice = "define each key in the context, and give each object an IRI"
    for line, message in places:
        scan.findings.add("unread-content", line, message, advice, forced=context.error_if_complete)


def report_unreadable(findings: Findings, error: DocumentError) -> None:
    """Report why a file cannot be read as a model."""
    if isinstance(error, UnknownNamespaceError):
        findings.add("missing-header", 1, error.cause, "correct the namespace")
    elif isinstance(error, NoHeaderError):
        findings.add("missing-header", 1, error.cause, "add one as the first element")
    else:
        findings.add("unreadable-file", error.line or 1, error.cause, "mend the file or export it again")
