"""`fix` and `pack` never harm an input, leave nothing out unnoticed, and write all or nothing."""

import errno
import os
from dataclasses import replace
from pathlib import Path

import pytest

import refsync
from refsync.core.system import file_sets
from tests.support.data import AC_220, ELIA, SITE, link, write, write_zip
from tests.support.models import depends_on, graded, line_at, model, uuid

LOOSE = model(head=[link("dcterms:publisher", f"{SITE}/EIC/{ELIA}/")])


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def work(tmp_path, monkeypatch):
    """The working folder, with two models in `in`."""
    write(tmp_path / "work/in/a.xml", LOOSE)
    write(tmp_path / "work/in/b.xml", model(about=uuid(1)))
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


@pytest.mark.parametrize("command", ["fix", "pack"])
@pytest.mark.parametrize("name", ["", " "], ids=["empty", "blank"])
def test_an_empty_output_is_refused(sample, cli, work, command, name):
    before = contents(work)
    result = cli(command, "in", "-o", name)
    assert (result.exit_code, contents(work)) == (2, before)
    assert "is empty" in result.stderr


def linked_from_the_input_folder(source):
    Path("in/linked.zip").symlink_to(source.absolute())
    return "in", source


def through_a_symbolic_link(source):
    Path("out/set.zip").symlink_to(source.absolute())
    return source, "out/set.zip"


def through_a_hard_link(source):
    os.link(source, "out/set.zip")
    return source, "out/set.zip"


def through_a_linked_folder(source):
    Path("in/more").symlink_to(Path("out").absolute())
    return "in", "out/set.zip"


@pytest.mark.parametrize("command", ["fix", "pack"])
@pytest.mark.parametrize(
    "arrange", [linked_from_the_input_folder, through_a_symbolic_link, through_a_hard_link, through_a_linked_folder]
)
def test_an_output_that_is_an_input_under_another_name_is_refused(sample, cli, work, command, arrange):
    for folder in ("out", "store"):
        Path(folder).mkdir()
    source = write_zip(
        Path("store/linked.zip" if arrange is linked_from_the_input_folder else "store/set.zip"), {"c.xml": model()}
    )
    given, target = arrange(source)
    before = contents(work)
    result = cli(command, given, "-o", target if command == "pack" else Path(target).parent)
    assert (result.exit_code, contents(work)) == (2, before)
    assert "the input" in result.stderr


def test_pack_does_not_overwrite_an_open_input(sample, work):
    with (
        write_zip(work / "set.zip", {"c.xml": LOOSE}).open("rb") as stream,
        pytest.raises(refsync.UsageError, match="input"),
    ):
        refsync.pack(stream, "set.zip", sample)


def test_sarif_does_not_overwrite_a_model(sample, cli, work):
    model_without_suffix = write(work / "model", LOOSE)
    assert cli("check", "in", "--sarif", model_without_suffix).exit_code == 2
    assert model_without_suffix.read_text() == LOOSE


@pytest.mark.parametrize("options", [[], ["--dry-run"]], ids=["run", "dry run"])
def test_fix_names_what_it_replaces_and_what_is_left_over(sample, cli, work, options):
    write(work / "out/a.xml", "yesterday")
    write(work / "out/notes.xml", "<notes/>")
    write(work / "out/old/c.xml", LOOSE)
    write_zip(work / "out/d.zip", {"d.xml": LOOSE})
    result = cli("fix", "in", "-o", "out", "--json", *options)
    assert result.json["replaced"] == [str(Path("out/a.xml"))]
    assert "a.xml exist" in result.stderr
    assert result.json["warnings"][-1].endswith(f"with these: {Path('out/d.zip')}, {Path('out/old/c.xml')}")
    assert ((work / "out/a.xml").read_text() == "yesterday") == bool(options)


@pytest.mark.parametrize("target", ["gone.xml", "in/c.xml"], ids=["broken link", "link to itself"])
@pytest.mark.parametrize("given", [["in"], ["in/a.xml", "in/c.xml"]], ids=["in a folder", "named"])
def test_an_unreadable_model_is_an_error_as_in_check(sample, cli, work, given, target):
    (work / "in/c.xml").symlink_to(work / target)
    fixed, checked = cli("fix", *given, "-o", "out", "--json"), cli("check", *given, "--json")
    assert fixed.exit_code == checked.exit_code == 1
    assert fixed.json["check"] == checked.json
    assert not (work / "out").exists()


def test_other_files_that_are_left_out_are_named(sample, work):
    (work / "in/notes.txt").symlink_to(work / "gone")
    write(work / "in/.c.xml", model(about=uuid(2)))
    report = refsync.fix("in", "out", sample)
    assert report.ok
    assert [Path(warning.split()[0]).name for warning in report.warnings if "left out" in warning] == [
        "notes.txt",
        ".c.xml",
    ]


@pytest.mark.parametrize("step", ["flush", "move_into_place"])
@pytest.mark.parametrize("earlier", [{}, {"a.xml": b"old a", "b.xml": b"old b"}], ids=["new folder", "earlier set"])
def test_a_full_disk_leaves_no_half_set(sample, work, monkeypatch, earlier, step):
    def fail_for_the_second_file(path, *more):
        if "b.xml" in path.name:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(path, *more)

    real = getattr(file_sets, step)
    monkeypatch.setattr(file_sets, step, fail_for_the_second_file)
    for name, content in earlier.items():
        write(work / "out" / name, content)
    with pytest.raises(refsync.UsageError, match=r"b\.xml: No space left"):
        refsync.fix("in", "out", sample)
    assert (contents(work / "out"), (work / "out").exists()) == (earlier, bool(earlier))


@pytest.mark.parametrize("about", ["toy-eq", "_toy", "#_toy", f"_{uuid(5)}", uuid(5), "https://tso.example/eq"])
def test_a_package_passes_check_whatever_the_models_identifier(sample, work, about):
    content = model(about=uuid(5)).replace(f"urn:uuid:{uuid(5)}", about)
    assert refsync.pack(content.encode(), "p.cimx", sample).path == "p.cimx"
    assert graded(refsync.check("p.cimx", sample, complete=True)) == []


def test_a_package_that_would_fail_check_is_not_written(sample, work):
    # As text in a header this is no reference, but the manifest would link to it.
    content = model().replace("urn:example:profile", f"{SITE}/BaseVoltage/unknown")
    assert refsync.check(content.encode(), sample).ok
    report = refsync.pack(content.encode(), "p.cimx", sample)
    assert (report.ok, report.path, (work / "p.cimx").exists()) == (False, None, False)


def test_a_sender_need_not_trust_their_own_key(sample, config, opened, work):
    (secret, _), (_, hub) = refsync.generate_keys("own", None), refsync.generate_keys("hub", None)
    trusting = opened(replace(config, snapshot=replace(config.snapshot, trusted_keys=(hub,))))
    assert refsync.pack("in", "p.cimx", trusting, sign=secret).path


@pytest.mark.parametrize("prefix", ["#_", "#", "_", "urn:uuid:"])
def test_pack_warns_until_every_link_has_its_object(sample, work, prefix):
    content = model(line_at(prefix + AC_220)).encode()
    [warning] = refsync.pack(content, "p.zip", sample).warnings
    assert "loaders will refuse this set:" in warning and "--with-references" in warning
    assert refsync.pack(content, "p.zip", sample, with_references=True).warnings == ()
    checked = refsync.check("p.zip", sample, complete=True)
    assert (checked.ok, sum(file.totals["resolved"] for file in checked.files)) == (True, 0)


def test_the_warning_allows_for_an_absent_boundary(sample, work):
    [warning] = refsync.pack(model(line_at(f"#_{AC_220}"), head=depends_on(9)).encode(), "p.zip", sample).warnings
    assert "unless the receiver's boundary" in warning


def with_unflagged_name(path, name, content):
    """Write a zip as Info-ZIP and macOS do: with a name in UTF-8, and without the flag that says so."""
    stand_in = "x" * len(name.encode())
    return write(path, write_zip(path, {stand_in: content}).read_bytes().replace(stand_in.encode(), name.encode()))


def test_an_unflagged_utf8_name_survives(sample, work):
    name = "Süd_Łódź_EQ.xml"
    source = with_unflagged_name(work / "set.zip", name, LOOSE)
    assert refsync.check(source, sample).files[0].path.endswith(name)
    assert refsync.pack(source, "p.zip", sample).files == (name,)
    assert len(refsync.fix(source, "out", sample).changes) == 1
    assert name.encode() in (work / "out/set.zip").read_bytes()


def test_the_longest_name_can_be_written(sample, work):
    source = write(work / ("n" * 251 + ".xml"), LOOSE)
    assert refsync.fix(source, "out", sample).written == (str(Path("out", source.name)),)
