"""The manual's examples run, and its tables are complete."""

import re
import shlex
import shutil

import pytest

import refsync
from refsync.core.domain.limits import Limits
from refsync.core.domain.rules import MODEL_RULES, RULES
from tests.support.data import REPOSITORY, SAMPLE, write
from tests.support.models import AC_225, PUBLISHER, RIGHTS, line_at, model
from tests.support.surface import commands, settings

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
# These would contact the configured sources, or never return.
NOT_RUN = re.compile(r"refsync (serve|sync *($|#))|boundary\.zip")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def page(name):
    return (REPOSITORY / "docs" / name).read_text()


@pytest.mark.parametrize("path", [path for path in PAGES if "```" in path.read_text()], ids=lambda path: path.name)
def test_the_examples_of_a_page_run(path, sample, config, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REFSYNC_DB", str(config.db))
    monkeypatch.setenv("REFSYNC_PASSPHRASE", "example")
    shutil.copytree(SAMPLE, "reference-data")
    write(tmp_path / "model.xml", model(line_at(f"#_{AC_225}"), head=[PUBLISHER, RIGHTS]))
    for table in blocks(path, "csv"):
        write(tmp_path / "stations.csv", table)
    for text in blocks(path, "toml"):
        assert refsync.Config.load(write(tmp_path / "example.toml", text))
    for code in blocks(path, "python"):
        exec(compile(code, path.name, "exec"), {})
    for line in "".join(blocks(path, "sh")).splitlines():
        if line.startswith("refsync ") and not NOT_RUN.search(line):
            result = cli(*shlex.split(line, comments=True)[1:])
            assert result.exit_code == 0, (line, result.output)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_links_of_a_page_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text()):
        target = target or path.name
        assert (path.parent / target).exists()
        headings = re.findall(r"^#+ (.*)", (path.parent / target).read_text(), re.M) if anchor else []
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]
    assert path == PAGES[0] or f"(docs/{path.name})" in PAGES[0].read_text()


def test_every_command_and_public_name_is_in_the_manual():
    manual = "".join(path.read_text() for path in PAGES)
    assert [name for name, _ in commands() if name not in manual] == []
    callables = [name for name in refsync.__all__ if name.endswith("Error") or (name.islower() and name[0] != "_")]
    assert [name for name in callables if f"`{name}`" not in page("library.md")] == []


def test_every_rule_is_listed_with_its_severity():
    for rule, severity in RULES.items():
        text = page("checking.md") if rule in MODEL_RULES else page("validating.md") + page("checking.md")
        assert re.search(rf"^\| [^|]*`{rule}`[^|]* \| ({severity}|as in the shape)", text, re.M), rule


def test_every_setting_is_listed_and_every_limit_has_its_default():
    text = page("configuration.md").replace(".NAME.", ".")
    assert [key for key in settings() if f"`{key}`" not in text] == []
    assert [name for name, value in vars(Limits()).items() if f"`limits.{name}` | {value:,} |" not in text] == []


@pytest.mark.parametrize("name", ["CONTRIBUTING.md", "docs/architecture.md", "docs/testing.md"])
def test_the_files_that_a_page_for_developers_names_exist(name):
    paths = re.findall(r"`([\w.]+/[\w./]*)`", (REPOSITORY / name).read_text())
    assert paths
    assert [
        path for path in paths if not any((top / path).exists() for top in (REPOSITORY, REPOSITORY / "refsync"))
    ] == []
