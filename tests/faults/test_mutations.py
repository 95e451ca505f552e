"""Mutated input gives a result or one of our errors. Any other exception fails the test."""

import io
import json
import random
import re
import shutil
from collections import Counter

import pytest

import refsync
from tests.support.data import (
    AC_220,
    BELGIUM,
    ELIA,
    SAMPLE,
    SITE,
    concept,
    front_page,
    link,
    manifest,
    scheme,
    shipped_settings_switched_on,
    text,
    write,
    write_zip,
)
from tests.support.model_sets import ModelSet
from tests.support.models import PUBLISHER, RESULT_HEADER_2021, RIGHTS, base_voltage, line_at, model, statements, thing
from tests.support.mutations import mutate, mutate_zip
from tests.support.registers import code_lists, eic_list, entry, listed, register
from tests.support.sheets import BY_LANGUAGE, BY_LEVEL, SKOS_PLAY, VOC4CAT, VOCEXCEL, V, workbook
from tests.support.vocabularies import head, member, turtle


@pytest.fixture
def fuzz(scale, tmp_path, request):
    def run(seeds, read, rounds=150, name="input"):
        """`read` says whether the input was taken. Both outcomes must occur, or the mutations miss."""
        chance, outcomes = random.Random(request.node.name), Counter()
        for _ in range(rounds * scale):
            seed = chance.choice(seeds)
            seed = seed if isinstance(seed, bytes) else seed.encode()
            data = (mutate_zip if seed.startswith(b"PK") else mutate)(seed, chance)
            try:
                outcomes[bool(read(write(tmp_path / name, data)))] += 1
            except refsync.RefsyncError as error:
                assert str(error) and not isinstance(error, refsync.MirrorError)
                outcomes[False] += 1
        assert outcomes[True] and outcomes[False]

    return run


MODELS = [
    model(
        line_at(f"#_{AC_220}"), base_voltage("v", "400"), head=[PUBLISHER, RIGHTS, text("dcat:startDate", "2026-01-01")]
    ),
    model(
        thing("nc:LimitViolation", "v", text("nc:LimitViolation.inBaseCase", "true")), head=RESULT_HEADER_2021.values()
    ),
    model(head=[statements("dm:forwardDifferences", line_at("#_a")), PUBLISHER], kind="dm:DifferenceModel"),
]


def test_mutated_references_never_crash_the_resolver(fuzz, sample):
    def read(path):
        reference = path.read_bytes().decode(errors="surrogateescape")
        answers = [sample.resolve(reference, role=role) for role in (None, "publisher")]
        return json.dumps([found.to_json() for found in (*answers, *sample.search(reference))]) and answers[0].concept

    fuzz([f"{SITE}/EIC/{ELIA}", f"urn:uuid:{AC_220}", f"urn:eic:{ELIA}", f"{SITE}/Confidentiality/Public"], read, 500)


def test_mutated_models_never_crash_check(fuzz, sample):
    def read(path):
        report = refsync.check([path, MODELS[0].encode()], sample)
        json.dumps([report.to_json(), refsync.read_header(path, sample).to_json()])
        return report.ok

    zipped = write_zip(
        io.BytesIO(), {"a.xml": MODELS[0], "b.zip": write_zip(io.BytesIO(), {"c.xml": MODELS[2]}).getvalue()}
    )
    fuzz([*MODELS, zipped.getvalue()], read, 400)


def test_model_sets_with_a_manifest(fuzz, sample):
    def read(path):
        report = refsync.check(path, sample, complete=True)
        json.dumps([report.to_sarif(), [file.to_json() for file in refsync.read_headers(path, sample)]])
        return report.ok

    files = ModelSet(1).texts()
    listing = re.sub(r" ; dcat:isDistributionOf <urn:s\d+>", "", manifest(*files))
    fuzz([write_zip(io.BytesIO(), {"manifest.ttl": listing, **files}).getvalue()], read, 200)


def test_documents_also_survive_every_later_step(fuzz, sample, config, other, opened, tmp_path):
    def read(path):
        report = refsync.sync([path], config, accept_removals=True)
        for change in report.schemes:
            refsync.export_scheme(change.iri, io.BytesIO(), sample, format="csv")
            refsync.export_snapshot(tmp_path / "out.cimx", config, schemes=[change.iri])
            try:
                refsync.import_snapshot(tmp_path / "out.cimx", other, allow_unsigned=True)
            except refsync.SnapshotError as error:
                pytest.fail(f"what was synced does not survive a snapshot: {error}")
            refsync.validate(change.iri, sample)
        return report.ok

    extra = concept(
        "List", AC_220, "x", link("skos:broader", f"{SITE}/List/A"), text('at:end.use xml:lang="en"', "2020-01-01")
    )
    out = io.BytesIO()
    refsync.export_scheme("EIC", out, sample, format="jsonld")
    fuzz([scheme("List", {"A": "a"}, extra), (SAMPLE / "BaseVoltage.ttl").read_bytes(), out.getvalue()], read, 100)


def test_sheets_to_match(fuzz, sample, tmp_path):
    def read(path):
        report = refsync.match(path, tmp_path / "out.xlsx", sample, column="Name", id_columns="Id", role="party")
        return json.dumps(report.to_json())

    rows = [["Name", "Id"], ["Elia Transmission N.V.", ELIA], ["Réseau de Transport", "FR 19444619258"], [ELIA, AC_220]]
    fuzz(["\n".join(map(",".join, rows)), workbook({"List": rows})], read, 100)


def test_files_of_mappings(fuzz, sample, config, tmp_path):
    table = write(tmp_path / "own.csv", "notation,prefLabel\nA,Elia Transmission Belgium\nB,Reseau de Transport\n")
    refsync.import_table(table, V, config)
    refsync.match_scheme(V, tmp_path / "seed.sssom.tsv", sample, role="party")

    def read(path):
        refsync.import_table(path, V, config)
        return refsync.match_scheme(V, path, sample, role="party").rows

    fuzz([(tmp_path / "seed.sssom.tsv").read_bytes()], read, 100, name="input.sssom.tsv")


def test_registers_and_files_of_several_schemes(fuzz, config):
    several = turtle(
        head("A"), head("B"), member("a", "A", "B"), member("b", "B", more=["xl:altLabel [ xl:literalForm 'x' ]"])
    )
    spread = write_zip(io.BytesIO(), {"h.ttl": turtle(head("C")), "c.ttl": turtle(member("c", "C"))}).getvalue()
    codes = register(entry(ELIA, "Elia", vat="BE1", functions=["System Operator"]))
    seeds = [several, spread, codes, code_lists({"StandardRoleTypeList": {"A04": "System operator"}})]
    fuzz(seeds, lambda path: refsync.sync([path], config, accept_removals=True).ok, 200)


def test_what_fix_and_pack_write_can_be_read_again(fuzz, sample, tmp_path):
    def read(path):
        shutil.rmtree(out := tmp_path / "out", ignore_errors=True)
        json.dumps(refsync.fix(path, out, sample, values={"accessRights": "Public"}).to_json())
        for written in out.glob("*"):
            refsync.read_header(written, sample)
        json.dumps(refsync.impact(path, 1, sample).to_json())
        return refsync.pack(path, tmp_path / "set.cimx", sample).ok

    fuzz(MODELS, read, name="model.xml")


def test_mutated_queries_never_crash_sparql(fuzz, sample):
    query = 'SELECT ?s (COUNT(?o) AS ?n) { ?s skos:prefLabel|a ?o FILTER(?o != "x"@en) } GROUP BY ?s LIMIT 5'
    fuzz([query], lambda path: refsync.sparql(path.read_bytes().decode(errors="surrogateescape"), sample).body, 25)


def test_mutated_pages_never_crash_a_sync(fuzz, config, tmp_path):
    write(tmp_path / "List.rdf", scheme("List", {"A": "a"}))
    refresh = '<html><base href="./"><meta http-equiv="refresh" content="0; url=List.rdf"></html>'
    fuzz([front_page("List"), refresh], lambda path: refsync.sync([path], config).ok, name="index.html")


def test_packages_and_their_manifests(fuzz, sample, put, config, other, tmp_path):
    put(scheme("EIC", {ELIA: "Renamed", "A": "a"}))
    packages = []
    for options in ({"as_of": 1}, {"since": 1}):
        refsync.export_snapshot(tmp_path / "seed.cimx", config, schemes=["EIC"], valid_until="2999-01-01", **options)
        packages.append((tmp_path / "seed.cimx").read_bytes())
    fuzz(packages, lambda path: refsync.import_snapshot(path, other, allow_unsigned=True, allow_older=True), 300)


def test_mutated_sheets_never_crash_an_import(fuzz, config, tmp_path, opened):
    def read(path):
        return refsync.import_table(path, "https://tso.example/T", config, accept_removals=True).ok

    table = 'notation;prefLabel@en;broader;deprecated;iri;exactMatch\n01;"One";;true;;urn:x\n2;Two;01;;urn:two;\n'
    assert read(write(tmp_path / "seed.csv", table))
    refsync.export_scheme("T", tmp_path / "seed.xlsx", opened())
    fuzz([table, table.encode("utf-16"), (tmp_path / "seed.xlsx").read_bytes()], read, 200)


def test_mutated_layouts_never_crash_an_import(fuzz, config):
    def read(path):
        columns = {"Name": "prefLabel"} if b"Name" in path.read_bytes()[:20] else None
        return refsync.import_table(path, V, config, accept_removals=True, columns=columns).ok

    own = "Nr;Name;Teil von\n1;Feld;\n2;Zelle;1\n"
    fuzz([SKOS_PLAY, BY_LANGUAGE, BY_LEVEL, own, own.lower(), workbook(VOCEXCEL), workbook(VOC4CAT)], read, 400)


def test_mutated_eic_lists_never_crash_a_sync(fuzz, config):
    lists = eic_list(listed(ELIA, "Grid; Co", vat="BE1"), listed(BELGIUM, '"B ""e"""', responsible=ELIA))
    seeds = [lists, lists.encode("utf-16"), write_zip(io.BytesIO(), {"X_eicCodes.csv": lists}).getvalue()]
    fuzz(seeds, lambda path: refsync.sync([path], config, accept_removals=True).ok, 200, name="X_eicCodes.csv")


def test_a_mutated_configuration_never_crashes_its_loader(fuzz):
    everything = shipped_settings_switched_on()
    timed = '[schedule]\ncron = "15 3 * * 1"\njitter = "5m"\n'
    timed += '[limits]\nnesting = 9\n[serve]\nport = 80\nlog_format = "json"\n'
    fuzz([everything, timed], refsync.Config.load, 500)
