"""With a key, `check` passes only models that the key has signed, however they are given."""

import gzip
import io
import posixpath
import random
import zipfile
from dataclasses import replace

import pytest

import refsync
from refsync.formats.cimx.keys import load_secret
from tests.support.data import write, write_zip
from tests.support.manifests import checksum, manifest
from tests.support.models import RIGHTS, graded, model, uuid

pytestmark = pytest.mark.filterwarnings("ignore:Duplicate name")
SIGNED = [model(about=uuid(number), head=[RIGHTS]).encode() for number in (1, 2)]
FORGED = model(about=uuid(9)).encode()


@pytest.fixture
def keys(tmp_path):
    return refsync.generate_keys(tmp_path / "sender", None)


@pytest.fixture
def package(sample, keys, tmp_path):
    """The members of a signed package, as a list of names and contents."""
    models = [
        write(tmp_path / "sent" / name, content) for name, content in zip(["eq.xml", "ssh.xml"], SIGNED, strict=True)
    ]
    refsync.pack(models, tmp_path / "sent.cimx", sample, sign=keys[0])
    with zipfile.ZipFile(tmp_path / "sent.cimx") as archive:
        return [(name, archive.read(name)) for name in archive.namelist()]


def zipped(members):
    return write_zip(io.BytesIO(), members).getvalue()


def unzipped(folder, members):
    for name, content in members:
        write(folder / name, content)
    return folder


def under(folder, members):
    return [(f"{folder}/{name}", content) for name, content in members]


def test_a_model_beside_the_packages_folder_is_refused_by_both_commands(sample, config, keys, package, tmp_path):
    path = write_zip(tmp_path / "p.zip", [*under("a", package), ("forged.xml", FORGED)])
    [finding] = refsync.check(path, sample, keys=keys[1]).findings
    assert (finding.rule, finding.severity) == ("manifest-signature", "error")
    assert finding.message.endswith("p.zip!/forged.xml")
    with pytest.raises(refsync.SnapshotError):
        refsync.verify_snapshot(path, config, keys=keys[1])


@pytest.mark.parametrize("given", [["."], ["../in"], ["manifest.xml", "eq.xml", "ssh.xml", "./forged.xml"]])
def test_a_model_added_to_an_unzipped_package_is_refused(sample, cli, keys, package, tmp_path, monkeypatch, given):
    monkeypatch.chdir(unzipped(tmp_path / "in", [*package, ("sender.pub", keys[1].read_bytes())]))
    assert cli("check", ".", "--key", "sender.pub").exit_code == 0
    write(tmp_path / "in/forged.xml", FORGED)
    result = cli("check", *given, "--key", "sender.pub")
    assert result.exit_code == 1
    assert "forged.xml" in result.stdout


def test_no_setting_lets_an_unsigned_model_pass(sample, config, opened, keys, package):
    rules = ("manifest-signature", "manifest-checksum", "manifest-file", "unlisted-file")
    lenient = opened(replace(config, severity=dict.fromkeys(rules, "off")))
    changed = [(name, content + b" " if name == "eq.xml" else content) for name, content in package]
    for given in (zipped(changed), [zipped(package), FORGED], FORGED):
        assert graded(refsync.check(given, lenient, keys=keys[1])) == ["error manifest-signature"]


def test_a_configured_key_only_warns_of_a_model_beside_the_package(sample, config, opened, keys, package):
    trusting = opened(replace(config, snapshot=replace(config.snapshot, trusted_keys=(keys[1],))))
    assert graded(refsync.check([zipped(package), FORGED], trusting)) == ["warning manifest-signature"]
    assert graded(refsync.check(FORGED, trusting)) == []


@pytest.mark.parametrize(
    ("algorithm", "covers"), [("sha256", True), ("sha512", True), ("md5", False), ("blake2s", False)]
)
def test_only_a_strong_checksum_of_a_known_kind_covers_a_file(sample, other, keys, tmp_path, algorithm, covers):
    content = manifest("file:eq.xml", checksum(SIGNED[0], algorithm)).encode()
    signature = bytes(load_secret(keys[0], None).sign(content))
    path = write_zip(
        tmp_path / "p.cimx", {"manifest.xml": content, "manifest.xml.minisig": signature, "eq.xml": SIGNED[0]}
    )
    assert refsync.check(path, sample, keys=keys[1]).ok == covers
    if covers:
        assert refsync.verify_snapshot(path, other, keys=keys[1]).signed_by
    else:
        with pytest.raises(refsync.SnapshotError, match="does not cover"):
            refsync.verify_snapshot(path, other, keys=keys[1])


FOLDERS = ["", "", "a/", "a/b/", "b/", "A/", "a.zip!/", ".hidden/"]
NAMES = [
    "eq.xml",
    "ssh.xml",
    "EQ.XML",
    "new.xml",
    "new.rdf",
    "new",
    ".new.xml",
    "eq.xml.bak",
    "manifest.xml",
    "manifest.rdf",
]


class Tampering:
    """Random changes to a list of members. Each method returns the new list."""

    def __init__(self, seed):
        self.chance = random.Random(seed)

    def _path(self):
        return self.chance.choice(FOLDERS) + self.chance.choice(NAMES)

    def _split(self, members):
        chosen = self.chance.randrange(len(members))
        return members[chosen], members[:chosen] + members[chosen + 1 :]

    def add(self, members):
        content = self.chance.choice([FORGED, gzip.compress(FORGED), zipped({"eq.xml": FORGED})])
        return [*members, (self._path(), content)]

    def double(self, members):
        twin = (self.chance.choice(members)[0], FORGED)
        return self.chance.choice([[twin, *members], [*members, twin]])

    def swap(self, members):
        (name, _), rest = self._split(members)
        return [*rest, (name, FORGED)]

    def move(self, members):
        (name, content), rest = self._split(members)
        return [*rest, (self.chance.choice(FOLDERS) + posixpath.basename(name), content)]

    def rename(self, members):
        (_, content), rest = self._split(members)
        return [*rest, (self._path(), content)]

    def into_folder(self, members):
        return under(self.chance.choice("ab"), members)

    def nest(self, members):
        return [(self.chance.choice(["a.zip", "p.cimx"]), zipped(members))]

    def apply(self, members):
        steps = [self.add, self.double, self.swap, self.move, self.rename, *[self.into_folder, self.nest] * 2]
        for step in self.chance.choices(steps, k=self.chance.randint(1, 3)):
            members = step(members)
        return members


def checked_identifiers(report):
    return {file.header.about for file in report.files if file.header}


def test_no_tampering_makes_an_unsigned_model_pass(sample, keys, package, tmp_path, monkeypatch, scale):
    passed = refused = 0
    for seed in range(300 * scale):
        members = Tampering(seed).apply(package)
        folder = unzipped(tmp_path / str(seed), dict(members).items()) if fits_on_disk(members) else None
        ways = [zipped(members), write_zip(tmp_path / f"{seed}.cimx", members)]
        if folder:
            monkeypatch.chdir(folder)
            ways += [".", folder, [path.name for path in folder.iterdir()]]
        for given in ways:
            try:
                report = refsync.check(given, sample, keys=keys[1])
            except refsync.UsageError:
                continue
            has_forged = f"urn:uuid:{uuid(9)}" in checked_identifiers(report)
            assert not (report.ok and has_forged), (seed, given)
            passed += report.ok
            refused += has_forged
    # Both outcomes are common, so the test would notice a check that passes or refuses everything.
    assert min(passed, refused) > 100


def fits_on_disk(members):
    names = [name for name, _ in members]
    return not any(other.startswith(name + "/") for name in names for other in names)


@pytest.mark.parametrize("name", [".forged.xml", "forged.xml.bak"])
def test_a_skipped_model_must_be_signed_too(sample, keys, package, tmp_path, name):
    for given in (
        unzipped(tmp_path / "in", [*package, (name, FORGED)]),
        zipped([*under("a", package), (name, FORGED)]),
    ):
        report = refsync.check(given, sample, keys=keys[1])
        assert graded(report) == ["error manifest-signature"]
        assert any(skipped.endswith(name) for skipped in report.skipped)
