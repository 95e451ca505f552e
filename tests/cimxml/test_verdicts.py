"""What a single reference, code or header value amounts to."""

import pytest

import refsync
from tests.support.data import BELGIUM, ELIA, EU, PUBLIC, SITE, link, node, rdf, scheme, text
from tests.support.models import MODEL, RESULT_HEADER_2021, check, graded, line_at, model, thing, uuid

U = uuid(100)
ERROR, UNVERIFIED, WRONG = ["error reference-not-found"], ["warning unverified-reference"], ["error wrong-role"]

HEADERS = [
    (link("dcterms:type", f"{SITE}/type/Example"), [], UNVERIFIED),
    (link("dcterms:spatial", f"{SITE}/Frame/North"), [], UNVERIFIED),
    (link("dcterms:type", f"{SITE}/BaseVoltages/x"), [], ERROR),
    (link("dcterms:type", f"{SITE}/confidentiality/x"), [], ERROR),
    (link("dcterms:type", f"{SITE}/Confidentialty"), [], ERROR),
    (link("dcterms:type", f"{SITE}/EIC/Function/x"), [], ERROR),
    (link("dcterms:publisher", f"{SITE}/test/party/x"), [], ERROR),
    (link("eumd:processType", f"{SITE}/Process/x"), [], ERROR),
    (link("dcterms:accessRights", f"{SITE}/Rights/x"), [], ERROR),
    (link("dcterms:accessRights", f"{EU}/OP_DATPRO"), [], UNVERIFIED),
    (link("dcterms:publisher", "https://tso.example/"), [], UNVERIFIED),
    (link("dcterms:publisher", f"urn:uuid:{U}"), [], UNVERIFIED),
    (text("dcterms:creator", "Some exporter"), [], ["warning deprecated-property", *UNVERIFIED]),
    *(
        (link("dcterms:publisher", v), [], ERROR)
        for v in ("", "urn:eic:", "urn:eic:10X", "urn:uuid:x", "http://", "a b:c")
    ),
    *((text("dcterms:publisher", value), [], ERROR) for value in (" ", "Some grid company")),
    (link("dcterms:accessRights", f"urn:uuid:{MODEL}"), [], WRONG),
    (link("dcterms:accessRights", f"#_{U}"), [thing("skos:Concept", U)], WRONG),
    (link("dcterms:accessRights", f"urn:uuid:{PUBLIC}"), [thing("skos:Concept", PUBLIC)], []),
    (link("dcterms:publisher", f"urn:uuid:{U}"), [thing("cim:Breaker", U)], WRONG),
    (
        link("dcterms:publisher", f"urn:uuid:{U}"),
        [thing("nc:TransmissionSystemOperator", U)],
        ["warning mixed-link-form"],
    ),
    (link("dcterms:publisher", f"#_{U}"), [thing("nc:TransmissionSystemOperator", U)], []),
    (link("dcterms:spatial", f"#_{U}"), [thing("cim:GeographicalRegion", U)], []),
    (link("dcterms:spatial", f"#_{U}"), [thing("nc:SystemOperator", U)], WRONG),
    (text("dcterms:identifier", MODEL[:-1]), [], ["error header-identifier-mismatch"]),
    (text("dcterms:identifier", MODEL.replace("-", "")), [], ["warning malformed-uuid"]),
    (
        text("dcat:startDate", "2026-03-02T00:00:00Z") + text("dcat:endDate", "2026-03-01"),
        [],
        ["warning header-form", "warning header-value"],
    ),
    (text("dcat:startDate", "2026-03-02T10:00:00Z") + text("dcat:endDate", "2026-03-02"), [], ["warning header-form"]),
    (text("md:Model.created", "2026-03-02T10:00:00"), [], ["info time-without-zone"]),
]


@pytest.mark.parametrize(("head", "body", "expected"), HEADERS, ids=range(len(HEADERS)))
def test_header_and_check_give_one_verdict(sample, cli, head, body, expected):
    content = model(*body, head=[head])
    [checked], [read] = check(sample, content).files, refsync.read_headers(content.encode(), sample)
    assert graded(checked) == graded(read) == expected
    assert checked.header == read.header == refsync.read_header(content.encode(), sample)
    assert cli("header", "-", stdin=content).exit_code == cli("check", "-", stdin=content).exit_code


def test_messages_name_the_table(sample):
    head = [link("dcterms:conformsTo", f"{SITE}/StandardBusinessTypeList/A0{n}") for n in range(5)]
    [finding] = check(sample, model(head=head)).findings
    assert f"table {SITE}/StandardBusinessTypeList, which is not mirrored" in finding.message
    [finding] = check(sample, model(line_at(f"{SITE}/BaseVoltge/x"))).findings
    assert f"but has {SITE}/BaseVoltage" in finding.message


def test_a_code_or_voltage_is_unverified_while_its_table_is_not_mirrored(put, opened):
    put(scheme("List", {"A": "a"}))
    content = model(line_at(f"{SITE}/BaseVoltage/{U}"), head=[link("dcterms:spatial", f"urn:eic:{BELGIUM}")])
    assert graded(check(opened(), content)) == UNVERIFIED * 2


def test_a_mismatch_never_advises_changing_what_others_link_to(sample):
    [finding] = check(sample, model(head=[text("dcterms:identifier", MODEL[:-1])])).findings
    assert finding.suggestion == f"set dcterms:identifier to {MODEL}"


def test_a_header_in_an_unknown_namespace_is_named(sample):
    content = model(md="http://iec.ch/2010/schema/other#")
    assert "unknown namespace http://iec.ch/2010/schema/other#" in check(sample, content).findings[0].message
    with pytest.raises(refsync.DocumentError, match=r"unknown namespace http://iec\.ch/2010/schema/other#"):
        refsync.read_header(content.encode(), sample)


def test_what_a_profile_requires_is_not_called_deprecated(sample):
    assert "warning deprecated-property" not in graded(check(sample, model(head=RESULT_HEADER_2021.values())))


@pytest.mark.parametrize(
    ("name", "target", "others", "expected"),
    [
        ("cim:Equipment.BaseVoltage", f"#_{U}", [thing("cim:Breaker", U)], WRONG),
        ("cim:Equipment.BaseVoltage", f"#_{U}", [thing("skos:Concept", U, link("rdf:type", "urn:x#BaseVoltage"))], []),
        ("cim:Equipment.BaseVoltage", "#_AC-225", [], ERROR),
        ("nc:Element.OverlappingZone", f"{SITE}/EIC/{ELIA}", [], WRONG),
        ("nc:Element.OverlappingZone", f"{SITE}/EIC/{BELGIUM}", [], []),
        ("nc:Element.BiddingZone", f"#_{U}", [thing("nc:BiddingZone", U)], []),
        ("cim:Line.Region", f"#_{U}", [thing("cim:Substation", U)], WRONG),
        ("cim:Line.Region", f"#_{U}", [node("rdf:Description", f"#_{U}")], []),
        ("nc:Action.ActionSystemOperator", f"#_{U}", [thing("cim:ControlArea", U)], WRONG),
        ("skos:exactMatch", f"{EU}/PUBLIC", [], []),
        ("cim:Terminal.Node", "north", [], ["warning dangling-references"]),
    ],
    ids=range(11),
)
def test_roles_in_the_body(sample, name, target, others, expected):
    assert graded(check(sample, model(thing("cim:Thing", "a", link(name, target)), *others))) == expected


def test_eic_codes_as_text_are_looked_up_and_never_errors(sample):
    codes = [f" {BELGIUM}\n", "10YBE----------3", "10YBE----------4", "to-be-filled-in", "10T-AT-DE-000061"]
    body = [thing("cim:Line", n, text("nc:IdentifiedObject.energyIdentCodeEic", c)) for n, c in enumerate(codes)]
    report = check(sample, model(*body), strict=True, complete=True)
    assert graded(report) == ["info unknown-eic", "warning malformed-eic", "warning malformed-eic"]
    assert report.files[0].references[0].resolution.concept.label == "Belgium"
    assert (report.files[0].totals["resolved"], report.files[0].totals["not_found"]) == (1, 4)


def test_the_old_property_form_stays_a_warning(sample, put):
    member = link("prov:hadMember", "http://iec.ch/TC57/CIM100#Switch.open")
    put(rdf(node("dcat:Dataset", f"{SITE}/PropertyReference/NCP"), node("prov:Collection", "urn:all", member)))
    content = model(thing("nc:Action", "a", link("nc:Action.Property", f"{SITE}/PropertyReference/Switch.open")))
    [finding] = check(sample, content, strict=True).findings
    assert (finding.rule, finding.severity) == ("old-property-reference", "warning")
    assert "some loaders need this spelling" in finding.message
