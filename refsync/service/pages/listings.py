"""What the pages of a scheme show: a page of a list, or a tree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from refsync.core.domain.identifiers import EIC_KINDS, EIC_URN
from refsync.core.domain.model import Concept
from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.text import search_form
from refsync.query.view.scheme_index import Item, Items, SchemeIndex

_BRANCHES = 100


def _columns(concept: Concept) -> dict[str, str | None]:
    identifier, notation = concept.identifier or "", concept.value(SKOS.notation)
    if identifier.startswith(EIC_URN):
        code = identifier.removeprefix(EIC_URN)
        state = "retired" if concept.retired else "deactivated" if concept.deprecated else "active"
        return {"Code": code, "Kind": EIC_KINDS.get(code[2:3]), "State": state}
    voltage = concept.value("BaseVoltage.nominalVoltage")
    return {
        "Voltage": voltage and f"{voltage} kV",
        "Notation": notation,
        "Identifier": None if notation else identifier,
    }


@dataclass(frozen=True)
class Listing:
    """One page of `total` items. Each row has the values of the columns that suit the scheme."""

    rows: list[tuple[Item, Concept | None, dict[str, str | None]]]
    columns: list[str]
    total: int
    offset: int
    size: int


def listing(index: SchemeIndex, among: Items, words: str, offset: int, size: int) -> Listing:
    items = among.containing(search_form(words).split()[:8])
    rows: list[tuple[Item, Concept | None, dict[str, str | None]]] = []
    for item in items[offset : offset + size]:
        found = sorted(index.view.rows_with_iri(item.iri), key=lambda row: row.scheme_id != index.number)
        concept = index.view.concept(found[:1]) if found else None
        rows.append((item, concept, _columns(concept) if concept else {}))
    columns = dict.fromkeys(name for _, _, values in rows for name, value in values.items() if value)
    return Listing(rows, list(columns), len(items), offset, size)


@dataclass(frozen=True)
class Branch:
    """`path` leads to it from the top. `children` are shown only on the open path, and `hidden` counts the rest."""

    item: Item
    path: tuple[str, ...]
    count: int
    children: list["Branch"]
    hidden: int


def branches(
    index: SchemeIndex, items: Sequence[Item], language: str | None, opened: Sequence[str], above: tuple[str, ...] = ()
) -> Iterator[Branch]:
    for item in items:
        path, below = (*above, item.iri), index.children.get(item.iri, set())
        shown = []
        if list(opened[: len(path)]) == list(path):
            ordered = index.in_order(below, language, by_code=index.has_notations)
            shown = [child for n, child in enumerate(ordered) if n < _BRANCHES or child.iri in opened]
        children = list(branches(index, shown, language, opened, path))
        yield Branch(item, path, len(below), children, len(below) - len(shown) if shown else 0)
