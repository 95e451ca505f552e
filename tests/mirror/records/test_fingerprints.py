"""The same statements always have the same fingerprint."""

import itertools
from dataclasses import replace

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.data import SITE, numbered, scheme
from tests.support.generated import graphs

NUMBERS = itertools.count()


@pytest.fixture
def fingerprint(put, config, opened):
    def of(content):
        fresh = replace(config, db=config.db.with_name(f"{next(NUMBERS)}.db"))
        report = put(content, into=fresh)
        assert report.ok, report.documents
        with opened(fresh) as resolver:
            return resolver.status().fingerprint

    return of


@settings(max_examples=settings().max_examples // 3)
@given(graphs(), st.randoms())
def test_independent_of_order_and_syntax(fingerprint, graph, random):
    lines = graph.serialize(format="nt").split("\n")
    random.shuffle(lines)
    forms = [graph.serialize(format=name) for name in ("xml", "turtle", "json-ld")]
    assert len({fingerprint(form) for form in [*forms, "\n".join(lines + lines[:2])]}) == 1


@settings(max_examples=settings().max_examples // 3)
@given(graphs(), st.text(min_size=1))
def test_any_further_statement_changes_it(fingerprint, graph, text):
    before = fingerprint(graph.serialize(format="nt"))
    graph.add((rdflib.URIRef(f"{SITE}/Generated/0"), rdflib.URIRef("urn:new"), rdflib.Literal(text)))
    assert fingerprint(graph.serialize(format="nt")) != before


def test_a_fingerprint_does_not_depend_on_the_mirrors_history(fingerprint, put, opened):
    put(scheme("List", numbered(5)))
    put(scheme("List", numbered(3)))
    assert opened().status().fingerprint == fingerprint(scheme("List", numbered(3)))


def test_spelling_of_a_literal_counts(fingerprint):
    typed = "<urn:c> a <{0}Concept> ; <urn:n> {1} . <urn:s> a <{0}ConceptScheme> ."
    assert fingerprint(typed.format(rdflib.SKOS, "01")) != fingerprint(typed.format(rdflib.SKOS, "1"))


def test_identical_blank_nodes_stay_two(fingerprint):
    form = f"<urn:s> a <{rdflib.SKOS.ConceptScheme}> . <urn:c> a <{rdflib.SKOS.Concept}> ; <urn:p> {{}} ."
    one = "[ <urn:q> [ <urn:r> 1 ], [ <urn:r> 1 ] ]"
    assert fingerprint(form.format(one)) != fingerprint(form.format(f"{one}, {one}"))
