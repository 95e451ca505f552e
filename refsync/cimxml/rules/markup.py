"""The rules on how a single file writes its objects."""

from refsync.cimxml.reading.scan import Scan
from refsync.core.domain.text import counted, some


def check_markup(scan: Scan, *, complete: bool) -> None:
    """Report what the scanner noticed in one file. With `complete`, a part that was not read is an error."""
    for place in scan.named_twice.first:
        message = f"{place.identifier} has both rdf:ID and rdf:about, and loaders refuse such a file"
        scan.findings.add("id-and-about", place.line, message, "keep rdf:ID to create it, or rdf:about to add to it")
    _report_other_mrids(scan)
    _report_unread(scan, complete=complete)


def _report_other_mrids(scan: Scan) -> None:
    found = scan.other_mrids
    if found.count:
        examples = some((f"{other.identifier} has {other.mrid}" for other in found.first[:2]), 2)
        message = f"the mRID of {counted(found.count, 'object')} is not its identifier; for example, {examples}"
        advice = "set each mRID to its object's identifier, since receivers may use either"
        scan.findings.add("mrid-mismatch", found.first[0].line, message, advice)


def _report_unread(scan: Scan, *, complete: bool) -> None:
    places = [(line, f"{what}, so that part is not checked") for line, what in scan.unread.first]
    if scan.unread.count > len(places):
        line, _ = places.pop()
        places.append((line, f"{scan.unread.count - len(places):,} more parts from here on are not checked"))
    advice = "write each object directly under rdf:RDF or its difference, and each link with rdf:resource"
    for line, message in places:
        scan.findings.add("unread-content", line, message, advice, forced="error" if complete else None)
