"""Writing a scheme as RDF and as a sheet."""

import io

import pytest
import rdflib
from hypothesis import given, settings
from rdflib import DCTERMS, RDF, SKOS, Literal, URIRef
from rdflib.compare import isomorphic

import refsync
from tests.support.data import AC_220, AC_220_REPAIRED, SITE, concept, header, link, node, rdf, text
from tests.support.generated import SCHEME, graphs

SYNTAXES = {"rdfxml": "xml", "turtle": "turtle", "jsonld": "json-ld"}


def exported(resolver, name, form, **options):
    out = io.BytesIO()
    refsync.export_scheme(name, out, resolver, format=form, **options)
    return rdflib.Graph().parse(data=out.getvalue(), format=SYNTAXES[form])


@settings(max_examples=settings().max_examples // 3)
@given(graphs())
def test_generated_schemes_come_out_as_they_went_in(put, opened, graph):
    put(graph.serialize(format="nt"), accept_removals=True)
    with opened() as resolver:
        assert all(isomorphic(exported(resolver, str(SCHEME), form), graph) for form in SYNTAXES)
        assert isomorphic(refsync.to_graph("Generated", resolver), graph)


@pytest.mark.parametrize("form", SYNTAXES)
def test_published_schemes_come_out_as_they_went_in(data, config, opened, subtests, form):
    paths = [*(data / "site").glob("*.rdf"), *(data / "relicapgrid/reference/NetworkCode/cimxml").glob("Test-*")]
    for path in paths:
        with subtests.test(path.name):
            [change] = refsync.sync([path], config).schemes
            assert isomorphic(exported(opened(), change.iri, form), rdflib.Graph().parse(path, format="xml"))


def test_repaired_identifiers_and_sparql(sample):
    subject = URIRef(f"{SITE}/BaseVoltage/{AC_220}")
    values = [
        exported(sample, "BaseVoltage", "turtle", repaired=r).value(subject, DCTERMS.identifier) for r in (False, True)
    ]
    assert values == [Literal(f"urn:uuid:{AC_220}"), Literal(f"urn:uuid:{AC_220_REPAIRED}")]
    graph = refsync.to_graph(sample.resolve(AC_220).concept, sample)
    assert [str(row[0]) for row in graph.query("select ?v { ?s cim:BaseVoltage.nominalVoltage ?v }")] == ["220"]


def test_skosify_makes_clean_skos_of_every_kind_of_member(put, opened):
    iri = {name: URIRef(f"{SITE}/List/{name}") for name in ("A", "B", "Agent", "Bare")}
    put(
        rdf(
            header("List"),
            concept("List", "A", " Short ", text("skos:prefLabel", "Much longer")),
            concept("List", "B", "b", link("skos:broader", iri["A"]), link("skos:topConceptOf", f"{SITE}/List")),
            node("prov:Agent", iri["Agent"], text("cim:IdentifiedObject.name", "An agent")),
            node("prov:Collection", "urn:all", *(link("prov:hadMember", iri[name]) for name in ("Agent", "Bare"))),
        )
    )
    graph = exported(opened(), "List", "rdfxml", skosify=True)
    assert set(graph.subjects(RDF.type, SKOS.Concept)) == set(graph.subjects(SKOS.inScheme)) == set(iri.values())
    labels = [list(graph.objects(subject, SKOS.prefLabel)) for subject in iri.values()]
    assert labels == [[Literal(label, "en")] for label in ("Short", "b", "An agent", "Bare")]
    assert (graph.value(iri["A"], SKOS.altLabel), graph.value(iri["A"], SKOS.narrower)) == (
        Literal("Much longer", "en"),
        iri["B"],
    )
    assert (
        set(graph.objects(None, SKOS.hasTopConcept))
        == set(graph.subjects(SKOS.topConceptOf))
        == set(iri.values()) - {iri["B"]}
    )
    assert len(list(graph.objects(URIRef("urn:all"), SKOS.member))) == 2


def test_skosified_published_data_has_no_skos_errors(data, config, other, opened, tmp_path):
    refsync.sync(
        [data / "site", data / "site/StandardProcessTypeList.rdf", data / "relicapgrid/reference/Grid"], config
    )
    for scheme in opened().schemes():
        refsync.export_scheme(scheme.iri, tmp_path / "clean.ttl", opened(), skosify=True, repaired=True)
        assert refsync.sync([tmp_path / "clean.ttl"], other).schemes[0].concepts == scheme.concepts
    rules = {finding.rule for finding in refsync.validate([], opened(other)).findings}
    assert not rules & {"several-preferred-labels", "label-overlap", "missing-preferred-label", "undescribed-member"}


def test_the_command_writes_to_a_pipe_or_a_file_and_refuses_a_wrong_one(cli, sample, tmp_path, config):
    assert "Elia Transmission Belgium" in cli("export", "EIC", "--format", "csv").stdout
    assert cli("export", "EIC", "-o", tmp_path / "eic.rdf").exit_code == 0
    assert len(rdflib.Graph().parse(tmp_path / "eic.rdf")) == 22
    failures = [["Nothing"], ["EIC", "-o", tmp_path / "x.doc"], ["EIC", "--format", "csv", "-o", config.db]]
    assert [cli("export", *words).exit_code for words in failures] == [2, 2, 2]
    assert sample.resolve("A01").concept
