"""The quick path for large files must say exactly what the general one does, or give up."""

import io
import random
import re
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refsync.core.errors import DocumentError
from refsync.core.limits import Limits
from refsync.ingest import staging
from refsync.rdf import templates
from refsync.rdf.indented import indented_chunks
from refsync.rdf.read import chunks, statements_of
from tests.support.data import NAMESPACES, SITE, concept, link, node, numbered, scheme, text
from tests.support.generated import XML_TEXT
from tests.support.mutations import mutate, without_blank_names

PLAIN = concept("List", "Plain", "Plain")
ODD = [
    f"<!--\n  {PLAIN}\n  {PLAIN}\n  -->",
    node("rdf:Description", "urn:a", f"<rdfs:comment><![CDATA[\n  {PLAIN}\n  ]]></rdfs:comment>"),
    node("rdf:Description", "urn:b", f"<rdf:value>\n  {PLAIN}\n  </rdf:value>"),
    node("rdf:Description", "urn:c", '<rdf:value rdf:parseType="Literal"><rdfs:b>x</rdfs:b></rdf:value>'),
    node("rdf:Description", "urn:d", '<rdfs:label xml:lang="en-GB">100%s</rdfs:label>', "<rdfs:comment/>"),
    node("cim:Line", "_1", text("rdfs:label", "x"), by="rdf:ID"),
    node("rdf:Seq", "urn:e", text("rdf:li", "a"), text("rdf:li", "a")),
    node("rdf:Description", "urn:f?a&amp;b", '<rdf:value rdf:datatype="urn:t%s">007</rdf:value>'),
    node("rdf:Description", "urn:g", text("rdf:value", '&amp; "x" &lt; ]]'), link("rdf:type", "urn:uuid:#_1")),
    node("rdf:Description", "urn:h", '<rdf:value xml:lang="">x</rdf:value>', '<rdf:value xml:lang="e n">x</rdf:value>'),
    node("skos:Concept", "urn:i", link("rdf:type", NAMESPACES["skos"] + "Concept")),
    concept("List", "with space", "x"),
    concept("List", "Many", "x", *(link("skos:member", f"urn:m{n}") for n in range(3000))),
]


def triples(descriptions):
    return {(subject, line) for subject, lines in descriptions for line in lines}


def quickly(document, size=70_000):
    reader = templates.TemplateReader(Limits())
    blocks = (document[n : n + size] for n in range(0, len(document), size))
    return triples(found for piece in indented_chunks(blocks) for found in reader.read(piece, []))


def generally(document):
    return triples(found for chunk in chunks(io.BytesIO(document), Limits(), []) for found in statements_of(chunk, []))


@given(
    st.lists(XML_TEXT, max_size=20),
    st.lists(st.sampled_from(ODD[3:]), max_size=6),
    st.sampled_from(["", 'xml:lang="de" ', 'xml:base="http://base.example/x" ']),
)
def test_it_agrees_with_the_parser(labels, odd, on_root):
    labelled = {**numbered(60), **{f"L{n}": label for n, label in enumerate(labels)}}
    document = scheme("List", labelled, *odd * 3, PLAIN).replace("<rdf:RDF ", "<rdf:RDF " + on_root).encode()
    assert quickly(document) == generally(document)


@pytest.mark.parametrize("odd", ODD[:3])
def test_it_gives_up_where_indentation_lies(odd):
    with pytest.raises(DocumentError):
        quickly(scheme("List", numbered(40), odd, PLAIN).encode())


def test_repeated_tags_skip_the_parser(monkeypatch):
    parsed = []
    real = templates.read_chunk
    monkeypatch.setattr(templates, "read_chunk", lambda chunk, warnings: parsed.append(chunk) or real(chunk, warnings))
    assert len(quickly(scheme("List", numbered(500)).encode())) > 2000
    assert sum(chunk.count(b"<skos:Concept ") for chunk in parsed) < 15


@pytest.mark.parametrize("odd", [ODD[0], ODD[-1]], ids=["falls back", "sliced"])
def test_a_large_file_syncs_to_the_same_mirror(put, other, opened, monkeypatch, odd):
    document = scheme("List", numbered(3000), odd, concept("List", "C1", "Said again"))
    put(document)
    monkeypatch.setattr(staging, "LARGE_BYTES", 0)
    assert put(document, into=other).ok
    assert opened(other).status().fingerprint == opened().status().fingerprint
    assert opened(other).resolve(f"{SITE}/List/C1") == opened().resolve(f"{SITE}/List/C1")
    [cut] = put(document.rpartition("</rdf:RDF>")[0], into=other).documents
    assert "cut off" in cut.message
    [undecodable] = put(document.encode().replace(b"Item 2999", b"\xe9"), into=other).documents
    assert re.match(r"line \d{5}: the text is not valid UTF-8", undecodable.message)


def test_mutated_documents_agree_or_are_given_up(scale):
    chance, agreed = random.Random(1), 0
    seed = scheme("List", numbered(12), *ODD[3:-1]).encode()
    for _ in range(400 * scale):
        document = mutate(seed, chance)
        with suppress(DocumentError):
            quick = quickly(document)
            try:
                assert without_blank_names(quick) == without_blank_names(generally(document))
            except DocumentError as error:
                pytest.fail(f"only the general path refuses it: {error}")
            agreed += 1
    assert agreed > 50
