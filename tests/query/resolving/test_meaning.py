"""Labels, definitions, successors and links, in the forms that others publish them in."""

import sqlite3
from contextlib import closing

import pytest
from rdflib import SKOS, Literal, URIRef

import refsync
from refsync.core.domain.roles import Role
from tests.support.data import link, write
from tests.support.models import model
from tests.support.vocabularies import T, carried, exported, head, member, turtle


def with_nodes(label="Breaker"):
    return turtle(
        head("S"),
        ":a a skos:Concept ; xl:prefLabel :l1, :l2 ; skos:definition :d",
        f':l1 a xl:Label ; xl:literalForm "{label}"@en . :l2 xl:literalForm "Schalter"@de',
        ':d rdf:value "Opens"@en, "Trennt"@de',
        ':b a skos:Concept ; xl:prefLabel [ xl:literalForm "Busbar"@en ] ; skos:definition [ rdf:value "Joins" ]',
    )


def said(resolver, name, lang=None):
    concept = resolver.resolve(T + name, lang=lang).concept
    assert concept.to_json()["definition"] == concept.definition
    return concept.label, concept.definition


def test_labels_and_definitions_as_nodes(put, opened):
    put(with_nodes(), "v.ttl")
    resolver = opened()
    assert [said(resolver, "a"), said(resolver, "a", "de"), said(resolver, "b")] == [
        ("Breaker", "Opens"),
        ("Schalter", "Trennt"),
        ("Busbar", "Joins"),
    ]
    assert [concept.label for concept in resolver.search("schalt") + resolver.search("joins")] == ["Breaker", "Busbar"]
    assert (None, SKOS.prefLabel, Literal("Busbar", "en")) not in exported(resolver)
    assert (URIRef(T + "b"), SKOS.prefLabel, Literal("Busbar", "en")) in exported(resolver, skosify=True)
    assert "missing-preferred-label" not in [finding.rule for finding in refsync.validate((), resolver).findings]


def test_a_changed_node_changes_its_concept_everywhere(put, opened, config, other, tmp_path):
    put(with_nodes(), "v.ttl")
    carried(config, other, tmp_path / "1.cimx")
    assert put(with_nodes("Switch"), "v.ttl").schemes[0].changed == 1
    carried(config, other, tmp_path / "2.cimx", since=1)
    assert [said(r, "a")[0] for r in (opened(), opened(other), opened().at(1))] == ["Switch", "Switch", "Breaker"]
    put(turtle(head("S"), member("c"), member("d")), "v.ttl")
    other.db.unlink()
    carried(config, other, tmp_path / "3.cimx")
    assert said(opened(other), "a") == ("Switch", "Opens")


def test_the_first_writer_derives_what_the_first_release_did_not(tmp_path, config, opened, put, released):
    released("--db", config.db, "sync", write(tmp_path / "v.ttl", with_nodes() + ":b dcterms:replaces :a ."))
    before = opened().status()
    assert said(opened(), "a")[0] == "a"
    assert not refsync.sync([tmp_path / "v.ttl"], config).changed
    assert (said(opened(), "a")[0], opened().resolve(T + "a").concept.replaced_by) == ("Breaker", (T + "b",))
    assert opened().status().fingerprint == before.fingerprint


SUCCESSORS = turtle(
    head("S"),
    member("S/old", more=["owl:deprecated true", f"dcterms:isReplacedBy <{T}S/east>"]),
    member("S/east"),
    member("S/west", more=[f"dcterms:replaces <{T}S/old>"]),
)


def test_a_replaced_concept_names_only_upstreams_successors(put, opened, config, tmp_path):
    put(SUCCESSORS, "v.ttl")
    table = write(tmp_path / "t.csv", f"prefLabel,replaces\nMine,{T}S/old\n")
    refsync.import_table(table, "https://own.example/Own", config)
    answer = opened().resolve(T + "S/old")
    assert answer.concept.replaced_by == (T + "S/east", T + "S/west")
    assert (answer.concept.exact_matches, opened().mappings(T + "S/old")) == ((), [])
    with closing(sqlite3.connect(config.db)) as db:
        assert db.execute("select * from mappings").fetchall() == []
    path = write(tmp_path / "m.xml", model(head=[link("dcterms:spatial", T + "S/old")]))
    config.roles["area"] = Role(schemes=("S",))
    [finding] = [f for f in refsync.check([path], opened()).findings if f.rule == "deprecated-concept"]
    assert "(east)" in finding.suggestion
    assert "(west)" in finding.suggestion


@pytest.mark.parametrize("reference", ["S/AC%2FDC", "S/ac%2fdc", "S/n%2f1"])
def test_an_encoded_slash_is_part_of_a_name(put, opened, reference):
    put(turtle(head("S"), f'<{T}S/n%2F1> a skos:Concept ; skos:prefLabel "AC/DC"'), "v.ttl")
    assert opened().resolve(T + reference).concept.label == "AC/DC"
    assert opened().resolve(T + "S/AC/DC").status == "not_found"


def test_skosify_makes_links_of_texts_and_lists_ordered_members(put, opened):
    child = member("b", more=[f'skos:broader "{T}a"', f'skos:inScheme "{T}S", "A list"@en'])
    put(turtle(head("S"), member("a"), child, ":l a skos:OrderedCollection ; skos:memberList (:b :a)"), "v.ttl")
    graph = exported(opened(), skosify=True)
    a, b = URIRef(T + "a"), URIRef(T + "b")
    assert {(b, SKOS.broader, a), (a, SKOS.narrower, b)} <= set(graph)
    assert set(graph.objects(None, SKOS.inScheme)) == {URIRef(T + "S")}
    assert set(graph.objects(None, SKOS.hasTopConcept)) == {a}
    assert set(graph.objects(None, SKOS.member)) == {a, b}


def test_a_long_ordered_collection(put):
    names = " ".join(f":c{n}" for n in range(700))
    assert put(turtle(head("S"), member("c0"), f":l a skos:OrderedCollection ; skos:memberList ({names})"), "v.ttl").ok


@pytest.mark.parametrize(
    ("rule", "statement"),
    [
        pytest.param("empty-label", 'skos:altLabel " "@de', id="label of spaces"),
        pytest.param("invisible-character", r'skos:altLabel "Wi\u200Bnd"', id="zero-width space"),
        pytest.param("invisible-character", r'skos:notation "A\u00AD1"', id="soft hyphen"),
        pytest.param("ill-typed-literal", 'dcterms:modified "2024-31-01"^^xsd:date', id="day and month swapped"),
        pytest.param("ill-typed-literal", ':count "1_0"^^xsd:integer', id="integer as Python writes it"),
        pytest.param("ill-typed-literal", ':flag "yes"^^xsd:boolean', id="yes for true"),
        pytest.param("unknown-skos-term", "skos:boarder :a", id="misspelled property"),
        pytest.param("unknown-skos-term", "a skos:concept", id="class in lower case"),
        pytest.param("unknown-skos-term", "<https://www.w3.org/2004/02/skos/core#note> 1", id="namespace with https"),
        pytest.param(
            None,
            r'skos:altLabel "\u0645\u200C\u062E" ; :day "2024-01-31"^^xsd:date ; :odd "x"^^:own ; skos:example 1',
            id="nothing wrong",
        ),
    ],
)
def test_validate_looks_at_spelling(put, opened, caplog, rule, statement):
    put(turtle(head("S"), member("S/a", "S", more=[statement])), "v.ttl")
    found = {finding.rule for finding in refsync.validate((), opened()).findings}
    assert found & {"empty-label", "invisible-character", "ill-typed-literal", "unknown-skos-term"} == {rule} - {None}
    assert not caplog.records
