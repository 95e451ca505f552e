"""`check` on the manifests of packages."""

import io

import pytest

import refsync
from tests.support.data import PUBLIC, SECRET, SITE, link, write, write_zip
from tests.support.manifests import EQ, checksum, manifest
from tests.support.models import check, graded, model

ZIPPED = write_zip(io.BytesIO(), {"eq.xml": EQ}).getvalue()


def rights(identifier):
    return [link("dcterms:accessRights", f"{SITE}/Confidentiality/{identifier}")]


PACKAGES = {
    "sound": (manifest("file:eq.xml", checksum(EQ), checksum(EQ, "md5"), dataset=rights(PUBLIC)), {"eq.xml": EQ}, []),
    "zipped": (manifest("file://Grid/e%20q.zip", checksum(ZIPPED)), {"Grid/e q.zip": ZIPPED}, []),
    "any file": (manifest("file:a.pdf", checksum("%PDF")), {"a.pdf": "%PDF"}, []),
    "elsewhere": (manifest("https://tso.example/eq.xml"), {}, []),
    "missing": (manifest(), {}, ["error manifest-file"]),
    "outside": (manifest("file:../eq.xml"), {}, ["error manifest-file"]),
    "changed": (manifest("file:eq.xml", checksum(EQ + " ")), {"eq.xml": EQ}, ["error manifest-checksum"]),
    "other dataset": (manifest(listed=2, number=2), {"eq.xml": EQ}, ["error manifest-dataset"]),
    "other in zip": (manifest("eq.zip", listed=2, number=2), {"eq.zip": ZIPPED}, ["error manifest-dataset"]),
    "other right": (manifest(dataset=rights(SECRET)), {"eq.xml": EQ}, ["error manifest-dataset"]),
    "unknown right": (manifest(dataset=rights("none")), {"eq.xml": EQ}, ["error reference-not-found"]),
    "undescribed": (manifest(listed=3), {"eq.xml": EQ}, ["error manifest-link"]),
    "unlisted": (manifest(), {"eq.xml": EQ, "more.xml": model()}, ["warning unlisted-file"]),
    "cut off": (manifest()[:-20], {"eq.xml": EQ}, ["error unreadable-file"]),
}


@pytest.mark.parametrize("name", PACKAGES)
@pytest.mark.parametrize("zipped", [False, True])
def test_a_manifest_against_its_package(sample, tmp_path, name, zipped):
    content, members, expected = PACKAGES[name]
    members = {"manifest.xml": content, **members}
    for member, data in members.items():
        write(tmp_path / "in" / member, data)
    assert (
        graded(refsync.check(write_zip(tmp_path / "p.cimx", members) if zipped else tmp_path / "in", sample))
        == expected
    )


def test_a_catalog_is_a_manifest_however_it_is_given(sample, tmp_path):
    files = [write(tmp_path / "index.xml", manifest()), write(tmp_path / "eq.xml", EQ)]
    assert graded(refsync.check(files, sample)) == graded(refsync.check(files[0], sample)) == []
    assert [file.path for file in refsync.read_headers(files, sample)] == [str(files[1])]
    assert graded(check(sample, manifest())) == ["warning unverified-reference"]


def test_a_package_needs_a_manifest(sample, tmp_path):
    assert graded(refsync.check(write_zip(tmp_path / "p.cimx", {"eq.xml": EQ}), sample)) == ["warning unlisted-file"]
    assert graded(refsync.check(write_zip(tmp_path / "p.zip", {"eq.xml": EQ, "manifest.xml": "<a/>"}), sample)) == []


def test_a_snapshot_is_a_sound_package(sample, config, tmp_path):
    refsync.export_snapshot(tmp_path / "full.cimx", config)
    report = refsync.check(tmp_path / "full.cimx", sample)
    assert (report.ok, report.files[-1].findings) == (True, ())
