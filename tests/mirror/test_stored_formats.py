"""What users stored with a released version opens, whole, in this one."""

import gzip
import shutil
from dataclasses import replace

import pytest

import refsync
from tests.support.data import AC_220, EU, REPOSITORY, SAMPLE, write

FIRST = "378ebf91777bce7087191d4cb64ab53ce14aa1ed6f1fbe8b04e14be04080c828"
LAST = "0decf8a119b8de95d6c795ab3eed08c02a313ef050352253f7b56666f18a97c7"


@pytest.fixture
def stored(tmp_path):
    folder = shutil.copytree(REPOSITORY / "tests/fixtures/format-1", tmp_path / "stored")
    write(folder / "mirror.db", gzip.decompress((folder / "mirror.db.gz").read_bytes()))
    return folder


def assert_whole(resolver):
    assert (resolver.status().fingerprint, resolver.status().concepts) == (LAST, 15)
    assert resolver.resolve(f"#_{AC_220}").concept.value("BaseVoltage.nominalVoltage") == "220"
    assert resolver.access_rights("public").exact_matches == (f"{EU}/PUBLIC",)
    assert resolver.process_type("A40").retired
    assert resolver.process_type("urn:entsoe.eu:ProcessTypeList#CSA").identifier == "A54"
    assert [concept.identifier[:4] for concept in resolver.search("reseau") + resolver.search("north")] == ["urn:"] * 2
    assert resolver.at(1).status().fingerprint == FIRST


def test_the_mirror_and_the_configuration(stored, opened):
    config = refsync.Config.load(stored / "refsync.toml")
    assert_whole(opened(config))
    assert [change.iri[-3:] for change in opened(config).diff(1, 2).retired] == ["A40"]
    report = refsync.sync([SAMPLE], config)
    assert [(s.name, s.added, s.changed) for s in report.schemes] == [("StandardProcessTypeList", 1, 1)]


def test_the_stored_packages_import_whole(stored, config, opened):
    for name in ("full.cimx", "delta.cimx"):
        refsync.import_snapshot(stored / name, config, keys=[stored / "test.pub"])
    assert_whole(opened())


def test_the_stored_keys_still_sign_and_verify(stored, sample, config, tmp_path):
    info = refsync.export_snapshot(tmp_path / "new.cimx", config, sign=stored / "test.key", passphrase="fixture")
    assert (
        refsync.verify_snapshot(tmp_path / "new.cimx", config, keys=[stored / "test.pub"]).signed_by == info.signed_by
    )


def test_a_mirror_and_a_package_stored_with_format_2_open_whole(stored, config, other, opened):
    folder, keys = REPOSITORY / "tests/fixtures/format-2", [stored / "test.pub"]
    write(config.db, gzip.decompress((folder / "mirror.db.gz").read_bytes()))
    refsync.import_snapshot(folder / "full.cimx", other, keys=keys)
    for resolver in (opened(), opened(other)):
        assert resolver.status().fingerprint == "3430181cd9c3b3ec89091bd2135626cba1d8382435f4136562a4b64d0b84e68a"
        old = resolver.resolve("https://t.example/old").concept
        assert (old.label, old.replaced_by) == ("Busbar", ("https://t.example/new",))
        assert resolver.access_rights("public").retired
    assert_whole(opened(replace(refsync.Config.load(stored / "refsync.toml"), db=config.db)).at(3))
    assert refsync.check(folder / "models.cimx", opened(), keys=keys).ok
    assert refsync.sync([SAMPLE], config).changed
