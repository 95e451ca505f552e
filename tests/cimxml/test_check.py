"""`check` on single models."""

from dataclasses import replace

import pytest

import refsync
from refsync.core.domain.limits import Limits
from tests.support.data import (
    AC_220,
    BELGIUM,
    ELIA,
    PUBLIC,
    SITE,
    concept,
    header,
    link,
    manifest,
    node,
    rdf,
    scheme,
    text,
    write,
    write_zip,
)
from tests.support.models import (
    AC_225,
    MODEL,
    OTHER,
    PUBLISHER,
    RESULT_HEADER_2021,
    RIGHTS,
    base_voltage,
    check,
    line_at,
    model,
    rules,
    statements,
    thing,
)

CIM16 = "http://iec.ch/TC57/2013/CIM-schema-cim16#"
BOUNDARY = [text("md:Model.profile", "http://entsoe.eu/CIM/EquipmentBoundary/3/1")]
SERIES = link("dcat:isVersionOf", "urn:example:project")
GOOD = model(line_at(f"#_{AC_225}"), head=[PUBLISHER, RIGHTS])


def violation(in_base_case, *more):
    return thing("nc:LimitViolation", "v", text("nc:LimitViolation.inBaseCase", in_base_case), *more)


def test_references_are_classified_and_counted(sample):
    terminal = thing(
        "cim:Terminal",
        "t",
        link("cim:Terminal.ConductingEquipment", "#_a"),
        link("cim:Terminal.RegulatingControl", "urn:uuid:b"),
        link("cim:Terminal.phases", "http://iec.ch/TC57/CIM100#PhaseCode.ABC"),
        link("cim:Terminal.ConnectivityNode", "#_lost"),
        link("cim:Terminal.TopologicalNode", "#_gone"),
    )
    report = check(sample, model(line_at(f"#_{AC_225}", "a"), line_at(f"#_{AC_225}", "b"), terminal))
    [file] = report.to_json()["files"]
    assert file["totals"] == {"resolved": 2, "local": 2, "external": 1, "ambiguous": 0, "not_found": 2}
    first = file["references"][0]
    assert (first["property"], first["count"], first["line"], first["concept"]["label"]) == (
        "http://iec.ch/TC57/CIM100#ConductingEquipment.BaseVoltage",
        2,
        6,
        "AC-225",
    )
    assert (report.ok, rules(report)) == (True, ["dangling-references", "mixed-link-form"])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (GOOD, []),
        (model(line_at(f"#_{OTHER}")), ["reference-not-found"]),
        (model(line_at(f"#_{PUBLIC}")), ["wrong-role"]),
        (model(line_at(f"#_{AC_220}")), []),
        (model(line_at(f"{SITE}/BaseVoltage/{AC_220}")), []),
        (model(line_at(f"{SITE}/BaseVoltage/_{AC_225}")), ["loose-match"]),
        (model(head=[link("dcterms:publisher", f"{SITE}/EIC/{BELGIUM}")]), ["wrong-role"]),
        (model(head=[link("dcterms:spatial", f"urn:eic:{ELIA}")]), ["wrong-role"]),
        (model(head=[link("dcterms:publisher", "urn:eic:10X1001A1001A095")]), ["reference-not-found"]),
        (model(head=[link("dcterms:publisher", "https://tso.example/")]), ["unverified-reference"]),
        (model(head=[text("dcterms:accessRights", "Top secret")]), ["reference-not-found"]),
        (model(head=[link("prov:wasGeneratedBy", f"{SITE}/Activity/None")]), ["unverified-reference"]),
        (model(head=[link("dcat:isVersionOf", f"{SITE}/BaseVoltage")]), []),
        (
            model(head=[PUBLISHER, PUBLISHER, text("dcat:version", "1.0.0"), text("dcat:version", "2.0.0")]),
            ["header-cardinality"],
        ),
        (model(node("md:FullModel", f"urn:uuid:{OTHER}")), ["header-cardinality"]),
        (model(head=[text("dcterms:identifier", OTHER)]), ["header-identifier-mismatch"]),
        (model(head=[text("dcterms:identifier", f" {MODEL}")]), []),
        (model(head=[text("dcat:startDate", "tomorrow")]), ["header-value"]),
        (model(head=[link("prov:wasAttributedTo", f"urn:eic:{ELIA}")]), ["deprecated-property"]),
        (model(head=[link("dcterms:requires", f"urn:uuid:{u}") for u in (OTHER, AC_225)]), ["missing-dependencies"]),
        (rdf(thing("cim:Line", "a")), ["missing-header"]),
        (rdf(thing("cim:Line", "a"), node("md:FullModel", f"urn:uuid:{MODEL}")), ["header-value", "missing-profile"]),
        (model(thing("cim:Line", OTHER), thing("cim:Line", OTHER)), ["duplicate-object"]),
        (model(thing("cim:Line", OTHER), node("cim:Line", f"urn:uuid:{OTHER}")), ["mixed-link-form"]),
        (model(thing("cim:Line", OTHER), node("rdf:Description", f"#_{OTHER}")), []),
        (model(node("cim:Line", f"urn:uuid:_{OTHER}")), ["malformed-uuid"]),
        (model(base_voltage(AC_225, "2.250E2")), []),
        (model(base_voltage(AC_225, "380")), ["contradicts-mirror"]),
        (model(base_voltage("own", "400.0")), ["own-base-voltage"]),
        (model(base_voltage("own", "401"), line_at("#_own")).replace('ID="_own', 'ID="own'), ["mixed-link-form"]),
        (
            model(thing("nc:Action", "a", link("nc:Action.ActionSystemOperator", f"{SITE}/EIC/{BELGIUM}"))),
            ["wrong-role"],
        ),
        (model(thing("nc:PowerSystemProject", "p", SERIES, text("dcterms:accessRights", f"urn:uuid:{PUBLIC}"))), []),
        (
            model(thing("nc:PowerSystemProject", "p", SERIES, text("dcterms:publisher", f"{SITE}/EIC/{BELGIUM}"))),
            ["wrong-role"],
        ),
        (model(thing("nc:DifferenceModel", "p", text("dcterms:publisher", ELIA))), ["project-property"]),
        (
            model(thing("nc:PowerSystemProject", "p", link("dcat:isVersionOf", f"{SITE}/Model/None"))),
            ["unverified-reference"],
        ),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, list) else "",
)
def test_each_fault_gets_its_rule_with_a_line_and_advice(sample, content, expected):
    report = check(sample, content)
    assert rules(report) == expected
    assert all(finding.file and finding.line and finding.suggestion for finding in report.findings)


@pytest.mark.parametrize(
    ("left_out", "body", "expected"),
    [
        (None, violation("true", link("nc:LimitViolation.ReportedByRegion", "#urn:entsoe:10Y1001C--00059P")), []),
        (None, violation("true", link("nc:LimitViolation.ReportedByRegion", f"#urn:entsoe:{ELIA}")), ["wrong-role"]),
        (
            None,
            violation("true", *(link("nc:LimitViolation.ReportedByRegion", f"#_{r}") for r in "ab")),
            ["sar-region"],
        ),
        (None, violation("false", link("nc:LimitViolation.Contingency", "#_c")), []),
        (None, violation("false"), ["sar-contingency"]),
        (None, violation("true", link("nc:LimitViolation.Contingency", "#_c")), ["sar-contingency"]),
        (None, violation("maybe"), ["sar-contingency"]),
        *((name, violation("true"), ["sar-header"]) for name in RESULT_HEADER_2021 if name != "atLocation"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_security_analysis_results_are_held_to_their_profile(sample, left_out, body, expected):
    head = [written for name, written in RESULT_HEADER_2021.items() if name != left_out]
    assert [f.rule for f in check(sample, model(body, head=head)).findings if f.severity == "error"] == expected


def test_concepts_out_of_use_and_ambiguous_ones(sample, put):
    put(scheme("List", {"A": "a", "B": "b", "A01": "c"}))
    put(rdf(header("List"), concept("List", "A01", "c"), concept("List", "B", "b", text("owl:deprecated", "true"))))
    head = [link("eumd:usedSettings", iri) for iri in (f"{SITE}/List/A", f"{SITE}/List/B", "A01")]
    assert rules(check(sample, model(head=head))) == ["ambiguous-reference", "deprecated-concept", "retired-concept"]
    assert rules(check(sample, model(head=head[:2]), as_of=2)) == []


def test_strict_and_configured_severities(sample, config, opened):
    content = model(line_at(f"{SITE}/BaseVoltage/{AC_225}/"), base_voltage("own", "400"))
    [loose, _] = check(sample, content, strict=True).findings
    assert (loose.severity, loose.suggestion) == ("error", f"write {SITE}/BaseVoltage/{AC_225}")
    tuned = opened(replace(config, severity={"loose-match": "off", "own-base-voltage": "error"}))
    assert [(f.rule, f.severity) for f in check(tuned, content).findings] == [("own-base-voltage", "error")]


@pytest.mark.parametrize("cim", ["http://iec.ch/TC57/CIM100#", CIM16])
def test_a_property_reference_is_settled_by_the_files_namespace(sample, put, cim):
    members = [link("prov:hadMember", f"{base}Switch.open") for base in ("http://iec.ch/TC57/CIM100#", CIM16)]
    put(rdf(node("dcat:Dataset", f"{SITE}/PropertyReference/NCP"), node("prov:Collection", "urn:all", *members)))
    reference = link("nc:Action.PropertyReference", f"{SITE}/PropertyReference/Switch.open")
    content = model(thing("nc:Action", "a", reference, text("cim:IdentifiedObject.name", "x")), cim=cim, unused=CIM16)
    assert check(sample, content).files[0].references[0].resolution.concept.iri == f"{cim}Switch.open"


def test_an_older_identifier_is_tried_against_the_mirror(sample, put):
    put(model(thing("cim:GeographicalRegion", "north-1"), about=OTHER))
    content = model(thing("cim:Line", "a", *(link("cim:Line.Region", f"#_north-{n}") for n in (1, 2))))
    assert [r.resolution.status for r in check(sample, content).files[0].references] == ["resolved", "not_found"]


def test_files_given_together_are_one_set(sample):
    user = model(line_at("#_shared"), head=[link("md:Model.DependentOn", f"urn:uuid:{OTHER}")])
    report = check(sample, user, model(base_voltage("shared", "1"), about=OTHER))
    assert (rules(report), [r.resolution.status for r in report.files[0].references]) == ([], ["local", "local"])
    assert rules(check(sample, GOOD, GOOD)) == []


@pytest.mark.parametrize(
    ("first", "head", "second", "consistent"),
    [
        (base_voltage("v", "1.0"), [], base_voltage("v", "1", "Another name"), True),
        (base_voltage("v", "1"), [], base_voltage("v", "2"), False),
        (
            thing("cim:Line", "l", text("cim:Line.x", "a")),
            BOUNDARY,
            thing("cim:Line", "l", text("cim:Line.x", "b")),
            False,
        ),
        (
            thing("cim:Line", "l", text("cim:Line.x", "a")),
            BOUNDARY,
            thing("cim:Line", "l", text("cim:Line.y", "b")),
            True,
        ),
        (thing("cim:Line", "l", text("cim:Line.x", "a")), [], thing("cim:Line", "l", text("cim:Line.x", "b")), True),
    ],
    ids=range(5),
)
def test_shared_objects_must_agree(sample, first, head, second, consistent):
    report = check(sample, model(first, head=head), model(second, about=OTHER))
    assert rules(report) == ([] if consistent else ["inconsistent-duplicate"])


@pytest.mark.parametrize("count", [1, 4000])
def test_difference_statements_are_read(sample, count):
    reverse = statements("dm:reverseDifferences", *(line_at(f"#_{AC_225}", f"n{n}") for n in range(count)))
    forward = statements("dm:forwardDifferences", *(line_at("#_none", f"n{n}") for n in range(count)))
    report = check(
        sample,
        model(head=[reverse, forward.replace("rdf:parseType", "parseType"), PUBLISHER], kind="dm:DifferenceModel"),
    )
    assert [(r.resolution.status, r.count) for r in report.files[0].references] == [
        ("resolved", count),
        ("not_found", count),
        ("resolved", 1),
    ]
    assert rules(report) == ["reference-not-found"]


def test_lines_and_counts_are_right_far_into_a_file(sample):
    content = model(*(line_at(f"#_{AC_225}", f"n{n}") for n in range(25_000)), line_at("#_none", "n7"))
    report = check(sample, content)
    last = content.count("\n") - 2
    assert [(f.rule, f.line) for f in report.findings] == [
        ("duplicate-object", last - 1),
        ("reference-not-found", last),
    ]
    assert report.files[0].totals["resolved"] == 25_000


def test_folders_zips_and_strays(sample, tmp_path):
    inner = write_zip(
        tmp_path / "inner.zip", {"EQ.XML": GOOD.replace("cim:", "c:").replace("xmlns:cim", "xmlns:c").encode("utf-16")}
    )
    members = {
        "manifest.xml": manifest("a/inner.ZIP").replace("dcat:isDistributionOf <urn:s0>", ""),
        "a/inner.ZIP": inner.read_bytes(),
        "read me.txt": "x",
        "__MACOSX/._a.xml": "\0",
        "s.xml": "<s/>",
    }
    (tmp_path / "in").mkdir()
    write_zip(tmp_path / "in/package.cimx", members)
    write(tmp_path / "in/broken.xml", GOOD.replace("</cim:ACLineSegment>", "</cim:Line>").replace(MODEL, OTHER))
    write(tmp_path / "in/damaged.zip", inner.read_bytes()[:-30])
    report = refsync.check([tmp_path / "in", tmp_path / "in/broken.xml"], sample)
    assert [(f.path.removeprefix(f"{tmp_path}/in/"), [x.line for x in f.findings]) for f in report.files] == [
        ("broken.xml", [9]),
        ("damaged.zip", [1]),
        ("package.cimx!/a/inner.ZIP!/EQ.XML", []),
        ("package.cimx!/manifest.xml", []),
    ]
    assert (report.files[2].totals["resolved"], len(report.skipped)) == (3, 2)


@pytest.mark.parametrize("limit", [{"zip_depth": 1}, {"expanded_bytes": 1000}, {"zip_members": 1}])
def test_a_zip_past_a_limit_is_a_finding_that_names_the_limit(sample, tmp_path, config, opened, limit):
    inner = write_zip(tmp_path / "inner.zip", {"m.xml": GOOD})
    outer = write_zip(tmp_path / "outer.zip", {"inner.zip": inner.read_bytes()})
    [finding] = refsync.check(outer, opened(replace(config, limits=Limits(**limit)))).findings
    assert f"limits.{next(iter(limit))}" in finding.message


SHAPES = """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix t: <http://purl.org/dc/terms/#> .
[] sh:targetClass <http://iec.ch/TC57/61970-552/ModelDescription/1#FullModel> ; a sh:NodeShape ;
   sh:property [ sh:path t:publisher ; sh:minCount 1 ; sh:message "Name a publisher" ],
               [ sh:path t:issued ; sh:datatype <http://www.w3.org/2001/XMLSchema#dateTime> ] ."""


def test_the_users_shapes_give_findings_with_lines(sample, tmp_path):
    shapes = write(tmp_path / "shapes.ttl", SHAPES)
    assert (
        rules(check(sample, model(head=[PUBLISHER, text("dcterms:issued", "2026-01-01T00:00:00Z")]), shapes=shapes))
        == []
    )
    [finding] = check(sample, model(), shapes=shapes).findings
    assert (finding.rule, finding.severity, finding.line, "Name a publisher" in finding.message) == (
        "shacl",
        "error",
        3,
        True,
    )
    assert rules(check(sample, model(kind="dcat:Dataset"), shapes=shapes)) == ["shapes-without-target"]
    with pytest.raises(refsync.UsageError, match="cannot read the shapes"):
        check(sample, GOOD, shapes=write(shapes, "not turtle"))


def test_the_command_groups_findings_and_sets_its_exit_status(cli, sample, tmp_path):
    assert cli("check", write(tmp_path / "good.xml", GOOD)).exit_code == 0
    bad = write(tmp_path / "bad.xml", model(*(line_at(f"#_none{n}", f"n{n}") for n in range(8))))
    result = cli("check", bad)
    assert (result.exit_code, "reference-not-found (8)" in result.stdout, "3 more" in result.stdout) == (1, True, True)
    assert len(cli("check", bad, "--json").json["files"][0]["findings"]) == 8
    assert cli("check", tmp_path / "absent.xml").exit_code == 2
