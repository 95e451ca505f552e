"""Reading the headers of several models at once."""

from dataclasses import replace

import pytest

import refsync
from tests.support.data import ELIA, SITE, link, text, write, write_zip
from tests.support.models import PUBLISHER, depends_on, model, profile, uuid

AUTHORITY = "http://tso.example/planning"
CHAIN = {
    "a_sv.xml": model(about=uuid(3), head=[profile("StateVariables"), *depends_on(2, 1)]),
    "b_tp.xml": model(about=uuid(2), head=depends_on(1, 9)),
    "c_eq.xml": model(about=uuid(1), head=[PUBLISHER]),
}


def test_a_row_for_each_model_dependencies_first(cli, sample, tmp_path):
    package = write_zip(tmp_path / "set.zip", {**CHAIN, "notes.txt": "x"})
    listed = cli("header", package, "--json").json
    assert [(row["path"][-8:], sorted(row)) for row in listed] == [
        (n, ["header", "path", "signed_by"]) for n in reversed(CHAIN)
    ]
    rows = cli("header", package).stdout.splitlines()
    assert ("Elia Transmission Belgium" in rows[1], rows[3].endswith("2, 1")) == (True, True)


def test_one_model_keeps_its_released_form_and_a_folder_is_a_list(cli, sample, tmp_path):
    plain = write(tmp_path / "in/eq.xml", CHAIN["c_eq.xml"])
    zipped = write_zip(tmp_path / "eq.zip", {"eq.xml": CHAIN["c_eq.xml"]})
    single = cli("header", plain, "--json").json
    assert single == cli("header", zipped, "--json").json == cli("header", plain.parent, "--json").json[0]["header"]


def test_a_circle_and_a_broken_file_do_not_stop_the_rest(cli, sample, tmp_path):
    members = {f"{n}.xml": model(about=uuid(n), head=depends_on(3 - n)) for n in (1, 2)}
    result = cli("header", write_zip(tmp_path / "set.zip", {**members, "3.xml": "<rdf"}), "--json")
    assert (result.exit_code, [bool(row["header"]) for row in result.json]) == (1, [True, True, False])
    assert "3.xml" in result.stderr


def test_with_no_mirror_references_are_unresolved(cli, config, tmp_path):
    path = write(tmp_path / "m.xml", model(head=[PUBLISHER, *depends_on(1)]))
    result = cli("header", path, "--json")
    assert (result.exit_code, result.json["publisher"]["status"], "no mirror" in result.stderr) == (
        0,
        "unresolved",
        True,
    )
    assert (result.json["dependencies"], config.db.exists()) == ([f"urn:uuid:{uuid(1)}"], False)
    assert cli("header", path, "--as-of", "1").exit_code == 2


def test_both_generations_fill_the_same_fields(sample):
    iri, needed, earlier = (
        "http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0",
        f"urn:uuid:{uuid(1)}",
        f"urn:uuid:{uuid(2)}",
    )
    old = [text("md:Model.profile", iri), link("md:Model.DependentOn", needed), link("md:Model.Supersedes", earlier)]
    new = [link("dcterms:conformsTo", value) for value in (iri, "http://iec.ch/TC57/CIM100#")]
    new += [link("dcterms:requires", needed), link("dcterms:references", "https://tso.example/manual.pdf")]
    new += [link("dcterms:replaces", earlier), link("dcat:previousVersion", earlier)]
    headers = [refsync.read_header(model(head=head).encode(), sample) for head in (old, new)]
    assert [(h.profiles, h.dependencies, h.predecessors) for h in headers] == [((iri,), (needed,), (earlier,))] * 2
    assert (headers[0].requires, headers[1].dependent_on) == ((), ())


@pytest.mark.parametrize(
    ("alias", "row", "found"),
    [
        (None, None, False),
        (f"urn:eic:{ELIA}", None, True),
        ("urn:eic:10YBE----------2", None, False),
        (None, f"{AUTHORITY},,{SITE}/EIC/{ELIA}", True),
        (None, f",{AUTHORITY},{SITE}/EIC/{ELIA}", True),
        (None, f",own,{AUTHORITY}/|{SITE}/EIC/{ELIA}", True),
        (None, f"{AUTHORITY},,", False),
    ],
)
def test_the_party_behind_a_modelling_authority(sample, config, opened, tmp_path, alias, row, found):
    if row:
        sheet = write(tmp_path / "t.csv", f"prefLabel,iri,notation,exactMatch\nPlanning,{row}\n")
        refsync.import_table(sheet, "https://tso.example/Authority", config)
    resolver = opened(replace(config, aliases={AUTHORITY: alias} if alias else {}))
    header = refsync.read_header(model(head=[text("md:Model.modelingAuthoritySet", AUTHORITY)]).encode(), resolver)
    party = header.modeling_authority and header.modeling_authority.concept.iri
    assert (party, header.publisher) == (f"{SITE}/EIC/{ELIA}" if found else None, None)
