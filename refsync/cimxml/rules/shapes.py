"""Running the user's SHACL shapes on one model."""

from refsync.cimxml.reading.objects import object_key
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.second_pass import describe_objects
from refsync.cimxml.rules.context import Context
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.warnings import ignoring_warnings


def check_shapes(scan: Scan, context: Context) -> None:
    """Report each violation of the user's shapes, if there are any."""
    shapes = context.shapes
    if shapes is None or not scan.is_whole:
        return
    # The RDF parser loads only when there are shapes to run.
    from refsync.formats.rdf.chunks import BLOCK_BYTES, xml_chunks
    from refsync.formats.rdf.read import cimxml_statements
    from refsync.formats.rdf.text import read_text

    limits = context.limits
    top = scan.header.line if scan.header else 1
    blocks = scan.file.blocks(BLOCK_BYTES, limits)
    syntax = scan.file.graph_syntax
    chunks = read_text(blocks, syntax, limits, scan.file.contexts) if syntax else xml_chunks(blocks, limits)
    try:
        # The other rules report what is wrong with a model's markup and links.
        with ignoring_warnings():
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
