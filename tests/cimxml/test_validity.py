"""Concepts have a start and an end, and are judged at the time of the model that names them."""

import datetime
import io

import pytest

import refsync
from tests.support.data import SITE, concept, link, scheme, text, write
from tests.support.models import MODEL, check, graded, model, uuid
from tests.support.sheets import V, workbook

ZONES = (
    "notation,prefLabel,validFrom,validUntil,deprecated,isReplacedBy\n"
    "OLD,Joint,2005-01-01,2018-09-30,true,NEW\nNEW,Split,2018-10-01,,,\nFAR,Planned,2091-01-01,,,\n"
)


@pytest.fixture
def zones(config, opened, tmp_path):
    refsync.import_table(write(tmp_path / "zones.csv", ZONES), V, config)
    return opened()


def using(code, about=MODEL, **times):
    names = {"at": "md:Model.scenarioTime", "start": "dcat:startDate", "end": "dcat:endDate"}
    head = [text(names[name], value) for name, value in times.items()]
    return model(head=[*head, link("dcterms:references", f"{V}/{code}")], about=about)


@pytest.mark.parametrize(
    ("code", "times", "expected"),
    [
        ("OLD", {"at": "2017-06-01T00:00:00Z"}, []),
        ("OLD", {"at": "2018-09-30T23:30:00Z"}, []),
        ("OLD", {"at": "2018-10-01T00:00:00Z"}, ["warning deprecated-concept"]),
        ("OLD", {"at": "2004-12-31T23:30:00Z"}, ["warning not-yet-valid"]),
        ("OLD", {}, ["warning deprecated-concept"]),
        ("OLD", {"start": "2018-09-30T00:00:00Z", "end": "2018-10-01T00:00:00Z"}, []),
        ("OLD", {"start": "2018-01-01T00:00:00Z", "end": "2018-12-31T00:00:00Z"}, ["info deprecated-concept"]),
        ("OLD", {"start": "2017-01-01T00:00:00Z"}, []),
        ("OLD", {"at": "2017-06-01T00:00:00Z", "start": "2020-01-01T00:00:00Z"}, ["warning header-contradiction"]),
        ("NEW", {"start": "2018-01-01T00:00:00Z", "end": "2018-12-31T00:00:00Z"}, ["info not-yet-valid"]),
        ("NEW", {"at": "2018-10-01T00:00:00Z"}, []),
        ("FAR", {}, ["warning not-yet-valid"]),
        ("FAR", {"at": "2095-01-01T00:00:00Z"}, []),
        ("FAR", {"at": "soon"}, ["warning header-value", "warning not-yet-valid"]),
    ],
)
def test_a_concept_is_judged_at_the_models_own_time(zones, code, times, expected):
    assert graded(check(zones, using(code, **times))) == expected


def test_each_model_of_a_set_has_its_own_time_in_findings_and_header(zones):
    report = check(zones, using("OLD", at="2017-06-01T00:00:00Z"), using("OLD", uuid(2), at="2019-06-01T00:00:00Z"))
    assert [len(file.findings) for file in report.files] == [0, 1]
    assert [file.header.references[0].concept.deprecated for file in report.files] == [False, True]
    assert "valid until 2018-09-30" in report.findings[0].message
    assert f"{V}/NEW (Split)" in report.findings[0].suggestion
    assert not refsync.read_header(using("OLD", at="2017-06-01T00:00:00Z").encode(), zones).references[0].notes[1:]


def test_impact_calls_a_concept_deprecated_only_for_later_models(zones, config):
    refsync.deprecate_concept("k", "NEW", config, on="2025-01-01")
    models = [using("NEW", uuid(year), at=f"{year}-06-01T00:00:00Z").encode() for year in (2024, 2025)]
    assert [file.references[0].change for file in refsync.impact(models, 1, zones).files] == ["changed", "deprecated"]


def test_resolve_judges_at_a_given_time(zones, cli):
    def states(*words):
        answers = cli("resolve", "OLD", "NEW", *words, "--json").json
        return [(answer["concept"]["deprecated"], answer["concept"]["not_yet_valid"]) for answer in answers]

    assert states("--valid-at", "2018-09-30") == [(False, False), (False, True)]
    assert states("--valid-at", "2018-10-01") == states() == [(True, False), (False, False)]
    old = zones.resolve("OLD", valid_at=datetime.date(2017, 1, 1)).concept
    assert (old.state, old.valid_from, old.valid_until) == ("current", "2005-01-01", "2018-09-30")
    assert zones.resolve_many([f"{V}/FAR"])[0].notes == ("not yet valid: it starts on 2091-01-01",)
    assert "is not a date" in cli("resolve", "OLD", "--valid-at", "soon").stderr


def other_property(iri, value):
    base, _, name = iri.rpartition("#" if "#" in iri else "/")
    return f'<x:{name} xmlns:x="{base}{"#" if "#" in iri else "/"}">{value}</x:{name}>'


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (text("at:start.use", "2005-01-01"), text("at:end.use", "2018-09-30"), ("2005-01-01", "2018-09-30")),
        (text("euvoc:startDate", "2005"), text("euvoc:endDate", "2016-02"), ("2005-01-01", "2016-02-29")),
        (
            other_property("https://schema.org/validFrom", "2005-01-01Z"),
            other_property("http://schema.org/validThrough", "2018-09-30+02:00"),
            ("2005-01-01", "2018-09-30T21:59:59.999999Z"),
        ),
        (
            text("dcat:startDate", "2005-01-01T00:00:00+01:00"),
            text("prov:invalidatedAtTime", "2018-09-30T22:00:00Z"),
            ("2004-12-31T23:00:00Z", "2018-09-30T22:00:00Z"),
        ),
        (text("dcat:startDate", "0000"), text("dcat:endDate", "unknown"), (None, None)),
    ],
)
def test_the_usual_properties_give_the_dates(put, opened, start, end, expected):
    put(scheme("Zone", {}, concept("Zone", "Z", "Zone", start, end)))
    found = opened().resolve("Z").concept
    assert (found.valid_from, found.valid_until) == expected


@pytest.mark.parametrize(
    ("status", "is_deprecated"),
    [
        ("http://inspire.ec.europa.eu/registry/status/invalid", True),
        ("http://purl.org/linked-data/registry#statusSuperseded", True),
        ("https://linked.data.gov.au/def/reg-statuses/retired", True),
        ("http://purl.org/adms/status/Withdrawn", True),
        ("http://inspire.ec.europa.eu/registry/status/valid", False),
        ("http://purl.org/linked-data/registry#statusStable", False),
    ],
)
def test_a_status_is_read_as_registers_write_it(put, opened, status, is_deprecated):
    as_link = f'<adms:status xmlns:adms="http://www.w3.org/ns/adms#" rdf:resource="{status}"/>'
    as_text = other_property("http://www.w3.org/ns/adms#status", status.rpartition("/")[2].rpartition("#status")[2])
    put(scheme("Fuel", {}, concept("Fuel", "A", "A", as_link), concept("Fuel", "B", "B", as_text)))
    assert [found.deprecated for found in opened().concepts("Fuel")] == [is_deprecated] * 2


def test_a_concept_of_a_deprecated_scheme_is_noted(put, opened):
    put(scheme("Old", {"A": "Member"}, about=[text("owl:deprecated", "true")]))
    [answer] = opened().resolve_many([f"{SITE}/Old/A"])
    assert (answer.concept.deprecated, answer.notes) == (False, ("its whole scheme, Old, is deprecated",))
    report = check(opened(), model(head=[link("dcterms:references", f"{SITE}/Old/A")]))
    assert graded(report) == ["warning deprecated-scheme"]


def dated(config, tmp_path, cell):
    rows = [["notation", "prefLabel", "Valid until"], ["A", "Area", cell]]
    refsync.import_table(write(tmp_path / "dated.xlsx", workbook({"Rows": rows})), V, config)


@pytest.mark.parametrize(
    "cell",
    [
        "2018-09-30",
        "30.09.2018",
        "30. 9. 2018",
        "30/09/2018",
        "9/30/2018",
        "2018/09/30",
        "2018-09-30 00:00:00",
        datetime.date(2018, 9, 30),
    ],
)
def test_a_date_is_read_as_spreadsheets_save_it(config, opened, tmp_path, cell):
    dated(config, tmp_path, cell)
    assert opened().resolve("A").concept.value("endDate") == "2018-09-30"


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("03/04/2018", "either the day or the month"),
        ("30.02.2018", "not a date"),
        ("30.9.18", "not a date"),
        (43373, "not a date"),
    ],
)
def test_an_unclear_date_is_refused(config, tmp_path, cell, cause):
    with pytest.raises(refsync.DocumentError, match=f"row 2, column C .validUntil.: .*{cause}"):
        dated(config, tmp_path, cell)


def test_a_column_typed_as_dates_is_read_as_spreadsheets_save_it(config, opened, tmp_path):
    headings = "notation,prefLabel,dcat:endDate^^xsd:date\n"
    refsync.import_table(write(tmp_path / "a.csv", headings + "A,Area,30.09.2018\n"), V, config)
    assert opened().resolve("A").concept.valid_until == "2018-09-30"
    with pytest.raises(refsync.DocumentError, match="'43373' is not a date"):
        refsync.import_table(write(tmp_path / "a.csv", headings + "A,Area,43373\n"), V, config)


def test_dates_and_times_come_back_from_an_exported_sheet(zones, config, other, opened, tmp_path):
    refsync.edit_concept("k", "NEW", {"validUntil": "2030-06-30T22:00Z", "adms:status": "retired"}, config)
    out = io.BytesIO()
    warnings = []
    refsync.export_scheme(V, out, zones, format="csv", warn=warnings.append)
    assert b"validFrom,validUntil" in out.getvalue()
    refsync.import_table(write(tmp_path / "back.csv", out.getvalue()), V, other)
    assert (opened(other).status().fingerprint, warnings) == (zones.status().fingerprint, [])
