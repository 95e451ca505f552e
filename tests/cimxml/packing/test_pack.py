"""`pack`: what a package holds, and what is refused."""

import subprocess
import zipfile
from dataclasses import replace

import pytest
import rdflib

import refsync
from tests.support.data import AC_220, SITE, header, link, node, rdf, text, write, write_zip
from tests.support.models import AC_225, MODEL, PUBLISHER, RIGHTS, base_voltage, graded, line_at, model, thing, uuid

DCAT = rdflib.Namespace("http://www.w3.org/ns/dcat#")
CIM16 = "http://iec.ch/TC57/2013/CIM-schema-cim16#"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def files(tmp_path):
    first = write(tmp_path / "in/a b#%41.xml", model(line_at(f"#_{AC_220}"), head=[PUBLISHER, RIGHTS]))
    return [
        first,
        write_zip(tmp_path / "in/more.zip", {"x/m.xml": model(about=uuid(1)), "y/m.xml": model(about=uuid(2))}),
    ]


def test_a_package_has_each_model_unchanged_and_a_manifest(sample, files, tmp_path):
    report = refsync.pack(files, tmp_path / "1.cimx", sample)
    assert report.files == ("a b#%41.xml", "m-2.xml", "m.xml")
    packed = members(tmp_path / "1.cimx")
    assert packed["a b#%41.xml"] == files[0].read_bytes()
    graph = rdflib.Graph().parse(data=packed["manifest.xml"], format="xml")
    assert set(map(str, graph.objects(None, DCAT.dataset))) == {
        f"urn:uuid:{name}" for name in (MODEL, uuid(1), uuid(2))
    }
    assert rdflib.Literal(sample.status().fingerprint) in graph.objects()
    assert refsync.check(tmp_path / "1.cimx", sample, strict=True, complete=True).findings == ()
    for again in (files[::-1], tmp_path / "in", tmp_path / "1.cimx"):
        refsync.pack(again, tmp_path / "2.cimx", sample)
        assert (tmp_path / "2.cimx").read_bytes() == (tmp_path / "1.cimx").read_bytes()
    refsync.pack(files, tmp_path / "flat.zip", sample)
    assert tuple(members(tmp_path / "flat.zip")) == report.files


def test_a_faulty_set_or_a_wrong_output_is_refused(sample, cli, files, tmp_path):
    bad = write(tmp_path / "bad.xml", model(head=[link("dcterms:accessRights", f"{SITE}/Confidentiality/x")]))
    assert cli("pack", bad, "-o", tmp_path / "p.cimx").exit_code == 1
    for words in (["-o", tmp_path / "p.tar"], ["-o", tmp_path / "p.zip", "--sign", "k"], ["-o", files[1]]):
        assert cli("pack", *files, *words).exit_code == 2
    assert list(tmp_path.glob("p.*")) == []


def test_a_signed_package_passes_only_with_its_key(sample, config, opened, files, tmp_path):
    (key, public), (_, other) = (refsync.generate_keys(tmp_path / name, None) for name in ("ours", "theirs"))
    path = tmp_path / "p.cimx"
    refsync.pack(files, path, sample, sign=key)
    packed, trusting = members(path), opened(replace(config, snapshot=replace(config.snapshot, trusted_keys=(public,))))
    assert graded(refsync.check(path, trusting)) == []
    assert graded(refsync.check(path, sample)) == ["info manifest-signature"]
    assert graded(refsync.check(path, sample, keys=[other])) == ["error manifest-signature"]
    for change, expected in (
        ({"m.xml": packed["m.xml"] + b" "}, "error manifest-checksum"),
        ({"manifest.xml": packed["manifest.xml"] + b" "}, "error manifest-signature"),
        ({"extra.xml": model(about=uuid(9))}, "error unlisted-file"),
    ):
        assert graded(refsync.check(write_zip(path, packed | change), trusting)) == [expected]
    del packed["manifest.xml.minisig"]
    assert graded(refsync.check(write_zip(path, packed), trusting)) == ["warning manifest-signature"]
    assert not refsync.check(path, sample, keys=[public]).ok
    assert not refsync.check(files, sample, keys=[public]).ok


def test_no_release_takes_the_models_for_schemes(sample, other, files, tmp_path, released):
    refsync.pack(files, tmp_path / "p.cimx", sample, with_references=True)
    with pytest.raises(refsync.SnapshotError, match="a package of grid models"):
        refsync.import_snapshot(tmp_path / "p.cimx", other, allow_unsigned=True)
    with pytest.raises(subprocess.CalledProcessError):
        released("--db", other.db, "snapshot", "import", tmp_path / "p.cimx", "--allow-unsigned")
    assert not other.db.exists()


def test_references_are_defined_as_the_set_spells_them(sample, put, tmp_path):
    region = node("cim:GeographicalRegion", f"urn:uuid:{uuid(5)}", text("cim:IdentifiedObject.name", "All"))
    part = node(
        "cim:SubGeographicalRegion",
        f"urn:uuid:{uuid(6)}",
        link("cim:SubGeographicalRegion.Region", f"urn:uuid:{uuid(5)}"),
    )
    put(rdf(header("Regions"), region, part))
    station = thing("cim:Substation", "s", link("cim:Substation.Region", f"#_{uuid(6)}"))
    content = model(
        line_at(f"#_{AC_220}"), line_at(f"#_{AC_225}", "b"), base_voltage(AC_225, "225"), station, cim=CIM16
    )
    report = refsync.pack(content.encode(), tmp_path / "p.cimx", sample, with_references=True)
    assert set(report.references) == {f"#_{AC_220}", f"#_{uuid(6)}", f"#_{uuid(5)}"}
    added = members(tmp_path / "p.cimx")["ReferenceData_EQ_BD.xml"].decode()
    assert (f'rdf:ID="_{AC_220}"' in added, CIM16 in added, "CIM100" in added) == (True, True, False)
    checked = refsync.check(tmp_path / "p.cimx", sample, complete=True)
    assert (checked.ok, sum(file.totals["resolved"] for file in checked.files)) == (True, 0)
    assert refsync.pack(tmp_path / "p.cimx", tmp_path / "again.cimx", sample, with_references=True).references == ()
