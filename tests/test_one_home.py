"""The source keeps each rule in its one home, and relies on no library's private names."""

import ast
import re

import pytest

from tests.support.data import REPOSITORY

SOURCE = {
    path.relative_to(REPOSITORY / "refsync").as_posix(): path.read_text(encoding="utf-8")
    for path in (REPOSITORY / "refsync").rglob("*.py")
}
# Python documents these, in spite of their underscore.
DOCUMENTED = {"_replace", "_asdict", "_fields", "_make", "_exit"}


@pytest.mark.parametrize(
    ("pattern", "homes"),
    [
        (r"""\.(rpartition|rsplit)\(["'][/#]""", []),
        (r"\.fromisoformat\(|strptime\(", []),
        (r"\[a-z\]\{2,3\}", ["core/domain/languages.py"]),
        (r"OrderedDict", ["core/domain/cache.py"]),
        (r"warnings: list\[str\][,)]", ["formats/cimx/snapshot.py"]),
        (r"\.message\.(startswith|endswith|replace|split)|\bin \w+\.message\b", []),
    ],
)
def test_no_rule_is_written_out_again(pattern, homes):
    assert sorted(name for name, code in SOURCE.items() if re.search(pattern, code)) == homes


def private_names_of_others(codes):
    """Return the names with an underscore that some code uses or overrides, and that are not its own."""
    nodes = [node for code in codes for node in ast.walk(ast.parse(code))]
    defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    assigned = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    assigned |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    used = {node.attr for node in attributes} | {node.id for node in nodes if isinstance(node, ast.Name)}
    imported = [node.name for node in nodes if isinstance(node, ast.alias)]
    imported += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]

    # A private function that nothing here calls is there for a library to call.
    names = ({node.attr for node in attributes} - defined - assigned) | (defined - used)
    names |= {part for name in imported for part in name.split(".")}
    return sorted(name for name in names - DOCUMENTED if re.match("_[^_]", name))


def test_no_private_name_of_a_library_is_used():
    faulty = "import _winapi\nsheet._get_source()\nclass Entry(ZipInfo):\n    def _encode(self): ..."
    assert private_names_of_others([faulty]) == ["_encode", "_get_source", "_winapi"]
    assert private_names_of_others(SOURCE.values()) == []


def test_each_possessive_group_ends_in_a_branch_that_fails_at_once():
    """Otherwise Python before 3.11.5, which Debian 12 has, matches other text than later releases do."""
    assert [name for name, code in SOURCE.items() if re.search(r"(?<!\|\(\?!\))\)[*+]\+", code)] == []
