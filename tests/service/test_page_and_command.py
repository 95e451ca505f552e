"""A page reports what its command reports, for every sheet and model that the tests have."""

import ast
import re
from pathlib import Path

import pytest

import refsync
from refsync.formats.cimx.verifier import ADVICE_FOR_UNKNOWN_KEY
from refsync.service.pages.form_jobs import CONTROLS
from tests.support import deliveries, sheets
from tests.support.data import ELIA, REPOSITORY, SITE, link, write
from tests.support.manifests import EQ, manifest
from tests.support.models import line_at, model
from tests.support.pages import send

SHEETS = (".csv", ".xlsx", ".ods")
MODELS = (".xml", ".zip", ".cimx", ".gz", ".jsonld", ".trig")
FLAG = re.compile(r"(?<![\w-])--[a-z]")
NOTE_BESIDE = [["Nr", "Name"], [1, "Elia Transmission Belgium"], [2, "Nobody", "call back"], [3, "RTE"]]
MADE = {
    "play.csv": sheets.SKOS_PLAY,
    "languages.csv": sheets.BY_LANGUAGE,
    "levels.csv": sheets.BY_LEVEL,
    "vocexcel.xlsx": sheets.workbook(sheets.VOCEXCEL),
    "note.xlsx": sheets.workbook({"List": NOTE_BESIDE}),
    "two.xlsx": sheets.workbook({"A": NOTE_BESIDE, "B": NOTE_BESIDE}),
    "czech.csv": "Číslo;Name\n1;Příklad Přenos, a.s.\n".encode("cp1250"),
    "own-column.csv": "Name,match_status\nElia,ask Legal\n",
    "loose.xml": model(line_at(f"{SITE}/BaseVoltage/AC-225"), head=[link("dcterms:publisher", f"{SITE}/EIC/{ELIA}/")]),
    "many.xml": model(*(line_at(f"{SITE}/BaseVoltage/none{n}", f"l{n}") for n in range(45))),
    "cut.xml": model(line_at("#_a"))[:-40],
    "paper.xml": b"%PDF-1.4",
    "case.zip": deliveries.zipped(deliveries.case() | {"notes.txt": "Hello"}),
    "package.cimx": deliveries.zipped({"manifest.xml": manifest(), "eq.xml": EQ}),
}


@pytest.fixture(params=["own", "published"])
def files(request, tmp_path):
    """The paths of the fixtures: those in the repository and those made here, or the published cases."""
    if request.param == "published":
        return sorted((request.getfixturevalue("shared") / "cases").rglob("*.*"))
    made = [write(tmp_path / "made" / name, content) for name, content in MADE.items()]
    return [*made, *sorted((REPOSITORY / "tests/fixtures").rglob("*.*"))]


def on_page(text):
    """Return a text of the command with the page's names for the options."""
    for flag in sorted(CONTROLS, key=len, reverse=True):
        pattern = re.escape(flag).replace(r"\{field\}", r"(?P<field>[\w:.]+)")
        text = re.sub(pattern, CONTROLS[flag].replace("{field}", r"\g<field>"), text)
    return " ".join(text.split())


def assert_same_check(page, check, name):
    findings = [finding for file in check["files"] for finding in file["findings"]]
    places = (f"{found['file']}, line {found['line']}" if found["line"] else found["file"] for found in findings)
    expected = [
        on_page(f"{place}: {found['message']} {found['suggestion'] or ''}".replace("out/", ""))
        for place, found in zip(places, findings, strict=True)
    ]
    assert sorted(page.all("//li[span[@class='finding']]")) == sorted(expected), name
    assert page.all("//*[@role='status']/span") == ["ok" if check["ok"] else "failed"], name
    skipped = [file.removeprefix("out/") for file in check["skipped"] if not file.endswith(".minisig")]
    assert page.of_class("skipped") == skipped, name
    assert not FLAG.search(page.text), name


def assert_same_refusal(page, command, name):
    [alert] = page.all("//*[@role='alert']")
    assert (page.status, alert.removeprefix("error ")) == (400, on_page(command.stderr.removeprefix("refsync: "))), name


def test_each_model_gets_the_same_check_and_the_same_copy(files, cli, inline_client, tmp_path, monkeypatch):
    models = [path for path in files if path.suffix in MODELS]
    assert len(models) > 10
    for number, path in enumerate(models):
        name = path.name
        upload = {name: path.read_bytes()}
        monkeypatch.chdir(write(tmp_path / str(number) / name, upload[name]).parent)
        checked = cli("check", name, "--json", "--complete")
        page = send(inline_client, "/check", upload, complete="on")
        if checked.json:
            assert_same_check(page, checked.json, path)
        else:
            assert_same_refusal(page, checked, path)

        mended = cli("fix", name, "-o", "out", "--json", "--upgrade-header", "--set", "accessRights=Public")
        page = send(inline_client, "/fix", upload, upgrade_header="on", accessRights="Public")
        if not mended.json:
            assert_same_refusal(page, mended, path)
            continue
        assert_same_check(page, mended.json["check"], path)
        assert page.of_class("warned") == list(map(on_page, mended.json["warnings"])), path
        assert len(page.of_class("change")) == len(mended.json["changes"]), path
        copies = [Path("out", name).read_bytes()] if mended.json["changes"] else []
        assert [inline_client.get(address).content for address in page.downloads] == copies, path


@pytest.mark.parametrize("encoding", ["", "cp1250"])
def test_each_sheet_gets_the_same_rows_and_warnings(files, encoding, cli, inline_client, tmp_path, monkeypatch):
    found = [path for path in files if path.suffix in SHEETS]
    assert len(found) > 8
    for number, path in enumerate(found):
        name = path.name
        content = path.read_bytes()
        monkeypatch.chdir(write(tmp_path / str(number) / name, content).parent)
        offered = inline_client.post("/-/match/headings", files={"file": (name, content)}, data={"encoding": encoding})
        column = offered.json()[-1]["heading"] if offered.is_success and offered.json() else "Name"
        options = [f"--encoding={encoding}"] if encoding else []
        command = cli("match", name, f"--column={column}", "--as", "party", "-o", "o.csv", "--json", *options)
        page = send(
            inline_client, "/-/match", {name: content}, column=column, role="party", format="csv", encoding=encoding
        )
        if not command.json:
            assert_same_refusal(page, command, path)
            continue
        counts = command.json["counts"]
        assert f"{counts['matched']} matched, {counts['review']} to review, {counts['none']} without" in page.text, path
        assert page.of_class("warned") == list(map(on_page, command.json["warnings"])), path
        assert [inline_client.get(address).content for address in page.downloads] == [Path("o.csv").read_bytes()], path
        assert not FLAG.search(page.text), path


def test_the_pages_have_their_own_words_for_each_option_that_advice_names():
    named = {ADVICE_FOR_UNKNOWN_KEY}
    for path in Path(refsync.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if "control(" in source else ():
            is_call = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "control"
            if is_call and isinstance(node.args[0], ast.Constant):
                named.add(node.args[0].value)
    assert named == set(CONTROLS)
