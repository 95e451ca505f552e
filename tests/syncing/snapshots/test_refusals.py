"""The packages that an import refuses."""

import hashlib
import zipfile
from dataclasses import replace

import pytest

import refsync
from refsync.core.domain.limits import Limits
from refsync.formats.cimx.keys import load_secret
from tests.support.data import manifest, numbered, scheme, write, write_zip

pytestmark = pytest.mark.filterwarnings("ignore:Duplicate name")
LIST = "schemes/List.rdf"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def without(files, name):
    return {key: content for key, content in files.items() if key != name}


def signed(files, key):
    name = next(name for name in files if name.startswith("manifest"))
    return {**files, f"{name}.minisig": bytes(load_secret(key, None).sign(files[name]))}


@pytest.fixture
def refused(put, cli, other, keys, export):
    """Import revision 2 of a hub, which then moves on. Checks that a package is refused without a trace."""
    for count in (2, 3):
        put(scheme("List", numbered(count)))
    refsync.import_snapshot(export(), other, keys=keys[1:])
    put(scheme("List", numbered(4)))
    put(scheme("Another", numbered(2)), "another.rdf")

    def check(path, reason, *options, commands=("verify", "import")):
        before = other.db.read_bytes()
        for command in commands:
            result = cli("snapshot", command, path, "--key", keys[1], "--db", other.db, "--json", *options)
            assert (result.exit_code, result.json["reason"]) == (1, reason)
            assert result.json["message"] in result.stderr
        assert other.db.read_bytes() == before

    return check


@pytest.mark.parametrize(
    ("tamper", "reason"),
    [
        pytest.param(
            lambda f: {**f, "manifest.xml": f["manifest.xml"].replace(b"Reference data", b"Other")},
            "bad-signature",
            id="manifest changed",
        ),
        pytest.param(lambda f: {**f, "manifest.xml.minisig": b"junk"}, "bad-signature", id="signature is junk"),
        pytest.param(lambda f: {**f, LIST: f[LIST].replace(b"Item", b"Meti")}, "changed-member", id="scheme changed"),
        pytest.param(
            lambda f: without({**f, LIST: f[LIST] + b" "}, "manifest.xml.minisig"),
            "changed-member",
            id="scheme changed and signature removed",
        ),
        pytest.param(lambda f: without(f, LIST), "missing-member", id="scheme removed"),
        pytest.param(lambda f: without(f, "manifest.xml"), "missing-member", id="manifest removed"),
        pytest.param(lambda f: {**f, "schemes/Extra.rdf": f[LIST]}, "extra-member", id="scheme added"),
        pytest.param(lambda f: {**f, ".hidden": b""}, "extra-member", id="hidden file added"),
        pytest.param(lambda f: [*f.items(), (LIST, f[LIST])], "doubled-member", id="same name twice"),
        pytest.param(lambda f: {**f, "./" + LIST.upper(): b""}, "doubled-member", id="same name in another case"),
        pytest.param(lambda f: {**f, "../evil.rdf": b""}, "unsafe-path", id="path above the package"),
        pytest.param(lambda f: {**f, "/etc/evil": b""}, "unsafe-path", id="absolute path"),
        pytest.param(lambda f: {**f, "a\\..\\..\\evil": b""}, "unsafe-path", id="path with backslashes"),
        pytest.param(
            lambda f: {"manifest.ttl": manifest("file:../outside.rdf")}, "unsafe-path", id="manifest points outside"
        ),
        pytest.param(lambda f: {"manifest.xml": b"<broken"}, "damaged", id="broken manifest"),
        pytest.param(
            lambda f: {"manifest.xml": f["manifest.xml"].replace(b"format>1<", b"format>2<")},
            "newer-format",
            id="newer format",
        ),
    ],
)
def test_no_override_excuses_a_tampered_package(refused, export, tmp_path, tamper, reason):
    refused(write_zip(tmp_path / "bad.cimx", tamper(members(export()))), reason, "--allow-unsigned", "--allow-older")


def test_no_signature_or_an_unknown_key(refused, export, tmp_path, other, keys):
    refused(export(sign=None), "unsigned")
    bare = {"manifest.ttl": manifest("file:a.rdf").encode(), "a.rdf": scheme("Bare", {"B": "b"})}
    refused(write_zip(tmp_path / "bare.cimx", signed(bare, keys[0])), "unsigned")
    path = export(sign=refsync.generate_keys(tmp_path / "stranger", None)[0])
    refused(path, "unknown-key")
    assert "no trusted signature" in refsync.import_snapshot(path, other, allow_unsigned=True).warnings[0]


def test_an_expired_package_is_refused_whatever_the_overrides(refused, export):
    refused(export(valid_until="2020-01-01"), "expired", "--allow-unsigned", "--allow-older")


def test_older_than_the_last_from_that_key(refused, export, other, keys, opened):
    refused(export(as_of=1), "older", "--allow-unsigned")
    assert refsync.import_snapshot(export(as_of=1), other, keys=keys[1:], allow_older=True).changed
    assert opened(other).schemes()[0].concepts == 2


def test_a_package_that_is_cut_off_is_refused(refused, export, tmp_path):
    refused(write(tmp_path / "cut.cimx", export().read_bytes()[:-50]), "damaged")


@pytest.mark.parametrize("limit", ["document_bytes", "expanded_bytes", "page_bytes", "zip_members"])
def test_a_package_past_a_limit_is_refused(refused, export, tmp_path, limit):
    refused(export(), "too-large", "--config", write(tmp_path / "c.toml", f"[limits]\n{limit} = 2"))


def test_a_zipped_member_that_expands_past_the_limit(tmp_path, config):
    inner = write_zip(tmp_path / "a.zip", {"a.rdf": " " * 5_000_000}).read_bytes()
    path = write_zip(tmp_path / "p.cimx", {"manifest.ttl": manifest("file:a.zip"), "a.zip": inner})
    with pytest.raises(refsync.SnapshotError, match="document_bytes"):
        refsync.import_snapshot(path, replace(config, limits=Limits(document_bytes=100_000)), allow_unsigned=True)


def test_a_delta_needs_its_base(refused, export, config, keys):
    refused(export(since=1), "wrong-base", commands=["import"])
    empty = replace(config, db=config.db.with_name("empty.db"))
    with pytest.raises(refsync.SnapshotError, match="import a full snapshot"):
        refsync.import_snapshot(export(since=2), empty, keys=keys[1:])
    assert not empty.db.exists()


def test_a_delta_must_arrive_at_its_fingerprint(refused, export, tmp_path, keys):
    files, name = members(export(since=2)), "differences/List.xml"
    wrong = files[name].replace(b"Item 3", b"Item 9")
    old, new = (hashlib.sha256(content).hexdigest().encode() for content in (files[name], wrong))
    forged = signed(
        {"manifest.xml": files["manifest.xml"].replace(old, new), **without(files, "manifest.xml"), name: wrong},
        keys[0],
    )
    refused(write_zip(tmp_path / "forged.cimx", forged), "wrong-result", commands=["import"])
