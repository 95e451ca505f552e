"""ENTSO-E's CSV lists of EIC codes."""

import csv
import io
import re
from dataclasses import replace

import pytest

import refsync
from benchmarks.inputs import eic_codes
from refsync.core.domain.namespaces import SKOS
from tests.support.data import BELGIUM, ELIA, REPOSITORY, SITE, scheme, write, write_zip
from tests.support.registers import POSTAL_CODE, code_lists, eic_list, entry, listed, register
from tests.support.vocabularies import exported, head, member, turtle

PARTIES = [code for code in eic_codes(200) if code[2] == "X"][:20]
X = eic_list(
    listed(ELIA, "Réseau; Nord SA", vat="BE0123456789", functions="System Operator,LFC Operator"),
    listed(PARTIES[0], '"The ""Sun"" Co, Ltd"', vat="n / a", status="Inactive"),
    *(listed(code, f"Party {number}") for number, code in enumerate(PARTIES[1:])),
)
Y = eic_list(listed(BELGIUM, "Belgium", responsible=ELIA, functions="LFC Area"))
LISTS = {"X_eicCodes.csv": X, "Y_eicCodes.csv": Y}


@pytest.fixture
def folder(tmp_path):
    for name, text in LISTS.items():
        write(tmp_path / "lists" / name, text)
    return tmp_path / "lists"


def test_the_lists_become_one_scheme(folder, config, opened):
    report = refsync.sync([folder], config)
    assert ([(s.iri, s.concepts) for s in report.schemes], report.warnings) == ([(f"{SITE}/EIC", 22)], ())
    resolver = opened()
    party = resolver.publisher(ELIA)
    assert (party.label, party.value("vatID"), party.value("addressCountry")) == (
        "Réseau; Nord SA",
        "BE0123456789",
        "BE",
    )
    other = resolver.resolve(PARTIES[0]).concept
    assert (other.label, other.value("vatID"), other.deprecated) == ('The "Sun" Co, Ltd', None, True)
    assert resolver.resolve(BELGIUM, role="area").concept.value("eICResponsible_MarketParticipant") == party.iri
    assert POSTAL_CODE not in exported(resolver).serialize()


def test_a_code_has_the_statements_that_the_register_gives_it(put, config, other, opened):
    put(eic_list(listed(ELIA, "Elia", vat="BE1", functions="LFC Area")), "X_eicCodes.csv")
    put(register(entry(ELIA, "Elia", vat="BE1", functions=["LFC Area"])), "codes.xml", into=other)
    ours, theirs = (set(exported(opened(which))) for which in (config, other))
    assert {str(p).rpartition("/")[2] for _, p, _ in ours - theirs} == {"source", "addressCountry"}
    for graph in (ours, theirs):
        assert (f"{SITE}/EIC/Function/LfcArea", SKOS.prefLabel, "LFC Area") in {tuple(map(str, t)) for t in graph}


def with_commas(text):
    out = io.StringIO()
    rows = csv.reader(io.StringIO(text.replace("Réseau; Nord SA", '"Réseau; Nord SA"').lstrip("\ufeff")), delimiter=";")
    csv.writer(out).writerows(rows)
    return out.getvalue()


@pytest.mark.parametrize(
    "way", ["files", "renamed files", "zip", "urls", "configured urls", "one file", "commas", "utf-16", "cp1252"]
)
def test_every_way_to_bring_them_gives_the_same(folder, config, site, tmp_path, way):
    assert refsync.sync([folder], config).ok
    site.add_folder(folder)
    urls = [f"{site.url}/{name}" for name in LISTS]
    config = replace(config, sources=(refsync.Source(urls[0], "lists", more_locations=(urls[1],)),))
    given = {
        "files": sorted(folder.iterdir(), reverse=True),
        "renamed files": [write(tmp_path / "parties.csv", X), write(tmp_path / "areas.txt", Y)],
        "zip": [write_zip(tmp_path / "l.zip", {**LISTS, "own.csv": "a,b\n1,2"})],
        "urls": [url + "?day=1" for url in urls],
        "configured urls": [],
        "one file": [write(tmp_path / "all.csv", X + Y.lstrip("\ufeff"))],
        "commas": [write(tmp_path / "c/all.csv", with_commas(X) + with_commas(Y))],
        "utf-16": [write(tmp_path / "w/all.csv", (X + Y).replace("\ufeff", "").encode("utf-16"))],
        "cp1252": [write(tmp_path / "a/all.csv", (X + Y).replace("\ufeff", "").encode("cp1252"))],
    }[way]
    report = refsync.sync(given, config if way == "configured urls" else replace(config, sources=()))
    assert (report.ok, report.changed) == (True, False)


def test_a_name_that_a_spreadsheet_has_cut_in_two_is_reported(put):
    [warning] = put(eic_list(listed(ELIA, "Nord; SA")).replace(";", "\t"), "X_eicCodes.csv").warnings
    assert "row 2 has too many cells, so its name is read as 'Nord SA'" in warning


def test_other_sheets_in_the_folder_are_left_alone(folder, config):
    write(folder / "stations.csv", "notation,prefLabel\nN,North")
    report = refsync.sync([folder], config, scheme="https://tso.example/Other")
    assert (report.ok, [scheme.name for scheme in report.schemes]) == (True, ["EIC"])


def test_a_table_of_ones_own_may_have_the_lists_headings(put):
    table = f"prefLabel;#EicCode;#EicLongName\nOur partner;{ELIA};Elia\n"
    assert put(table, "partners.csv", scheme="https://tso.example/Partner").schemes[0].name == "Partner"


def test_a_code_that_two_lists_have_costs_neither_list(folder, config):
    areas = [listed(code, "Area") for code in eic_codes(400) if code[2] == "Y"][:3]
    write(folder / "Y_eicCodes.csv", eic_list(listed(PARTIES[1], "Party 0"), *areas))
    assert refsync.sync([folder], config).schemes[0].concepts == 24


@pytest.mark.parametrize("loss", ["deleted", "not given", "empty", "only headings", "login page", "cut off"])
def test_a_missing_list_never_retires_its_kind_unnoticed(folder, config, opened, tmp_path, loss):
    assert refsync.sync([folder], config).ok
    areas = folder / "Y_eicCodes.csv"
    given = [write(tmp_path / "elsewhere.csv", X)] if loss == "not given" else [folder]
    remains = {"empty": "", "only headings": eic_list(), "login page": "<html>Log in</html>", "cut off": Y[:-9]}
    write(areas, remains[loss]) if loss in remains else areas.unlink()
    report = refsync.sync(given, config)
    assert (report.ok, opened().resolve(BELGIUM).concept.retired) == (False, False)
    assert re.search("Y_eicCodes|list of Y codes", str(report.to_json()))


@pytest.mark.parametrize("first", ["the lists", "a full table"])
def test_the_hold_names_the_missing_lists_and_its_advice_works(folder, config, put, first):
    if first == "the lists":
        refsync.sync([folder], config)
    else:
        put(scheme("EIC", {ELIA: "Elia", BELGIUM: "Belgium"}))
    [held] = refsync.sync([folder / "X_eicCodes.csv"], config).documents
    assert (held.state, "missing: Y_eicCodes.csv" in held.message, "accept" in held.message) == ("held", True, False)
    assert refsync.sync(sorted(folder.iterdir()), config).ok


def test_a_list_that_is_really_gone_can_be_accepted(folder, config, opened):
    refsync.sync([folder], config)
    assert refsync.sync([folder / "X_eicCodes.csv"], config, accept_removals=True).ok
    assert opened().resolve(BELGIUM).concept.retired


@pytest.mark.parametrize("zipped", [False, True], ids=["folder", "zip"])
def test_a_failing_list_holds_up_its_own_scheme_and_no_other(config, tmp_path, zipped):
    files = LISTS | {
        "Z_eicCodes.csv": eic_list(listed("10ZSHORT", "See https://meter.example/one")),
        "s.ttl": turtle(head("S"), member("S/a", "S")),
    }
    for name, text in files.items():
        write(tmp_path / "in" / name, text)
    report = refsync.sync([write_zip(tmp_path / "in.zip", files) if zipped else tmp_path / "in"], config)
    assert (report.ok, [scheme.name for scheme in report.schemes]) == (False, ["S"])


def test_a_failing_url_holds_the_scheme_up(folder, config, site):
    site.files["/X_eicCodes.csv"] = X
    report = refsync.sync([f"{site.url}/{name}" for name in LISTS], config)
    assert (report.ok, "404" in str(report.to_json())) == (False, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        pytest.param(listed(BELGIUM, "B").replace(POSTAL_CODE, "1;2"), "stands where|status of", id="stray delimiter"),
        pytest.param(listed(BELGIUM, '"Open') + "\r\n" + listed(ELIA, 'Shut"'), "quote", id="open quote"),
        pytest.param(listed(BELGIUM, "B", status="Perhaps"), "neither Active nor Inactive", id="unknown status"),
        pytest.param(listed("10YSHORT", "B"), "stands where an EIC code should", id="no code"),
    ],
)
def test_a_row_that_cannot_be_read_is_named(put, line, cause):
    assert re.search(f"row 2: .*({cause})", put(eic_list(line), "Y_eicCodes.csv").documents[0].message)


def test_the_shipped_source_names_all_seven_lists(tmp_path):
    shipped = (REPOSITORY / "config/refsync.toml").read_text()
    [block] = [block for block in shipped.split("# [[source]]") if "eic-lists" in block]
    text = "[[source]]" + re.sub("(?m)^# ?", "", block.partition("\n\n")[0])
    [source] = refsync.Config.load(write(tmp_path / "c.toml", text)).sources
    assert {url[-14] for url in (source.location, *source.more_locations)} == set("XYZTVWA")


def test_the_local_extension_of_the_code_lists_is_skipped_with_one_line(cli, tmp_path):
    lists = write(tmp_path / "lists.xsd", code_lists({"StandardRoleTypeList": {"A04": "System operator"}}))
    result = cli("sync", lists, write(tmp_path / "local.xsd", code_lists({"LocalRoleType": {"Z1": "Own"}})))
    [line] = result.stderr.splitlines()
    assert (result.exit_code, line.startswith("skipped"), "local extension" in line) == (0, True, True)
