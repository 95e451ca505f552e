"""RDF/XML that is read in several chunks."""

import re

import pytest

from refsync.syncing.staging import stages as staging
from tests.support.data import SITE, concept, link, numbered, scheme


@pytest.mark.parametrize("members", [0, 9000])
def test_a_helper_process_changes_nothing(put, other, opened, monkeypatch, members):
    long = concept("List", "Many", "x", *(link("skos:member", f"urn:m{n}") for n in range(members)))
    document = scheme("List", numbered(3000), long, concept("List", "C1", "Said again"))
    put(document)
    monkeypatch.setattr(staging, "LARGE_BYTES", 0)
    assert put(document, into=other).ok
    assert opened(other).status().fingerprint == opened().status().fingerprint
    assert opened(other).resolve(f"{SITE}/List/C1") == opened().resolve(f"{SITE}/List/C1")
    [cut] = put(document.rpartition("</rdf:RDF>")[0], into=other).documents
    assert "cut off" in cut.message
    [undecodable] = put(document.encode().replace(b"Item 2999", b"\xe9"), into=other).documents
    assert re.match(r"line \d{5}: the text is not valid UTF-8", undecodable.message)
