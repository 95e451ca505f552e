"""A mirror that is carried to another site gives the same answers there."""

import io
import itertools
import subprocess
import zipfile
from dataclasses import replace

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib import RDF
from rdflib.compare import isomorphic

import refsync
from refsync.core.config.settings import Snapshots
from tests.support import cases
from tests.support.data import SAMPLE, SITE, manifest, numbered, scheme, write, write_zip
from tests.support.generated import graphs

NUMBERS = itertools.count()

DCAT = rdflib.Namespace("http://www.w3.org/ns/dcat#")


def state(config):
    with refsync.Resolver.open(config=config) as resolver:
        concepts = [c.to_json() for s in resolver.schemes() for c in resolver.concepts(s.iri, retired=True)]
        return resolver.status().fingerprint, [(s.name, s.version) for s in resolver.schemes()], concepts


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(graphs(), min_size=2, max_size=3))
def test_generated_schemes_arrive_whole(put, config, export, keys, versions):
    hub, by_delta, by_full = (replace(config, db=config.db.with_name(f"{next(NUMBERS)}.db")) for _ in range(3))
    for number, graph in enumerate(versions):
        assert put(graph.serialize(format="nt"), into=hub).ok
        if number == 0:
            refsync.import_snapshot(export(source=hub), by_delta, keys=keys[1:])
    refsync.import_snapshot(export(source=hub, since=1), by_delta, keys=keys[1:])
    refsync.import_snapshot(export(source=hub), by_full, keys=keys[1:])
    assert state(hub) == state(by_delta) == state(by_full)
    with zipfile.ZipFile(export(source=hub)) as archive:
        assert isomorphic(rdflib.Graph().parse(archive.open("schemes/Generated.rdf"), format="xml"), versions[-1])


def test_the_package_is_what_the_specification_describes(put, export):
    put(scheme("List", numbered(3)))
    with zipfile.ZipFile(export("first.cimx")) as archive:
        first = rdflib.Graph().parse(archive.open("manifest.xml"), format="xml")
    put(scheme("List", numbered(2)))
    with zipfile.ZipFile(export(since=1, valid_until="2999-01-01")) as archive:
        assert archive.namelist() == [
            "retired/List.rdf",
            "differences/List.xml",
            "manifest.xml",
            "manifest.xml.minisig",
        ]
        graph = rdflib.Graph().parse(archive.open("manifest.xml"), format="xml")
        assert all(len(rdflib.Graph().parse(archive.open(name), format="xml")) for name in archive.namelist()[:2])
        difference = archive.read("differences/List.xml")
    catalog = graph.value(None, RDF.type, DCAT.Catalog)
    assert graph.value(catalog, DCAT.previousVersion) == first.value(None, RDF.type, DCAT.Catalog)
    assert graph.value(catalog, DCAT.endDate).toPython().year == 2999
    assert (graph.value(graph.value(catalog, DCAT.dataset), DCAT.distribution), RDF.type, DCAT.Distribution) in graph
    assert b'<dm:reverseDifferences rdf:parseType="Statements">\n  <rdf:Description' in difference


def test_same_revision_and_options_give_the_same_bytes(sample, put, export):
    before = export("a.cimx").read_bytes()
    put(scheme("List", numbered(2)))
    assert export("b.cimx", as_of=1).read_bytes() == before != export("c.cimx").read_bytes()


def test_chosen_schemes_aliases_and_importing_twice(sample, config, other, export, keys, opened):
    aliased = replace(config, aliases={"urn:old#CSA": "A54"})
    path = export(source=aliased, schemes=["StandardProcessTypeList"])
    assert [refsync.import_snapshot(path, other, keys=keys[1:]).changed for _ in range(2)] == [True, False]
    assert [s.name for s in opened(other).schemes()] == ["StandardProcessTypeList"]
    assert opened(other).process_type("urn:old#CSA").identifier == "A54"
    refsync.import_snapshot(export(), other, keys=keys[1:])
    assert opened(other).resolve("urn:old#CSA").concept.retired


def test_withdrawn_schemes_and_what_xml_cannot_hold(sample, put, config, other, export, keys, opened):
    put(scheme("Mistake", {"M": "m"}))
    refsync.import_snapshot(export(), other, keys=keys[1:])
    refsync.revert(1, config)
    put(f'<urn:s> a <{rdflib.SKOS.ConceptScheme}> . <urn:c> a <urn:C> ; <urn:p/> "bell \\u0007" .', "odd.ttl")
    put(f"<urn:t> a <{rdflib.SKOS.ConceptScheme}> . <urn:d> a <urn:C> ; <http://a.example/]#p> 1 .", "namespace.ttl")
    delta = export("delta.cimx", since=2)
    assert [refsync.import_snapshot(delta, other, keys=keys[1:]).changed for _ in range(2)] == [True, False]
    fresh = replace(config, db=config.db.with_name("fresh.db"))
    refsync.import_snapshot(export(), fresh, keys=keys[1:])
    assert state(config) == state(other) == state(fresh)
    assert [opened(mirror).resolve("M").concept.retired for mirror in (other, fresh)] == [True, True]


def test_a_failed_export_leaves_the_old_file(sample, export, monkeypatch, tmp_path):
    before = export().read_bytes()
    monkeypatch.setattr("refsync.syncing.snapshots.exporter.write_manifest", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        export()
    assert ((tmp_path / "out.cimx").read_bytes(), list(tmp_path.glob(".*.part"))) == (before, [])


def test_a_package_from_another_program(tmp_path, config, opened):
    inner = write_zip(io.BytesIO(), {"list.xml": scheme("Zipped", {"Z": "z"})}).getvalue()
    members = {
        "manifest.ttl": manifest("file://data/a.zip", "file:b.rdf", "https://elsewhere.example/c.rdf", "file:guide.pdf")
    }
    members |= {"data/a.zip": inner, "b.rdf": scheme("Plain", {"P": "p"}), "guide.pdf": "%PDF", "notes.txt": "x"}
    path = write_zip(tmp_path / "theirs.cimx", {f"Folder/{name}": content for name, content in members.items()})
    assert len(refsync.import_snapshot(path, config, allow_unsigned=True).warnings) == 4
    assert [s.name for s in opened().schemes()] == ["Plain", "Zipped"]


def test_a_drop_folders_packages_are_imported_in_order(put, tmp_path, other, export, keys, opened):
    drop = tmp_path / "drop"
    drop.mkdir()
    site = replace(other, sources=(refsync.Source(str(drop), "usb", drop=True),), snapshot=Snapshots(keys[1:]))
    assert refsync.sync([], site).ok
    put(scheme("List", numbered(2)))
    export("drop/z-full.cimx")
    put(scheme("List", numbered(3)))
    export("drop/a-delta.CIMX", since=1)
    write(drop / "loose.rdf", scheme("Smuggled", {"S": "s"}))
    assert [(r.ok, r.changed) for r in (refsync.sync([], site), refsync.sync([], site))] == [
        (True, True),
        (True, False),
    ]
    assert [(s.name, s.concepts) for s in opened(site).schemes()] == [("List", 3)]
    put(scheme("List", numbered(4)))
    export("drop/unsigned.cimx", sign=None)
    report = refsync.sync([], site)
    assert (report.changed, ["no signature" in o.message for o in report.documents if o.state == "failed"]) == (
        False,
        [True],
    )
    export("drop/unsigned.cimx")
    refsync.sync([], site)
    refsync.revert(1, site)
    put(scheme("List", numbered(5)))
    export("drop/again.cimx")
    assert [o.state for o in refsync.sync([], site).documents if o.message] == ["held"]


def test_the_commands_with_a_passphrase(cli, tmp_path, other):
    cli("sync", SAMPLE)
    name, out = tmp_path / "hub", tmp_path / "out.cimx"
    assert cli("snapshot", "keygen", name, stdin="open sesame\nopen sesame\n").exit_code == 0
    assert name.with_suffix(".key").stat().st_mode & 0o777 == 0o600
    assert "never overwritten" in cli("snapshot", "keygen", name, "--no-passphrase").stderr
    assert "wrong" in cli("snapshot", "export", out, "--sign", f"{name}.key", stdin="guess\n").stderr
    assert cli("snapshot", "export", out, "--sign", f"{name}.key", stdin="open sesame\n").exit_code == 0
    mailed = write(
        tmp_path / "mailed.pub", name.with_suffix(".pub").read_text().replace("\n", "\r\n").encode("utf-8-sig")
    )
    verified = cli("snapshot", "verify", out, "--key", mailed, "--json", "--db", other.db).json
    assert (verified["fingerprint"], other.db.exists()) == (cli("status", "--json").json["fingerprint"], False)
    assert "Revision 1: 4 schemes" in cli("snapshot", "import", out, "--key", mailed, "--db", other.db).stdout
    assert cli("snapshot", "verify", out, "--key", f"{name}.key").exit_code == 2


def test_minisign_verifies_our_signatures(sample, program, export, keys, tmp_path, config):
    def minisign(*words, typed=""):
        return subprocess.run([program("minisign"), *words], cwd=tmp_path, input=typed, capture_output=True, text=True)

    with zipfile.ZipFile(export()) as archive:
        archive.extractall(tmp_path)
    assert "fingerprint " + sample.status().fingerprint in minisign("-V", "-p", keys[1], "-m", "manifest.xml").stdout
    write(tmp_path / "manifest.xml", "changed")
    assert minisign("-V", "-p", keys[1], "-m", "manifest.xml").returncode == 1
    refsync.generate_keys(tmp_path / "locked", "secret")
    assert minisign("-S", "-s", "locked.key", "-m", "manifest.xml", typed="secret\n").returncode == 0
    assert minisign("-V", "-p", "locked.pub", "-m", "manifest.xml").returncode == 0
    assert minisign("-G", "-W", "-s", "theirs.key", "-p", "theirs.pub").returncode == 0
    info = refsync.verify_snapshot(
        export(sign=tmp_path / "theirs.key"), config, keys=[keys[1], tmp_path / "theirs.pub"]
    )
    assert info.signed_by.lstrip("0") in (tmp_path / "theirs.pub").read_text()


def test_the_published_history_travels_in_packages(data, cli, config, other, export, keys, opened):
    refsync.sync([data / "site-older"], config)
    refsync.sync([data / "site" / path.name for path in (data / "site-older").iterdir()], config)
    found = cli("diff", 1, 2, "--scheme", "Confidentiality", "--json").json
    assert [len(found[kind]) for kind in ("added", "retired")] == [3, 1]
    assert (found["schemes"][0]["version_before"], found["schemes"][0]["version_after"]) == ("1", "1")
    assert "same-version" in [finding["rule"] for finding in found["findings"]]
    refsync.import_snapshot(export(), other, keys=keys[1:])
    gone = f"{SITE}/Confidentiality/b4365641-6296-486a-bcf5-746a96ed67bd"
    assert [opened(mirror).access_rights(gone).retired for mirror in (config, other)] == [True, True]


@pytest.mark.parametrize("which", ["site", "both"])
@pytest.mark.parametrize("by_delta", [False, True])
def test_published_cases_get_equal_answers(shared, data, cli, config, other, export, keys, which, by_delta):
    refsync.sync([data / "site-older", data / "site/BaseVoltage.rdf"], config)
    if by_delta:
        refsync.import_snapshot(export(), other, keys=keys[1:])
    cases.build(which, data, config)
    refsync.import_snapshot(export(since=1 if by_delta else None), other, keys=keys[1:])
    assert state(config) == state(other)
    for case in cases.read_cases(shared):
        assert cases.ask(cli, case, config.db).json == cases.ask(cli, case, other.db).json


def test_another_programs_package_is_imported(data, tmp_path, config, opened):
    folder = data / "relicapgrid/reference/Grid"
    path = write_zip(tmp_path / "grid.cimx", {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*.*")})
    refsync.import_snapshot(path, config, allow_unsigned=True)
    assert [(s.name, s.concepts) for s in opened().schemes()] == [("Confidentiality", 11), ("LicenseScheme", 7)]
