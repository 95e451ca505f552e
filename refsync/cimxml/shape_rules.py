"""Running the user's SHACL shapes on one model."""

from refsync.cimxml.objects import object_key
from refsync.cimxml.scan import Scan
from refsync.cimxml.scanner import describe_objects
from refsync.core.errors import DocumentError
from refsync.core.limits import Limits
from refsync.graphs.shapes import Shapes
from refsync.rdf.chunks import BLOCK_BYTES, xml_chunks
from refsync.rdf.read import cimxml_statements


def check_shapes(scan: Scan, shapes: Shapes, limits: Limits) -> None:
    top = scan.header.line if scan.header else 1
    chunks = xml_chunks(scan.file.blocks(BLOCK_BYTES, limits), limits)
    try:
        violations = shapes.run(cimxml_statements(chunks))
    except DocumentError as error:
        scan.findings.add("unreadable-file", top, f"the shapes cannot be run: {error}", "make it valid RDF/XML")
        return
    if violations is None:
        advice = f"the shapes aim at {shapes.targets()}"
        scan.findings.add("shapes-without-target", top, "no shape had a target in this file", advice)
        return
    wanted = {object_key(violation.focus) for violation in violations} & scan.defined
    objects = describe_objects(scan.file, wanted, limits)
    for found in violations:
        line = next((described.line for described in objects.get(object_key(found.focus), ())), top)
        scan.findings.add("shacl", line, found.message, found.suggestion, iri=found.focus, usual=found.severity)
