"""Models that a program holds in memory are treated like the same files on disk."""

import io
import zipfile
from dataclasses import replace

import pytest

import refsync
from refsync.core.domain.limits import Limits
from tests.support.data import PUBLIC, SITE, link, write
from tests.support.loader import tables_of
from tests.support.models import AC_225, OTHER, PUBLISHER, base_voltage, graded, line_at, model

LOOSE = f"{SITE}/BaseVoltage/AC-225"
NEEDS_BOUNDARY = link("md:Model.DependentOn", f"urn:uuid:{OTHER}")
EQ = model(line_at(LOOSE), line_at("#_own", "second"), head=[PUBLISHER, NEEDS_BOUNDARY]).encode()
BOUNDARY = model(base_voltage("own", "77"), about=OTHER).encode()
FILES = {"eq.xml": EQ, "sub/bd.xml": BOUNDARY, "notes.txt": b"No model."}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer


class OneWay(io.RawIOBase):
    """A stream that cannot seek, as a socket or a pipe."""

    def __init__(self, content=b""):
        self.inner = io.BytesIO(content)

    def readable(self):
        return True

    def writable(self):
        return True

    def readinto(self, buffer):
        return self.inner.readinto(buffer)

    def write(self, content):
        return self.inner.write(content)


FORMS = {
    "bytes": lambda: dict(FILES),
    "bytearrays": lambda: {name: bytearray(content) for name, content in FILES.items()},
    "views": lambda: {name: memoryview(bytearray(content)) for name, content in FILES.items()},
    "texts": lambda: {name: content.decode() for name, content in FILES.items()},
    "streams": lambda: {name: io.BytesIO(content) for name, content in FILES.items()},
    "one-way streams": lambda: {name: OneWay(content) for name, content in FILES.items()},
    "open zip": lambda: zipfile.ZipFile(zipped(FILES)),
    "two mappings": lambda: [{"eq.xml": EQ}, {"sub/bd.xml": BOUNDARY, "notes.txt": b"No model."}],
}
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@pytest.fixture
def folder(tmp_path):
    for name, content in FILES.items():
        write(tmp_path / "set" / name, content)
    return tmp_path / "set"


def short(path):
    return path.removeprefix("<zip>!/")


@each_form
def test_check_and_headers_name_the_files_and_judge_them_as_one_set(form, sample, folder):
    report = refsync.check(form(), sample, complete=True)
    assert graded(report) == graded(refsync.check(folder, sample, complete=True)) == ["warning loose-match"]
    assert [short(file.path) for file in report.files] == ["eq.xml", "sub/bd.xml"]
    assert list(map(short, report.skipped)) == ["notes.txt"]
    headers = refsync.read_headers(form(), sample)
    assert [short(file.path) for file in headers] == ["sub/bd.xml", "eq.xml"]
    assert headers[1].header.publisher.concept.label == "Elia Transmission Belgium"


@each_form
def test_fix_returns_what_it_would_write(form, sample, folder, tmp_path):
    values = {"accessRights": "Public"}
    refsync.fix(folder, tmp_path / "out", sample, values=values)
    report = refsync.fix(form(), None, sample, values=values)
    assert report.contents == {name: (tmp_path / "out" / name).read_bytes() for name in FILES}
    assert AC_225.encode() in report.contents["eq.xml"]
    assert PUBLIC.encode() in report.contents["eq.xml"]
    assert {change.file for change in report.changes} == {"eq.xml", "sub/bd.xml"}
    assert (report.written, graded(report.check)) == ((), [])
    assert "contents" not in report.to_json()


@each_form
@pytest.mark.parametrize("kind", ["zip", "cimx"])
def test_pack_writes_the_same_bytes_to_a_stream_as_to_a_file(form, kind, sample, folder, tmp_path):
    refsync.pack(folder, tmp_path / f"out.{kind}", sample)
    stream = OneWay()
    report = refsync.pack(form(), stream, sample, format=kind)
    assert (report.path, report.files) == ("<stream>", ("bd.xml", "eq.xml"))
    assert stream.inner.getvalue() == (tmp_path / f"out.{kind}").read_bytes()


@each_form
def test_impact_finds_a_withdrawn_base_voltage(form, sample, config):
    refsync.withdraw(["BaseVoltage"], config)
    changes = {short(f.path): [r.change for r in f.references] for f in refsync.impact(form(), 1, sample).files}
    assert changes == {"eq.xml": ["retired"], "sub/bd.xml": []}


def test_fix_takes_paths_and_contents_together_and_can_write_both(sample, tmp_path):
    boundary = write(tmp_path / "bd.xml", BOUNDARY)
    assert set(refsync.fix([{"a/eq.xml": EQ}, boundary], None, sample).contents) == {"a/eq.xml", "bd.xml"}
    report = refsync.fix([{"a/eq.xml": EQ}, boundary], tmp_path / "out", sample, complete=True)
    assert report.ok
    assert sorted(file.path for file in report.check.files) == sorted(report.written)
    assert AC_225 in (tmp_path / "out/a/eq.xml").read_text()


def test_contents_without_a_name_get_one_that_shows_their_kind(sample):
    contents = refsync.fix([EQ, io.BytesIO(BOUNDARY), zipped({"x.xml": model(about="1")})], None, sample).contents
    assert list(contents) == ["model.xml", "model-2.xml", "model.zip"]


def test_a_zip_in_a_mapping_comes_back_as_a_zip(sample):
    contents = refsync.fix({"igm.zip": zipped(FILES)}, None, sample).contents
    assert AC_225.encode() in zipfile.ZipFile(io.BytesIO(contents["igm.zip"])).read("eq.xml")


def test_a_stream_can_be_given_twice_and_straight_after_it_was_written(sample):
    stream = io.BytesIO()
    stream.write(EQ)
    for _ in range(2):
        assert refsync.read_header({"eq.xml": stream}, sample).publisher.concept
    stream.seek(0)
    assert graded(refsync.check(stream, sample)) == graded(refsync.check(stream, sample))


@pytest.mark.parametrize("as_zip", [True, False], ids=["open zip", "mapping"])
def test_a_signature_is_verified_in_memory(as_zip, sample, tmp_path):
    secret, public = refsync.generate_keys(tmp_path / "key", None)
    package = io.BytesIO()
    refsync.pack(FILES, package, sample, format="cimx", sign=secret)
    with zipfile.ZipFile(package) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}

    def verdict(files):
        return refsync.check(zipfile.ZipFile(zipped(files)) if as_zip else files, sample, keys=public).ok

    assert verdict(files)
    assert not verdict(files | {"eq.xml": EQ + b" "})
    assert not verdict(files | {"more.xml": model(about="1").encode()})


def test_a_mended_package_keeps_a_true_manifest(sample):
    package = io.BytesIO()
    refsync.pack(FILES, package, sample, format="cimx")
    report = refsync.fix(zipfile.ZipFile(package), None, sample)
    assert {change.rule for change in report.changes} == {"loose-match", "manifest"}
    assert graded(refsync.check(report.contents, sample)) == []


def test_a_broken_file_without_a_suffix_is_not_skipped(sample):
    assert "error unreadable-file" in graded(refsync.check({"EQ": EQ, "SSH": b""}, sample))


def test_a_mapping_is_never_read_from_the_disk_but_a_dict_of_paths_is(sample, folder):
    path = str(folder / "eq.xml")
    assert graded(refsync.check({path: b"<broken"}, sample)) == ["error unreadable-file"]
    assert refsync.check(dict.fromkeys([path]), sample).files[0].header


def test_an_open_zip_is_under_the_limits(sample, config, opened):
    resolver = opened(replace(config, limits=Limits(zip_members=2)))
    assert "zip_members" in refsync.check(zipfile.ZipFile(zipped(FILES)), resolver).findings[0].message
    with pytest.raises(refsync.LimitError):
        refsync.fix(zipfile.ZipFile(zipped(FILES)), None, resolver)


def closed(stream):
    stream.close()
    return stream


WRONG_MODELS = {
    "a number": (7, "not int"),
    "nothing": (None, "not NoneType"),
    "a list in a list": ([[EQ]], "not list"),
    "a number as content": ({"a.xml": 7}, "a.xml must be bytes"),
    "a number as name": ({7: EQ}, "must be a file name"),
    "an empty mapping": ({}, "there is no"),
    "a closed zip": (closed(zipfile.ZipFile(zipped(FILES))), "is closed"),
    "a closed stream": ({"a.xml": closed(io.BytesIO(EQ))}, "is closed"),
    "one name twice": ({"a.xml": EQ, "./a.xml": BOUNDARY}, "two "),
}
CALLS = {
    "check": refsync.check,
    "read_headers": refsync.read_headers,
    "fix": lambda models, resolver: refsync.fix(models, None, resolver),
    "pack": lambda models, resolver: refsync.pack(models, io.BytesIO(), resolver, format="zip"),
    "impact": lambda models, resolver: refsync.impact(models, 1, resolver),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(("models", "cause"), WRONG_MODELS.values(), ids=WRONG_MODELS)
def test_what_is_no_model_gets_an_error_that_names_the_cause(call, models, cause, sample):
    with pytest.raises(refsync.UsageError, match=cause):
        call(models, sample)


@pytest.mark.parametrize(
    ("output", "kind", "cause"),
    [
        (io.BytesIO(), None, "needs format="),
        (io.BytesIO(), "tar", "not 'tar'"),
        (io.StringIO(), "zip", "binary stream"),
        (None, "zip", "binary stream"),
        (closed(io.BytesIO()), "zip", "not open for writing"),
    ],
)
def test_pack_refuses_an_output_that_it_cannot_use(output, kind, cause, sample):
    with pytest.raises(refsync.UsageError, match=cause):
        refsync.pack(FILES, output, sample, format=kind)


def test_pack_leaves_a_stream_empty_after_an_error_and_never_writes_to_an_input(sample):
    stream = io.BytesIO()
    assert refsync.pack({"eq.xml": EQ}, stream, sample, format="zip", complete=True).path is None
    assert stream.getvalue() == b""
    with pytest.raises(refsync.UsageError, match="also an input"):
        refsync.pack({"igm.zip": stream}, stream, sample, format="zip")


@pytest.mark.parametrize("name", ["../eq.xml", "/eq.xml", "C:\\eq.xml"])
def test_a_name_cannot_lead_out_of_the_output_folder(name, sample, tmp_path):
    assert list(refsync.fix({name: EQ}, None, sample).contents) == [name]
    with pytest.raises(refsync.UsageError, match="leads out"):
        refsync.fix({name: EQ}, tmp_path / "out", sample)


@pytest.mark.parametrize("cim_version", ["16", "100"])
def test_a_network_goes_from_pypowsybl_through_fix_and_pack_and_back(library, sample, cim_version):
    networks = library("pypowsybl").network
    exported = networks.create_ieee14().save_to_binary_buffer("CGMES", {"iidm.export.cgmes.cim-version": cim_version})
    mended = refsync.fix(zipfile.ZipFile(exported), None, sample, values={"accessRights": "Public"})
    package = io.BytesIO()
    assert refsync.pack(mended.contents, package, sample, format="zip", complete=True).ok
    assert {file.header.access_rights.concept.label for file in refsync.read_headers(package, sample)} == {"Public"}
    received = networks.load_from_binary_buffer(package)
    assert received.get_loads().p0.sum() == pytest.approx(259)
    assert tables_of(received) == tables_of(networks.load_from_binary_buffer(exported))
