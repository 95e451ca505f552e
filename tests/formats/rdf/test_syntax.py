"""Corners of RDF/XML and Turtle, beside rdflib."""

import io

import pytest
import rdflib
from rdflib.compare import isomorphic

from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import as_ntriples, parse_lines
from refsync.formats.rdf.read import read_all
from tests.support.data import NAMESPACES, rdf


def read(text):
    return read_all(io.BytesIO(text.encode()), Limits())


def values(text):
    return [s.value for lines in read(text).values() for s in parse_lines(lines)]


def based(base, body):
    return rdf(body).replace("<rdf:RDF", f'<rdf:RDF xml:base="{base}"')


@pytest.mark.parametrize(
    "document",
    [
        based("http://t.example/S", '<skos:Concept rdf:ID="a"><skos:note rdf:ID="said">A</skos:note></skos:Concept>'),
        based("http://t.example/S#x", '<skos:Concept rdf:about=""><skos:related rdf:resource="#a"/></skos:Concept>'),
        based(
            "http://t.example/a/b",
            '<skos:Concept rdf:about="../c#"><skos:note xml:base="d/" rdf:ID="n"/></skos:Concept>',
        ),
        based("ftp://t.example/a/b", '<skos:Concept rdf:about="c"><skos:related rdf:resource="#a"/></skos:Concept>'),
        '<Book xmlns="http://t.example/"><title>Lines</title></Book>',
        f'<rdf:Description xmlns:rdf="{NAMESPACES["rdf"]}" rdf:value="1"/>',
    ],
)
def test_rdf_xml_reads_as_rdflib_reads_it(document):
    ours = "".join(as_ntriples(*description) for description in read(document).items())
    assert isomorphic(rdflib.Graph().parse(data=ours, format="nt"), rdflib.Graph().parse(data=document, format="xml"))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("it's <b>bold</b> &amp; <br/>", "it's <b>bold</b> &amp; <br></br>"),
        ('<owl:x b="1" a="2"/>', f'<owl:x xmlns:owl="{NAMESPACES["owl"]}" a="2" b="1"></owl:x>'),
        (" ", " "),
        ("", ""),
    ],
)
def test_an_xml_literal_has_only_the_namespaces_that_it_uses(written, expected):
    element = (
        f'<rdf:Description rdf:about="urn:a"><skos:note rdf:parseType="Literal">{written}</skos:note></rdf:Description>'
    )
    assert values(rdf(element)) == [expected]


def test_an_element_without_a_namespace_costs_a_warning(put):
    report = put(rdf('<skos:ConceptScheme rdf:about="urn:s"/>', '<Region rdf:about="urn:r"><name>N</name></Region>'))
    assert report.schemes[0].concepts == 1
    assert "Region has no namespace" in report.warnings[0]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_line_ends_that_a_file_was_saved_with_are_undone(line_end):
    assert values('<urn:a> <urn:b> """x\ny""" . # "\n<urn:a> <urn:c> 1 .\n'.replace("\n", line_end)) == ["x\ny", "1"]


@pytest.mark.parametrize("text", ["\r", "x\r\ny"])
def test_a_carriage_return_in_a_literal_stays(text):
    assert values(f"<urn:a> <urn:b> '''{text}''' .\n") == [text]


@pytest.mark.parametrize("document", ["<s> <p> <o> .", "<a> <b> 'o' .", "<p><a><o>.", "<s> <p> [ <q> <o> ] ."])
def test_turtle_that_starts_like_tags(document):
    assert "o" in values(document)
