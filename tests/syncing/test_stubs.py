"""Schemes whose own document holds only stubs."""

from dataclasses import replace

import pytest

import refsync
from refsync.core.domain.limits import Limits
from tests.support.data import EU, PUBLIC, link, node, rdf, text

PATH = "/resource/authority/access-right"


def publish(site, scheme, german="öffentlich"):
    stubs = [node("rdf:Description", f"{scheme}/{code}", link("skos:inScheme", scheme)) for code in ("PUBLIC", "OLD")]
    site.files[PATH] = rdf(node("skos:ConceptScheme", scheme, text("skos:prefLabel", "Access right")), *stubs)
    labels = [text('skos:prefLabel xml:lang="de"', german), text('skos:prefLabel xml:lang="en"', "public")]
    note = '<skos:note rdf:nodeID="n"/>'
    blank = '<rdf:Description rdf:nodeID="n"><rdf:value>{}</rdf:value></rdf:Description>'
    meddling = node("rdf:Description", f"{scheme}/PUBLIC", text("at:deprecated", "true"))
    site.files[f"{PATH}/PUBLIC"] = rdf(node("skos:Concept", f"{scheme}/PUBLIC", *labels, note), blank.format(1))
    site.files[f"{PATH}/OLD"] = rdf(
        node("skos:Concept", f"{scheme}/OLD", text("at:deprecated", "true"), note), blank.format(2), meddling
    )


def test_stubs_are_completed_through_the_cache(sample, site, config, cli):
    publish(site, EU)
    assert refsync.sync([site.url + PATH], config).schemes[0].concepts == 2
    assert {headers["Accept"] for _, _, headers in site.requests[1:]} == {"application/rdf+xml"}
    [mapping] = cli("mappings", PUBLIC, "--lang", "de", "--json").json
    assert (mapping["relation"], mapping["concept"]["label"], mapping["path"][-1]) == (
        "exactMatch",
        "öffentlich",
        f"{EU}/PUBLIC",
    )
    assert [sample.access_rights(f"{EU}/{code}").deprecated for code in ("PUBLIC", "OLD")] == [False, True]
    assert len(refsync.to_graph(sample.resolve(f"{EU}/OLD").concept, sample)) == 5
    site.requests.clear()
    assert (refsync.sync([site.url + PATH], config).changed, site.downloads()) == (False, [PATH])
    publish(site, EU, "offen")
    assert refsync.sync([site.url + PATH], config).schemes[0].changed == 1
    assert "offen  [access-right]" in cli("mappings", PUBLIC, "--lang", "de").stdout


@pytest.mark.parametrize("answer", [None, "<html><body>Sign in</body></html>", rdf(node("skos:Concept", "urn:other"))])
def test_one_concept_that_fails_leaves_the_scheme_as_it_was(site, config, opened, answer):
    publish(site, site.url + PATH)
    refsync.sync([site.url + PATH], config)
    publish(site, site.url + PATH, "offen")
    site.files[f"{PATH}/OLD"] = answer
    assert "OLD cannot be completed" in refsync.sync([site.url + PATH], config).documents[0].message
    assert opened().resolve(f"{site.url}{PATH}/PUBLIC", lang="de").concept.label == "öffentlich"


def test_completion_is_bounded_and_stays_on_the_host(site, config):
    publish(site, EU)
    report = refsync.sync([site.url + PATH], replace(config, limits=Limits(stub_concepts=1)))
    assert "limits.stub_concepts" in report.documents[0].message
    publish(site, "http://127.0.0.1:1/elsewhere")
    assert "only stubs" in refsync.sync([site.url + PATH], config).warnings[0]
    assert site.downloads() == [PATH, PATH]


def test_the_published_eu_table(data, config, opened):
    refsync.sync([data / "site", data / "eu/access-right-skos.rdf"], config)
    assert [m.concept.label for m in opened().mappings(PUBLIC, lang="de")] == ["öffentlich"]
    assert sum(concept.deprecated for concept in opened().concepts("access-right")) == 1
