"""Telling whether two files hold the same model, however each was written or saved."""

import hashlib

from refsync.cimxml.reading.objects import is_object_reference, object_key
from refsync.cimxml.reading.raw_header import RawHeader, Value, identifier_of, value_of
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.walk import BLOCK_BYTES, UNTYPED, ObjectBatch, walk
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import RDF
from refsync.core.domain.text import number_key
from refsync.formats.cimx.verifier import checksum_of
from refsync.formats.rdf.xmlstream import Element, tag_iri

# Table 1 of the header specification: these describe the document, and change when the same model is exported again.
_OF_THE_DOCUMENT = ("md:Model.created", "prov:generatedAtTime", "eumd:applicationSoftware")


def have_same_content(one: Scan, other: Scan, limits: Limits) -> bool:
    """Say whether two files that have been read to their end state the same."""
    if _bytes_digest(one, limits) == _bytes_digest(other, limits):
        return True
    # JSON-LD and Turtle have other headers than CIMXML, and spell numbers in their own way.
    loosely = bool(one.file.graph_syntax or other.file.graph_syntax)
    ours = _header_values(one.header)
    theirs = _header_values(other.header)
    compared = ours.keys() & theirs.keys() if loosely else ours.keys() | theirs.keys()
    if any(ours.get(name) != theirs.get(name) for name in compared):
        return False
    return _body_digest(one, limits, loosely=loosely) == _body_digest(other, limits, loosely=loosely)


def _header_values(header: RawHeader | None) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for value in header.values if header else ():
        if value.name not in _OF_THE_DOCUMENT:
            found.setdefault(value.name, set()).add(_plain(value, loosely=False))
    return found


def _bytes_digest(scan: Scan, limits: Limits) -> str:
    if "bytes" not in scan.digests:
        scan.digests["bytes"] = checksum_of(scan.file.blocks(BLOCK_BYTES, limits), "sha256").digits
    return scan.digests["bytes"]


def _body_digest(scan: Scan, limits: Limits, *, loosely: bool) -> str:
    """Return a hash of a file's objects that does not depend on their order."""
    kind = "loose" if loosely else "exact"
    if kind not in scan.digests:
        of_objects: set[bytes] = set()
        for part in walk(scan.file, limits):
            if isinstance(part, ObjectBatch):
                of_objects.update(_object_digest(part, element, loosely=loosely) for element in part.objects)
        scan.digests[kind] = checksum_of(sorted(of_objects), "sha256").digits
    return scan.digests[kind]


def _object_digest(batch: ObjectBatch, element: Element, *, loosely: bool) -> bytes:
    statements = set()
    if element.tag != UNTYPED:
        statements.add((RDF.type, tag_iri(element.tag)))
    for value in map(value_of, element):
        statements.add((value.property, _plain(value, loosely=loosely)))
    if loosely:
        statements = {(local_name(name), text) for name, text in statements}
    described = (batch.defines, object_key(identifier_of(element) or ""), sorted(statements))
    return hashlib.sha256(ascii(described).encode()).digest()


def _plain(value: Value, *, loosely: bool) -> str:
    if value.is_link:
        return object_key(value.text) if is_object_reference(value.text) else value.text.strip()
    text = " ".join(value.text.split())
    return number_key(text) if loosely else text
