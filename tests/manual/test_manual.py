"""The manual shows what the product really does, and its lists are complete."""

import re
import shlex
from dataclasses import fields
from importlib.util import find_spec

import pytest

import refsync
from refsync.cimxml.reading.terms import TERMS
from refsync.core.domain.limits import Limits
from refsync.core.domain.rules import RULES
from tests.manual.examples import BLOCK, PAGES, loaders_in, with_real_output
from tests.manual.references import GENERATED
from tests.support.data import REPOSITORY, write
from tests.support.surface import commands, settings

ADVICE = "run `python -m tests.manual`, and read the diff"


def page(name):
    return (REPOSITORY / "docs" / name).read_text(encoding="utf-8")


def blocks(path, language):
    found = BLOCK.finditer(path.read_text(encoding="utf-8"))
    return [block["content"] for block in found if block["language"] == language]


def each_page(*languages):
    chosen = [path for path in PAGES if not languages or any(blocks(path, language) for language in languages)]
    return pytest.mark.parametrize("path", chosen, ids=lambda path: path.name)


@each_page("console", "python")
def test_following_a_page_with_the_installed_command_gives_the_output_that_it_shows(path, tmp_path, program, library):
    commands_shown = "".join(blocks(path, "console"))
    for name in ("bash", *re.findall(r"^\$ (curl|sqlite3) ", commands_shown, re.M)):
        program(name)
    loaders = loaders_in("".join(blocks(path, "python")))
    absent = () if all(map(find_spec, loaders)) else loaders
    assert with_real_output(path, tmp_path.resolve(), absent) == path.read_text(encoding="utf-8"), ADVICE
    for name in loaders:
        library(name)


@pytest.mark.parametrize("name", GENERATED)
def test_a_generated_reference_is_current(name):
    assert GENERATED[name]() == page(name), ADVICE


@each_page("toml")
def test_the_settings_that_a_page_shows_are_valid(path, tmp_path):
    for text in blocks(path, "toml"):
        assert refsync.Config.load(write(tmp_path / "example.toml", text))


def test_the_commands_that_are_shown_without_output_have_only_real_flags():
    known = dict(commands())
    lines = [line for path in PAGES for block in blocks(path, "sh") for line in block.splitlines()]
    calls = [shlex.split(line) for line in lines if line.startswith("refsync ")]
    assert calls
    for words in calls:
        command = known.get(" ".join(words[:3])) or known[" ".join(words[:2])]
        flags = {flag for option in command.params for flag in option.opts}
        assert {word for word in words if word.startswith("-")} <= flags, words


@each_page()
def test_the_links_of_a_page_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text(encoding="utf-8")):
        text = (path.parent / (target or path.name)).read_text(encoding="utf-8", errors="replace")
        headings = re.findall(r"^#+ (.*)", text, re.M)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [path.name for path in PAGES[1:] if f"(docs/{path.name})" not in readme] == ["index.md"]


def test_every_rule_is_listed_with_its_severity():
    for rule, severity in RULES.items():
        assert re.search(rf"^\| [^|]*`{rule}`[^|]* \| ({severity}|as in the shape)", page("rules.md"), re.M), rule


def test_every_field_of_a_header_is_described_with_its_property():
    section = page("python-api.md").partition("### Header\n")[2].partition("###")[0]
    assert [field.name for field in fields(refsync.Header) if f"- `{field.name}`: " not in section] == []
    assert [name for name, term in TERMS.items() if f"- `{term.field}`: `{name}`" not in section] == []


def test_every_setting_is_listed_and_every_limit_has_its_default():
    text = page("configuration.md").replace(".NAME.", ".")
    assert [key for key in settings() if f"`{key}`" not in text] == []
    assert [name for name, value in vars(Limits()).items() if f"`limits.{name}` | {value:,} |" not in text] == []


@pytest.mark.parametrize("name", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_a_page_for_developers_names_exist(name):
    paths = re.findall(r"`([\w.]+/[\w./]*)`", (REPOSITORY / name).read_text(encoding="utf-8"))
    tops = (REPOSITORY, REPOSITORY / "refsync")
    assert paths
    assert [path for path in paths if not any((top / path).exists() for top in tops)] == []
