"""Faults in one header. Each is a warning, and an error under an exchange."""

import pytest

import refsync
from tests.support.data import BELGIUM, ELIA, PUBLIC, SITE, link, node, rdf, text
from tests.support.deliveries import RTE, errors, publisher, with_exchange
from tests.support.models import MODEL, RESULT_HEADER_2021, check, graded, model, profile, thing, uuid

REMEDIAL = link("dcterms:conformsTo", "http://entsoe.eu/ns/CIM/RemedialAction-EU/2.2")
START = text("dcat:startDate", "2026-03-01T00:00:00Z")
END = text("dcat:endDate", "2026-03-02T00:00:00Z")
RIGHTS = f"{SITE}/Confidentiality/{PUBLIC}"
EQUIPMENT = profile("CoreEquipment")


def new(*head, about=MODEL, body=(), **namespaces):
    return model(*body, head=[REMEDIAL, *head], about=about, **namespaces)


def old(*head, about=MODEL):
    return model(head=[EQUIPMENT, *head], about=about)


def models(name, *numbers):
    return "".join(link(name, f"urn:uuid:{uuid(number)}") for number in numbers)


FAULTS = {
    "mistyped-property": [
        new(link("dcterms:accessRight", RIGHTS)),
        new(link("dcterms:AccessRights", RIGHTS)),
        new(link("dcat:accessRights", RIGHTS)),
        new(link("x:accessRights", RIGHTS), x="http://purl.org/dc/term/"),
        new(text("x:publisher", "Elia"), x="http://purl.org/dc/elements/1.1/"),
        new(text("x:applicationSoftware", "Tool"), x="http://entsoe.eu/ns/Metadata-Europe#"),
        old(text("md:Model.scenariotime", "2026-03-01T00:00:00Z")),
    ],
    "header-form": [
        new(about="toy_EQ_1"),
        new().replace(f"urn:uuid:{MODEL}", MODEL),
        new().replace("md:FullModel", "dcat:Dataset").replace(f"urn:uuid:{MODEL}", "https://tso.example/model/1"),
        new(text("dcterms:identifier", f"urn:uuid:{MODEL}")),
        new(END),
        new(text("dcat:startDate", "2026-03-01")),
        new(text("dcat:temporalResolution", "15 minutes")),
        new(text("dcat:temporalResolution", "PT")),
        new(link("x:alternativeVersionOf", "https://tso.example/RA"), x="http://entsoe.eu/ns/dcat-cim#"),
        new(text("dcat:keyword", "CO")),
        new(text("dcat:keyword", "BD")),
        new(link("dcterms:license", "CC BY")),
        old(profile("SteadyStateHypotesis")),
        old(text("md:Model.description", "x" * 2001)),
    ],
    "header-contradiction": [
        new(publisher(ELIA), link("prov:wasAttributedTo", f"urn:eic:{RTE}")),
        new(publisher(ELIA), text("dcterms:creator", f"urn:eic:{RTE}")),
        old(START, text("md:Model.scenarioTime", "2026-03-01T00:00:00+01:00")),
        old(START, END, text("md:Model.scenarioTime", "2026-03-03T00:00:00Z")),
        old(text("md:Model.created", "2026-01-01T00:00:00Z"), text("prov:generatedAtTime", "2026-01-02T00:00:00Z")),
        old(text("md:Model.version", "002"), text("dcat:version", "1.0.0")),
        old(REMEDIAL),
        old(models("md:Model.Supersedes", 1), models("dcterms:replaces", 2)),
    ],
    "header-reference": [
        new(link("eumd:usedSettings", f"{SITE}/EIC/{ELIA}")),
        new(link("prov:wasGeneratedBy", f"urn:eic:{BELGIUM}")),
        new(link("dcterms:license", RIGHTS)),
        new(text("dcterms:rightsHolder", "urn:eic:10X1001A1001A095")),
        new(text("dcterms:rightsHolder", f"{SITE}/EIC/{BELGIUM}")),
    ],
    "invalid-id": [
        new(body=[node("cim:Substation", name, by="rdf:ID")])
        for name in ("1Mill", "_Mill 1", "_a/b", "_a:b", uuid(1)[7:])
    ],
}
CASES = [(rule, content) for rule, contents in FAULTS.items() for content in contents]


@pytest.mark.parametrize(("rule", "content"), CASES, ids=[rule for rule, _ in CASES])
def test_each_fault_is_a_warning_and_under_an_exchange_an_error(sample, config, opened, rule, content):
    report = check(sample, content)
    assert report.ok
    assert [found for found in graded(report) if "deprecated" not in found and "info" not in found] == [
        f"warning {rule}"
    ]
    gate = opened(with_exchange(config, refsync.Exchange()))
    assert errors(check(gate, content, exchange="day-ahead")) == [rule]


SOUND = [
    new(text("own:title", "A"), text("own:version", "x"), own="https://tso.example/ns#"),
    new(text("dcterms:created", "2026-01-01"), text("dcterms:modified", "2026-01-01"), text("dcat:theme", "grid")),
    new(text("dcterms:title", "A"), text("dc:title", "A"), dc="http://purl.org/dc/elements/1.1/"),
    new(START, END, text("dcat:temporalResolution", "PT15M"), text("dcterms:identifier", MODEL)),
    new(text("dcat:keyword", "RA"), text("dcat:keyword", "Remedial Action"), text("dcterms:license", "CC BY")),
    new(
        text("dcterms:rightsHolder", "Some Company"), link("prov:wasGeneratedBy", f"{SITE}/StandardProcessTypeList/A01")
    ),
    new(text("dcterms:rightsHolder", "https://tso.example/legal")),
    new(body=[thing("cim:Substation", "Mühle-1.a")]),
    old(publisher(ELIA), text("md:Model.createdBy", "me"), about="toy_EQ_1"),
    old(text("dcat:keyword", "BD"), text("dcat:keyword", "SC")),
    old(START, END, text("md:Model.scenarioTime", "2026-03-01T10:30:00Z")),
    old(START, text("md:Model.scenarioTime", "2026-03-01T00:00:00.000Z")),
    old(text("md:Model.version", "001"), text("dcat:version", "1.2.0")),
    old(link("dcterms:conformsTo", "https://ap.cim4.eu/CoreEquipment/3.0"), link("dcterms:conformsTo", "urn:x:rules")),
]


@pytest.mark.parametrize("content", SOUND, ids=range(len(SOUND)))
def test_what_only_resembles_a_fault_gets_no_finding(sample, content):
    assert graded(check(sample, content)) == []


def test_one_party_in_two_spellings_is_no_contradiction(sample):
    content = new(publisher(ELIA), link("prov:wasAttributedTo", f"urn:eic:{ELIA}"))
    assert graded(check(sample, content)) == ["warning deprecated-property"]


def test_the_header_of_2021_is_judged_by_its_own_rules(sample):
    content = rdf(node("md:FullModel", f"urn:uuid:{MODEL}", *RESULT_HEADER_2021.values()))
    assert not {"header-form", "header-style"} & {finding.rule for finding in check(sample, content).findings}


@pytest.mark.parametrize(
    "head",
    [
        text("prov:generatedAtTime", "2026-03-01T01:00:00+01:00"),
        text("dcterms:accessRights", RIGHTS),
        text("dcat:Model.keyword", "RA"),
        text("md:Model.created", "2026-03-01T00:00:00Z"),
        text("dcat:version", "3"),
        models("dcterms:replaces", 1),
    ],
)
def test_what_leaves_no_doubt_is_a_note_even_under_an_exchange(sample, config, opened, head):
    gate = opened(with_exchange(config, refsync.Exchange()))
    assert graded(check(gate, new(head), exchange="day-ahead")) == ["info header-style"]


def test_the_meant_property_is_named(sample):
    [finding] = check(sample, new(link("dcat:accessRights", RIGHTS))).findings
    assert "dcterms:accessRights is probably meant" in finding.message


def test_a_rights_holder_is_resolved_as_a_party(sample):
    [file] = check(sample, new(text("dcterms:rightsHolder", f"urn:eic:{ELIA}"))).files
    assert file.header.rights_holder == f"urn:eic:{ELIA}"
    assert file.header.rights_holder_party.concept.label == "Elia Transmission Belgium"
    assert file.totals["resolved"] == 1
