"""Everything above the read model asks it, and never reaches through it."""

import ast
from pathlib import Path

import refsync

SOURCE = Path(refsync.__file__).parent
BACK_DOORS = {"lookup", "store"}


def back_doors_in(text):
    """Return each `view.lookup` or `view.store` in a module, whatever holds the view."""
    attributes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Attribute)]
    reached = [node for node in attributes if node.attr in BACK_DOORS]
    return [ast.unparse(node) for node in reached if ast.unparse(node.value).endswith(("view", "then"))]


def test_a_back_door_is_noticed():
    assert back_doors_in("index.view.lookup.by_iri(iri); self._view.store; stage.store") == [
        "self._view.store",
        "index.view.lookup",
    ]


def test_only_the_read_model_uses_the_tables_behind_a_view():
    outside = [path for path in SOURCE.rglob("*.py") if path.parent != SOURCE / "query" / "view"]
    found = {str(path): back_doors_in(path.read_text(encoding="utf-8")) for path in outside}
    assert len(found) > 100
    assert {name: doors for name, doors in found.items() if doors} == {}
