"""Reading one model's header."""

import io
import json
from dataclasses import fields
from datetime import UTC, datetime

import pytest

import refsync
from refsync.cimxml.reading.terms import TERMS
from refsync.core.domain.namespaces import PREFIXES
from tests.support.data import ELIA, SECRET, SITE, link, rdf, text, write, write_zip
from tests.support.models import MODEL, OTHER, PUBLISHER, RESULT_HEADER_2021, RIGHTS, line_at, model, statements


def read(resolver, content, **options):
    return refsync.read_header(content.encode(), resolver, **options)


def test_the_61970_552_header(sample):
    head = [
        text("md:Model.created", "2014-10-24T11:42:40"),
        text("md:Model.version", "002"),
        text("md:Model.profile", "http://entsoe.eu/CIM/EquipmentCore/3/1"),
        text("md:Model.profile", "http://entsoe.eu/CIM/EquipmentOperation/3/1"),
        text("md:Model.modelingAuthoritySet", " http://tso.example/Planning"),
        link("md:Model.DependentOn", f"urn:uuid:{OTHER}"),
    ]
    header = read(sample, model(head=head).replace("?>", '?>\n<?iec61970-552 version="2.0"?>'))
    assert (header.about, header.kind, header.publisher) == (f"urn:uuid:{MODEL}", "full", None)
    assert header.created == header.generated_at_time == datetime(2014, 10, 24, 11, 42, 40, tzinfo=UTC)
    assert (header.version, len(header.profile), header.modeling_authority_set) == (
        "002",
        2,
        "http://tso.example/Planning",
    )
    assert [(d.reference, d.status) for d in header.dependent_on] == [(f"urn:uuid:{OTHER}", "external")]


def test_the_2021_header_fills_successors_and_says_so(sample):
    header = read(sample, model(head=RESULT_HEADER_2021.values()))
    assert (header.publisher.concept.label, header.spatial.concept.label) == ("Elia Transmission Belgium", "Belgium")
    assert header.filled_from["publisher"] == "prov:wasAttributedTo"
    assert "deprecated prov:wasAttributedTo" in header.publisher.notes[0]
    assert (header.process_type.status, header.version, header.start_date.hour) == ("not_found", "3", 8)
    assert header.references[0].reference == f"urn:uuid:{OTHER}"


def test_a_successor_wins_over_what_it_replaces(sample):
    header = read(sample, model(head=[link("prov:wasAttributedTo", "urn:eic:10XFR-RTE------Q"), PUBLISHER]))
    assert (header.publisher.concept.identifier, dict(header.filled_from)) == (f"urn:eic:{ELIA}", {})


@pytest.mark.parametrize(
    "namespaces",
    [
        {},
        {"dcterms": "http://purl.org/dc/terms/#", "dcat": "http://www.w3.org/ns/dcat"},
        {"eumd": "https://cim4.eu/ns/Metadata-European#", "dcatcim": "http://entsoe.eu/ns/dcat-cim#"},
    ],
)
@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("md:FullModel", "full"),
        ("dcat:Dataset", "full"),
        ("dm:DifferenceModel", "difference"),
        ("dcatcim:DifferenceSet", "difference"),
    ],
)
def test_version_2_3_in_every_class_and_namespace(sample, namespaces, kind, expected):
    head = [
        text("dcterms:publisher", f" {SITE}/EIC/{ELIA}\n"),
        statements("dm:forwardDifferences", line_at("#_x")),
        link("dcterms:accessRights", f"{SITE}/Confidentiality/OPDEConfidential"),
        link("eumd:processType", f"{SITE}/StandardProcessTypeList/A54"),
        link("dcatcim:preferredVersion", f"urn:uuid:{OTHER}"),
        link("dcterms:license", "https://creativecommons.org/licenses/by/4.0/"),
        text("dcat:keyword", "RA"),
        text("nc:houseRule", "kept"),
    ]
    content = model(head=head, kind=kind, **{"dcatcim": PREFIXES["dcatcim"], **namespaces})
    header = read(sample, content)
    assert (header.kind, header.keyword, header.license.status) == (expected, ("RA",), "external")
    assert [found.match for found in (header.publisher, header.access_rights, header.process_type)] == [
        "exact",
        "label",
        "exact",
    ]
    assert header.preferred_version.reference == f"urn:uuid:{OTHER}"
    assert header.unknown == {"https://cim4.eu/ns/nc#houseRule": ("kept",)}
    assert read(sample, content, strict=True).access_rights.status == "not_found"


def test_every_property_has_a_field(sample):
    head = [text(name, "2026-01-01T00:00:00Z") for name in TERMS]
    header = read(sample, model(head=head, adms=PREFIXES["adms"], dcatcim=PREFIXES["dcatcim"]))
    assert [f.name for f in fields(header) if not getattr(header, f.name)] == [
        "unknown",
        "filled_from",
        "notes",
        "modeling_authority",
        "rights_holder_party",
        "signed_by",
    ]
    assert json.loads(json.dumps(header.to_json()))["issued"] == "2026-01-01T00:00:00Z"


def test_of_two_access_rights_neither_is_chosen(sample):
    rights = read(sample, model(head=[RIGHTS, link("dcterms:accessRights", f"urn:uuid:{SECRET}")])).access_rights
    assert (rights.status, rights.concept, len(rights.candidates)) == ("ambiguous", None, 2)
    assert (
        read(sample, model(head=[RIGHTS, text("dcterms:accessRights", "Public")])).access_rights.concept.label
        == "Public"
    )


def test_any_kind_of_input(sample, tmp_path):
    content = model(head=[PUBLISHER, text("dcterms:title", "Süd")]).replace("UTF-8", "ISO-8859-1")
    path = write(tmp_path / "m.xml", content.encode("latin-1"))
    zipped = write_zip(tmp_path / "m.zip", {"m.XML": path.read_bytes(), "notes.txt": "x"})
    sources = [path, str(path), zipped, content.encode("utf-16"), io.StringIO(content), io.BytesIO(zipped.read_bytes())]
    assert [refsync.read_header(source, sample).title for source in sources] == ["Süd"] * 6


def test_it_stops_at_the_end_of_the_header(sample):
    stream = io.BytesIO(model("<broken <<" + " " * 5_000_000, head=[PUBLISHER]).encode())
    assert refsync.read_header(stream, sample).publisher.concept
    assert stream.tell() < 200_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rdf(line_at("#_x")), "no header"),
        ("<html><body/></html>", "not CIMXML"),
        (model(head=["<adms:note>x</adms:note>"]), "line 4: .*prefix adms"),
        (model(head=[PUBLISHER])[:-40], "cut off"),
        ("", "empty"),
        ("<rdf:R\0DF >", "not well-formed"),
    ],
)
def test_a_bad_file_names_itself_and_its_cause(sample, tmp_path, content, cause):
    with pytest.raises(refsync.DocumentError, match=f"bad.xml: .*{cause}"):
        refsync.read_header(write(tmp_path / "bad.xml", content), sample)


def test_the_command_shows_a_header_from_a_file_or_a_pipe(cli, sample, tmp_path):
    good = cli("header", write(tmp_path / "a.xml", model(head=[PUBLISHER])))
    assert (good.exit_code, "Elia Transmission Belgium" in good.stdout) == (0, True)
    unresolved = cli("header", "-", "--json", stdin=model(head=RESULT_HEADER_2021.values()))
    assert (unresolved.exit_code, unresolved.json["process_type"]["status"]) == (0, "not_found")
    assert cli("header", "-", stdin=model(head=[text("dcterms:accessRights", "Top secret")])).exit_code == 1
    assert cli("header", write(tmp_path / "b.xml", "<a/>")).exit_code == 2
    assert cli("header", tmp_path / "absent.xml").exit_code == 2


def test_a_header_cut_at_any_byte_is_never_returned_in_part(sample):
    content = model(head=[PUBLISHER, RIGHTS]).encode()
    for length in range(content.index(b"<md:FullModel"), content.index(b"</md:FullModel>") + 15):
        with pytest.raises(refsync.DocumentError):
            refsync.read_header(content[:length], sample)
