"""Clause 8 of the header specification, both ways."""

import io
import zipfile

import refsync
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import DCAT, DCTERMS
from refsync.formats.cimx.manifest import Manifest
from tests.support.data import SITE, manifest, numbered, scheme, write_zip


def test_a_package_may_hold_any_file(config, tmp_path):
    others = {
        "guide.zip": write_zip(tmp_path / "g.zip", {"guide.pdf": "%PDF"}).read_bytes(),
        "office.zip": write_zip(tmp_path / "o.zip", {"a.xml": "<a>&nbsp;", "b.json": "[1,"}).read_bytes(),
        "page.xml": "<html><p>Notes",
        "data.json": '{"@type": 1}',
        "notes.txt": "Notes",
    }
    files = {"List.rdf": scheme("List", numbered(2)), **others}
    path = write_zip(tmp_path / "p.cimx", {"manifest.ttl": manifest(*files), **files})
    report = refsync.import_snapshot(path, config, allow_unsigned=True)
    assert [scheme.name for scheme in report.schemes] == ["List"]
    assert sum("skipped" in warning for warning in report.warnings) >= len(others)


def test_a_package_that_is_not_valid_yet_gets_a_warning(config, tmp_path):
    files = {
        "manifest.ttl": manifest("a.rdf") + '<urn:c> dcat:startDate "2999-01-01" .',
        "a.rdf": scheme("A", {"a": "a"}),
    }
    report = refsync.import_snapshot(write_zip(tmp_path / "p.cimx", files), config, allow_unsigned=True)
    assert any("not valid yet" in warning for warning in report.warnings)


def test_a_dataset_has_the_identifier_of_its_files_header(put, config, other, opened, released, tmp_path):
    path = tmp_path / "p.cimx"
    for since in (None, 1):
        put(scheme("List", numbered(3, f"Since {since}")))
        refsync.export_snapshot(path, config, since=since)
        with zipfile.ZipFile(path) as archive:
            listed = Manifest(io.BytesIO(archive.read("manifest.xml")), Limits())
            [dataset] = listed.of_type(DCAT.Dataset)
            assert f'about="{dataset}"'.encode() in archive.read(archive.namelist()[0])
        assert since or (dataset, listed.value(dataset, DCTERMS.identifier)) == (f"{SITE}/List", "List-list")
        assert "manifest-dataset" not in [finding.rule for finding in refsync.check(path, opened()).findings]
        released("--db", other.db, "snapshot", "import", path, "--allow-unsigned")
        assert opened(other).status().fingerprint == opened().status().fingerprint
