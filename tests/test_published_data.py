"""The real, published files."""

import pytest

import refsync
from tests.support import cases
from tests.support.data import EU


def test_the_site_over_http(data, site, config, opened):
    site.add_folder(data / "site")
    report = refsync.sync([site.url], config)
    assert (report.ok, report.warnings) == (True, ())
    assert (len(opened().schemes()), sum(s.concepts for s in opened().schemes())) == (9, 652)
    assert {change.name: change.repaired for change in report.schemes if change.repaired} == {"BaseVoltage": 25}
    site.requests.clear()
    assert (refsync.sync([site.url], config).changed, site.downloads()) == (False, [])
    lone = refsync.sync([f"{site.url}/Confidentiality/0080531c-fa18-4d51-8832-4bcbced77c90"], config)
    assert (lone.ok, lone.changed) == (False, False)
    assert not refsync.sync([f"{site.url}/Confidentiality", f"{site.url}/Confidentiality.ttl"], config).changed
    assert "invalid" in refsync.sync([f"{site.url}/Confidentiality.jsonld"], config).documents[0].message


@pytest.mark.parametrize("which", ["site", "both"])
def test_each_published_reference_has_its_expected_answer(shared, data, cli, config, subtests, which):
    cases.build(which, data, config)
    chosen = [case for case in cases.read_cases(shared) if case["mirror"] == which]
    assert chosen
    for case in chosen:
        with subtests.test(case["reference"], options=case["options"]):
            result = cases.ask(cli, case, config.db)
            [answer] = result.json
            assert (answer["status"], result.exit_code) == (case["status"], case["status"] != "resolved")
            if case["concept"]:
                assert (answer["match"], answer["concept"]["iri"]) == (case["match"], case["concept"])


@pytest.mark.parametrize(
    ("source", "reference", "label"),
    [
        ("telemark", "#_2dd90159-bdfb-11e5-94fa-c8f73332c8f4", "AC-420kV"),
        ("eu/access-right-skos.rdf", f"{EU}/PUBLIC", "public"),
        ("relicapgrid/reference", "https://energy.referencedata.eu/test/party/TSO-Galia", "TSO-Galia"),
    ],
)
def test_other_styles_sync_and_all_their_members_resolve(data, config, opened, source, reference, label):
    assert refsync.sync([data / source], config).ok
    resolver = opened()
    assert resolver.resolve(reference).concept.label == label
    for scheme in resolver.schemes():
        for concept in resolver.concepts(scheme.iri):
            assert resolver.resolve(concept.iri, strict=True).concept.iri == concept.iri


def test_the_later_edition_of_an_eu_table_wins(data, config, opened):
    refsync.sync([data / "eu"], config)
    assert opened().schemes()[0].version == "20260617-0"
