"""Models in JSON-LD, TriG and Turtle get the verdict that they would get in CIMXML."""

import gzip
import io
import json
import shutil

import pytest
import rdflib

import refsync
from tests.support.data import ELIA, SAMPLE, SITE, link, node, text, write
from tests.support.models import AC_225, MODEL, OTHER, PUBLISHER, RIGHTS, base_voltage, graded, model, uuid

PREFIXES = """
@prefix cim: <http://iec.ch/TC57/CIM100#> .
@prefix md: <http://iec.ch/TC57/61970-552/ModelDescription/1#> .
@prefix dm: <http://iec.ch/TC57/61970-552/DifferenceModel/1#> .
@prefix dcat: <http://www.w3.org/ns/dcat#> .
@prefix dcatcim: <https://cim4.eu/ns/dcatcim#> .
@prefix dcterms: <http://purl.org/dc/terms/> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
"""
HEADER = f'<urn:uuid:{MODEL}> a md:FullModel ; md:Model.profile "urn:example:profile" .\n'
SYNTAXES = {"turtle": "ttl", "trig": "trig", "json-ld": "jsonld", "nt": "nt"}


def line(voltage, number=1):
    return node("cim:ACLineSegment", f"urn:uuid:{uuid(number)}", link("cim:ConductingEquipment.BaseVoltage", voltage))


def line_in_turtle(voltage, number=1):
    return f"<urn:uuid:{uuid(number)}> a cim:ACLineSegment ; cim:ConductingEquipment.BaseVoltage <{voltage}> .\n"


def converted(cimxml, syntax):
    """Let rdflib, which has an order and prefixes of its own, write the same statements."""
    graph = rdflib.Graph(identifier=rdflib.URIRef(f"urn:uuid:{MODEL}")).parse(data=cimxml, format="xml")
    return graph.serialize(format=syntax).encode()


def verdict(resolver, turtle, **options):
    return graded(refsync.check((PREFIXES + turtle).encode(), resolver, **options))


OWN_COPY = node("cim:BaseVoltage", f"urn:uuid:{AC_225}", text("cim:BaseVoltage.nominalVoltage", "220"))
DANGLING = node("cim:Terminal", f"urn:uuid:{uuid(2)}", link("cim:Terminal.ConductingEquipment", f"urn:uuid:{OTHER}"))
MODELS = {
    "sound": (model(line(f"urn:uuid:{AC_225}"), head=[PUBLISHER, RIGHTS]), []),
    "unknown voltage": (model(line(f"urn:uuid:{OTHER}")), ["error reference-not-found"]),
    "loose voltage": (model(line(f"{SITE}/BaseVoltage/AC-225")), ["warning loose-match"]),
    "area as publisher": (model(head=[link("dcterms:publisher", "urn:eic:10YBE----------2")]), ["error wrong-role"]),
    "contradiction": (model(OWN_COPY), ["error contradicts-mirror"]),
    "dangling link": (model(DANGLING), ["warning dangling-references"]),
    "many objects": (model(*(line(f"urn:uuid:{AC_225}", number) for number in range(1200))), []),
}


@pytest.mark.parametrize("syntax", SYNTAXES)
@pytest.mark.parametrize(("cimxml", "expected"), MODELS.values(), ids=MODELS)
def test_each_syntax_gets_the_same_findings_and_totals(sample, syntax, cimxml, expected):
    original = refsync.check(cimxml.encode(), sample)
    report = refsync.check(converted(cimxml, syntax), sample)
    assert graded(report) == graded(original) == expected
    assert report.files[0].totals == original.files[0].totals
    assert [finding.line for finding in report.findings] == [None] * len(expected)
    assert refsync.read_header(converted(cimxml, syntax), sample) == refsync.read_header(cimxml.encode(), sample)


@pytest.mark.parametrize(("syntax", "suffix"), SYNTAXES.items())
def test_a_folder_gives_its_models_and_skips_its_other_rdf(sample, tmp_path, syntax, suffix):
    content = converted(MODELS["unknown voltage"][0], syntax)
    write(tmp_path / f"set/model.{suffix}.gz", gzip.compress(content))
    write(tmp_path / "set/package.json", '{"name": "x"}')
    write(tmp_path / "set/schema.ttl", PREFIXES + "cim:UnitSymbol.W a cim:UnitSymbol .")
    shutil.copy(SAMPLE / "BaseVoltage.ttl", tmp_path / "set")
    report = refsync.check(tmp_path / "set", sample)
    assert (graded(report), len(report.skipped)) == (["error reference-not-found"], 3)
    assert len(refsync.read_headers(tmp_path / "set", sample)) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("syntax", SYNTAXES)
def test_a_file_as_windows_saves_it_gives_the_same(sample, tmp_path, syntax, encoding):
    content = converted(MODELS["loose voltage"][0], syntax).decode().replace("\n", "\r\n")
    write(tmp_path / f"set/MODEL.{SYNTAXES[syntax].upper()}", content.encode(encoding))
    assert graded(refsync.check(tmp_path / "set", sample)) == ["warning loose-match"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("cut.ttl", PREFIXES + HEADER + "<urn:x> a", "cut off"),
        ("remote.jsonld", '{"@context": "http://127.0.0.1:9/c", "@type": "md:FullModel"}', "never fetched"),
        ("headless.ttl", PREFIXES + line_in_turtle(f"urn:uuid:{AC_225}"), "no header"),
    ],
)
def test_a_broken_model_in_a_folder_is_an_error(sample, tmp_path, name, content, cause):
    write(tmp_path / "set" / name, content)
    [finding] = refsync.check(tmp_path / "set", sample).findings
    assert finding.severity == "error"
    assert cause in finding.message


def test_the_header_is_told_from_the_models_and_captions_that_it_names(sample):
    document = {
        "@context": {"dcat": "http://www.w3.org/ns/dcat#", "dcterms": "http://purl.org/dc/terms/"},
        "dcterms:requires": {"@id": f"urn:uuid:{OTHER}", "@type": "dcat:Dataset"},
        "dcterms:publisher": {"@id": f"urn:eic:{ELIA}", "dcterms:title": "Our name"},
        "dcterms:accessRights": {"@id": f"{SITE}/Confidentiality/Nothing", "dcterms:title": "Public"},
        "dcterms:temporal": {"dcat:startDate": "2026-01-06T10:30:00Z"},
        "dcat:keyword": "EQ",
        "@type": "dcat:Dataset",
        "@id": f"urn:uuid:{MODEL}",
    }
    report = refsync.check(json.dumps(document).encode(), sample)
    header = report.files[0].header
    assert (header.about, header.start_date.hour) == (f"urn:uuid:{MODEL}", 10)
    assert header.publisher.concept.label == "Elia Transmission Belgium"
    assert graded(report) == ["error reference-not-found", "warning missing-dependencies"]


def test_two_models_in_one_file_are_an_error(sample):
    assert verdict(sample, HEADER + HEADER.replace(MODEL, OTHER)) == ["error header-cardinality"]


def test_a_link_inside_a_blank_node_is_checked(sample):
    inside = f"<urn:uuid:{uuid(1)}> cim:A.b [ cim:VoltageLevel.BaseVoltage <urn:uuid:{OTHER}> ] ."
    assert verdict(sample, HEADER + inside) == ["error reference-not-found"]


DIFFERENCE = f'<urn:uuid:{MODEL}> a dm:DifferenceModel ; md:Model.profile "urn:example:profile" ; '


def test_the_graphs_of_a_difference_are_checked_and_only_the_forward_one_defines(sample):
    header = DIFFERENCE + "dm:forwardDifferences <urn:x:new> ; dm:reverseDifferences <urn:x:old> .\n"
    old = f"<urn:x:old> {{ <urn:uuid:{AC_225}> cim:BaseVoltage.nominalVoltage 1 }}\n"
    assert verdict(sample, header + old + f"<urn:x:new> {{ {line_in_turtle(f'urn:uuid:{AC_225}')} }}") == []
    wrong = f"<urn:x:new> {{ {line_in_turtle(f'urn:uuid:{OTHER}')} }}"
    assert verdict(sample, header + old + wrong) == ["error reference-not-found"]
    assert "warning unread-content" in verdict(sample, header + old)


def test_a_reified_difference_is_checked(sample):
    reified = f"""dcatcim:forwardDifference [ a dcatcim:Statements ; dcatcim:statement <urn:x:1> ] .
        <urn:x:1> a rdf:Statement ; rdf:subject <urn:uuid:{uuid(1)}> ;
            rdf:predicate cim:ConductingEquipment.BaseVoltage ; rdf:object <urn:uuid:{OTHER}> ."""
    assert verdict(sample, DIFFERENCE + reified) == ["error reference-not-found"]


@pytest.fixture
def mixed():
    return {
        "eq.ttl": (PREFIXES + HEADER + line_in_turtle(f"urn:uuid:{uuid(7)}")).encode(),
        "bd.xml": model(base_voltage(uuid(7), "77"), about=OTHER).encode(),
    }


def test_a_link_may_lead_into_a_cimxml_file_and_has_no_wrong_form(sample, mixed):
    assert graded(refsync.check(mixed, sample, complete=True)) == ["warning undeclared-dependency"]


def test_fix_says_that_it_mends_only_cimxml(sample, mixed):
    with pytest.raises(refsync.UsageError, match=r"mends only CIMXML, and eq\.ttl is in another syntax"):
        refsync.fix({"eq.ttl": mixed["eq.ttl"]}, None, sample)
    report = refsync.fix(mixed, None, sample, values={"accessRights": "Public"})
    assert report.contents["eq.ttl"] == mixed["eq.ttl"]
    assert any("mends only CIMXML" in warning for warning in report.warnings)


def test_pack_takes_only_cimxml(sample, mixed):
    with pytest.raises(refsync.UsageError, match="takes only CIMXML"):
        refsync.pack(list(mixed.values()), io.BytesIO(), sample, format="zip")
    report = refsync.pack(mixed, io.BytesIO(), sample, format="zip")
    assert (report.files, report.warnings) == (("bd.xml",), ("only CIMXML models are packed, and not eq.ttl",))


def test_a_key_demands_a_signature_for_such_a_model_too(sample, mixed, tmp_path):
    secret, public = refsync.generate_keys(tmp_path / "key", None)
    refsync.pack(mixed["bd.xml"], tmp_path / "set/bd.cimx", sample, sign=secret)
    assert refsync.check(tmp_path / "set", sample, keys=public).ok
    write(tmp_path / "set/.eq.ttl", mixed["eq.ttl"])
    assert graded(refsync.check(tmp_path / "set", sample, keys=public)) == ["error manifest-signature"]


def test_shapes_run_on_such_a_model(sample, tmp_path):
    shapes = """@prefix sh: <http://www.w3.org/ns/shacl#> .
        [] sh:targetClass cim:ACLineSegment ; sh:property [ sh:path cim:IdentifiedObject.name ; sh:minCount 1 ] ."""
    path = write(tmp_path / "shapes.ttl", PREFIXES + shapes)
    assert verdict(sample, HEADER + line_in_turtle(f"urn:uuid:{AC_225}"), shapes=path) == ["error shacl"]


def test_the_published_model_has_one_time_and_profile_in_its_three_syntaxes(data, sample):
    found = refsync.read_headers(data / "telemark-models", sample)
    assert len(found) == 3
    assert len({(file.header.start_date, frozenset(file.header.profiles)) for file in found}) == 1
    for path in (data / "telemark-models").iterdir():
        report = refsync.check(path, sample)
        assert report.ok
        assert "6270b5e8" in next(f.message for f in report.findings if f.rule == "dangling-references")
