"""`check --each`: a delivery's verdict depends on nothing but that delivery."""

import json
import os
import random
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import refsync
from refsync.cimxml.receiving import each, helpers
from refsync.core.system.processes import ChildEndedError
from tests.support.data import ELIA, PUBLIC, REPOSITORY, SITE, link, text, write
from tests.support.deliveries import (
    RTE,
    boundary,
    case,
    errors,
    members_of,
    signed,
    with_exchange,
    zipped,
)
from tests.support.manifests import manifest
from tests.support.models import uuid


@pytest.fixture
def own(tmp_path):
    return write(tmp_path / "own/bd.xml", boundary())


@pytest.fixture
def inbox(tmp_path):
    folder = tmp_path / "inbox"
    write(folder / "whole.zip", zipped(case()))
    write(folder / "no-eq.zip", zipped({name: case()[name] for name in ("ssh.xml", "tp.xml")}))
    write(folder / "cut.zip", zipped(case())[:200])
    for name, content in case(20, RTE).items():
        write(folder / "folder" / name, content)
    write(folder / "loose.xml", case(30)["eq.xml"])
    return folder


def verdicts(report):
    return {os.path.basename(delivery.path): delivery.ok for delivery in report}  # noqa: PTH119 (it is a text)


def test_one_line_for_each_delivery_and_a_total(sample, cli, inbox, own, monkeypatch):
    monkeypatch.chdir(inbox.parent)
    result = cli("check", "inbox", "--each", "--complete", "--with", own)
    assert result.exit_code == 1
    assert [re.split("  +", line) for line in result.stdout.splitlines()] == [
        ["failed", "inbox/cut.zip", "-", "-", "cannot read it: File is not a zip file [unreadable-file]"],
        ["ok", "inbox/folder", "Réseau de Transport d'Electricité (RTE)", "2026-03-01 10:30Z"],
        ["ok", "inbox/loose.xml", "Elia Transmission Belgium", "2026-03-01 10:30Z"],
        [
            "failed",
            "inbox/no-eq.zip",
            "Elia Transmission Belgium",
            "2026-03-01 10:30Z",
            f"ssh.xml, line 5: the file depends on 1 model that the set lacks: urn:uuid:{uuid(10)} "
            "[missing-dependencies]",
        ],
        ["ok", "inbox/whole.zip", "Elia Transmission Belgium", "2026-03-01 10:30Z"],
        ["5 deliveries against revision 1: 3 passed, 2 failed."],
    ]


def test_json_and_sarif_have_all_findings(sample, cli, inbox, own, tmp_path):
    result = cli("check", inbox, "--each", "--complete", "--with", own, "--json", "--sarif", tmp_path / "x.sarif")
    alone = cli("check", inbox / "no-eq.zip", "--complete", "--with", own, "--json").json
    assert result.json["ok"] is False
    assert result.json["deliveries"][3] == alone | {"path": str(inbox / "no-eq.zip")}
    [run] = json.loads((tmp_path / "x.sarif").read_text())["runs"]
    assert [found["ruleId"] for found in run["results"]] == [
        "unreadable-file",
        "missing-dependencies",
    ]


def test_a_named_file_is_one_delivery_and_an_empty_inbox_is_no_fault(sample, inbox, own, tmp_path):
    report = refsync.check_each([inbox / "whole.zip", inbox / "no-eq.zip"], sample, with_files=own, complete=True)
    assert verdicts(report) == {"whole.zip": True, "no-eq.zip": False}
    (tmp_path / "empty").mkdir()
    assert refsync.check_each(tmp_path / "empty", sample).to_json()["ok"]
    with pytest.raises(refsync.UsageError, match="there is no file"):
        refsync.check_each(tmp_path / "typo", sample)


def test_what_holds_no_model_fails_whatever_the_settings(sample, config, opened, tmp_path):
    folder = tmp_path / "inbox"
    write(folder / "model.7z", b"7z\xbc\xaf")
    write(folder / "letter.zip", zipped({"letter.txt": "Hello"}))
    write(folder / "listing/manifest.xml", manifest("https://tso.example/eq.xml"))
    (folder / "nothing").mkdir()
    (folder / "nowhere.zip").symlink_to(tmp_path / "gone")
    os.mkfifo(folder / "pipe.xml")
    for name in (".hidden.zip", "upload.zip.part", "Thumbs.db"):
        write(folder / name, b"PK")
    report = refsync.check_each(folder, opened(replace(config, severity={"unreadable-file": "off"})))
    assert (len(report), len(report.skipped)) == (6, 3)
    assert [errors(delivery) for delivery in report] == [["unreadable-file"]] * 6


def test_an_own_file_in_the_inbox_is_no_delivery(sample, inbox):
    own = write(inbox / "bd.xml", boundary())
    assert refsync.check_each(inbox, sample, with_files=own).skipped == (str(own),)
    with pytest.raises(refsync.UsageError, match="nothing in it would be judged"):
        refsync.check_each(inbox / "folder", sample, with_files=inbox / "folder")


@pytest.fixture
def two_helpers(monkeypatch):
    monkeypatch.setattr(each, "usable_cores", lambda: 2)
    monkeypatch.setattr(each, "_DELIVERIES_WORTH_HELP", 2)


def test_helpers_give_the_same_report_and_own_files_are_read_once(sample, inbox, own, request):
    write(inbox / "with-copy.zip", zipped(case() | {"bd.xml": boundary(kilovolts="78")}))
    alone = refsync.check_each(inbox, sample, with_files=own, complete=True)
    request.getfixturevalue("two_helpers")
    steps = []

    def progress(path, done, total):
        own.unlink(missing_ok=True)
        steps.append((done, total))

    assert (
        refsync.check_each(inbox, sample, with_files=own, complete=True, progress=progress).to_json() == alone.to_json()
    )
    assert steps == [(done, 6) for done in range(1, 7)]


def test_a_delivery_that_ends_its_helper_fails_alone(sample, inbox, own, two_helpers, monkeypatch):
    class Crashing(helpers.ChildProcess):
        def ask(self, question):
            if question and question.name == "folder":
                self.kill()
            return super().ask(question)

    monkeypatch.setattr(helpers, "ChildProcess", Crashing)
    report = refsync.check_each(inbox, sample, with_files=own, complete=True)
    assert [name for name, ok in verdicts(report).items() if ok] == ["loose.xml", "whole.zip"]
    assert "broke off" in report.deliveries[1].first_error.message


def test_a_helper_that_cannot_start_rejects_no_delivery(sample, inbox, two_helpers, monkeypatch):
    def ask(*_):
        raise ChildEndedError(1)

    monkeypatch.setattr(helpers.ChildProcess, "ask", ask)
    with pytest.raises(refsync.RefsyncError, match="before it was ready"):
        refsync.check_each(inbox, sample)


def test_a_stale_mirror_is_told_once(sample, cli, inbox, own, later):
    later(60)
    result = cli("check", inbox, "--each", "--with", own)
    assert result.stderr.count("warning") == 1


def test_a_stale_mirror_that_is_made_an_error_rejects_no_sender(sample, config, opened, inbox, own, later):
    later(60)
    strict = opened(replace(config, severity={"stale-mirror": "error"}))
    with pytest.raises(refsync.MirrorError, match="no delivery is judged, since the mirror is stale"):
        refsync.check_each(inbox, strict, with_files=own)


def _in_header(name, element):
    def spoil(files):
        return files | {name: files[name].replace("</md:FullModel>", element + "</md:FullModel>")}

    return spoil


def _replaced(name, pattern, new):
    return lambda files: files | {name: re.sub(pattern, new, files[name])}


SPOILED_MODELS = {
    "no EQ": lambda files: {name: content for name, content in files.items() if name != "eq.xml"},
    "only a boundary": lambda _: {"bd.xml": boundary()},
    "cut model": lambda files: files | {"tp.xml": files["tp.xml"][:-40]},
    "no publisher": _replaced("ssh.xml", "<dcterms:publisher [^>]*>", ""),
    "foreign publisher": _replaced("tp.xml", f"{SITE}/EIC/", "https://tso.example/"),
    "public": _replaced("eq.xml", r"Confidentiality/[\w-]+", f"Confidentiality/{PUBLIC}"),
    "mistyped": _replaced("eq.xml", "dcterms:accessRights", "dcat:accessRights"),
    "other time": _replaced("tp.xml", "T10:30", "T11:30"),
    "undeclared": _replaced("ssh.xml", "<md:Model.DependentOn [^>]*>", ""),
    "no XML name": _replaced("tp.xml", '"_bus', '"_bus '),
    "two times": _in_header("eq.xml", text("dcat:startDate", "2020-01-01T00:00:00Z")),
    "wrong form": _in_header("ssh.xml", text("dcat:temporalResolution", "hourly")),
    "party as settings": _in_header("tp.xml", link("eumd:usedSettings", f"urn:eic:{ELIA}")),
    "two contents": lambda files: files | {"ssh2.xml": files["ssh.xml"].replace("true", "false")},
    "other boundary": lambda files: files | {"bd.xml": boundary(kilovolts="78")},
    "superseded": lambda files: files | {"bd.xml": boundary(2, link("md:Model.Supersedes", f"urn:uuid:{uuid(1)}"))},
    "hidden model": lambda files: files | {".eq.xml": files["eq.xml"]},
}


def _with_manifest(files, key, dataset="", catalog=""):
    """Sign a package whose manifest also says something of the package, or of the EQ's dataset."""
    identifier = re.search('about="([^"]*)"', files["eq.xml"])[1]
    described = (
        f'<dcat:Dataset rdf:about="{identifier}">{link("dcat:distribution", "urn:file:0")}{dataset}</dcat:Dataset>'
    )
    return signed(files, key, catalog=catalog, more=described)


SPOILED_PACKAGES = {
    "unsigned": lambda files, own, other: zipped(files),
    "other's key": lambda files, own, other: signed(files, other),
    "nested under other's key": lambda files, own, other: signed({"inner.cimx": signed(files, other)}, other),
    "changed": lambda files, own, other: zipped(members_of(signed(files, own)) | {"tp.xml": files["tp.xml"] + " "}),
    "cut": lambda files, own, other: signed(files, own)[:300],
    "expired": lambda files, own, other: _with_manifest(files, own, catalog=text("dcat:endDate", "2020-01-01")),
    "contradicted": lambda files, own, other: _with_manifest(
        files, own, text("dcterms:publisher", "urn:eic:" + (RTE if ELIA in files["eq.xml"] else ELIA))
    ),
}


@pytest.mark.parametrize("way", [*SPOILED_MODELS, *SPOILED_PACKAGES])
def test_only_the_spoiled_delivery_fails_whatever_its_neighbours_hold(
    sample, config, opened, own, tmp_path, scale, way
):
    pairs = {code: refsync.generate_keys(tmp_path / code, None) for code in (ELIA, RTE)}
    senders = {code: (public,) for code, (_, public) in pairs.items()}
    resolver = opened(with_exchange(config, with_files=(own,), senders=senders))
    for seed in range(2 * scale):
        chance = random.Random(f"{way} {seed}")
        folder = tmp_path / f"inbox-{seed}"
        names = chance.sample(range(1000), 7)
        code, other = chance.sample(list(pairs), 2)
        files = case(10, code)
        if way in SPOILED_MODELS:
            spoiled = signed(SPOILED_MODELS[way](files), pairs[code][0])
        else:
            spoiled = SPOILED_PACKAGES[way](files, pairs[code][0], pairs[other][0])
        paths = [write(folder / f"{names.pop()}.cimx", spoiled)]
        # One neighbour is the same delivery unspoiled, and others have its identifiers with another content.
        neighbours = [(code, files)]
        for sender in chance.choices(list(pairs), k=5):
            time = f"2026-03-0{chance.randint(1, 9)}T10:30:00Z"
            neighbours.append((sender, case(chance.choice([10, 11, 20]), sender, time)))
        for sender, content in neighbours:
            package = signed(content | chance.choice([{}, {"bd.xml": boundary()}]), pairs[sender][0])
            paths.append(_delivered(folder / str(names.pop()), package, unzip=chance.random() < 0.3))
        for given in (
            folder,
            chance.sample([path for path in paths if path.is_file()], k=sum(map(os.path.isfile, paths))),
        ):
            report = refsync.check_each(given, resolver, exchange="day-ahead")
            assert [delivery.path for delivery in report if not delivery.ok] == [str(paths[0])], seed


def _delivered(path, package, *, unzip):
    if not unzip:
        return write(path.with_suffix(".cimx"), package)
    for name, content in members_of(package).items():
        write(path / name, content)
    return path


def test_the_manuals_script_loses_and_replaces_nothing(sample, config, own, tmp_path):
    page = (REPOSITORY / "docs/receiving.md").read_text(encoding="utf-8")
    script = write(tmp_path / "receive.py", re.search(r"`receive\.py`:\n\n```python\n(.*?)```", page, re.S)[1])
    settings = write(tmp_path / "x.toml", "source = []\n[exchanges.day-ahead]\nwith = ['own/bd.xml']\n")
    environment = os.environ | {"REFSYNC_CONFIG": str(settings), "REFSYNC_DB": str(config.db)}

    def receive(files):
        for name, content in files.items():
            write(tmp_path / "inbox" / name, content)
        return subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, check=False)

    def found(folder):
        files = [path for path in (tmp_path / folder).rglob("*") if path.is_file()]
        return sorted("report" if path.suffix == ".json" else path.name[:10] for path in files)

    receive({"a.zip": zipped(case()), "b" * 250: b"broken", "c.zip.part": b"PK"})
    boundary_away = own.rename(own.with_name("away.xml"))
    assert receive({"a.zip": zipped(case(20))}).returncode != 0
    assert (found("checking"), found("rejected")) == (["a.zip"], ["b" * 10])
    boundary_away.rename(own)
    assert receive({}).returncode == 0
    assert found("accepted") == ["a.zip", "a.zip"]
    assert found("reports") == ["report"] * 3
    assert (found("inbox"), found("checking")) == (["c.zip.part"], [])
