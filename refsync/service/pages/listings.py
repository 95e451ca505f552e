"""What the pages of a scheme show: a page of a list, or a tree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from refsync.core.domain.identifiers import EIC_KINDS, EIC_URN
from refsync.core.domain.model import Concept
from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.text import search_form
from refsync.core.domain.voltages import NOMINAL_VOLTAGE, kilovolts
from refsync.query.view.respellings import after_move
from refsync.query.view.scheme_index import Item, Items, SchemeIndex
from refsync.query.view.search import records_with_names

_BRANCHES = 100


def _columns(concept: Concept) -> dict[str, str | None]:
    """Return what a list shows of a concept besides its label, by heading."""
    identifier = concept.identifier or ""
    notation = concept.value(SKOS.notation)
    details = concept.details
    marks = {"Display name": details.display_name, "Function": ", ".join(details.functions), "Country": details.country}
    if identifier.startswith(EIC_URN):
        return {"Code": details.code, **marks, "Kind": eic_kind_of(concept), "State": _eic_state(concept)}
    return {
        "Voltage": voltage_of(concept),
        "Notation": notation,
        "Identifier": None if notation else identifier,
        **marks,
    }


def eic_kind_of(concept: Concept) -> str | None:
    """Return what a concept's EIC code stands for, such as `Party`. Return None if it has no such code."""
    identifier = concept.identifier or ""
    if not identifier.startswith(EIC_URN):
        return None
    code = identifier.removeprefix(EIC_URN)
    return EIC_KINDS.get(code[2:3])


def voltage_of(concept: Concept) -> str | None:
    """Return a concept's nominal voltage with its unit, or as it is published if that is not clear."""
    voltage = concept.value(NOMINAL_VOLTAGE)
    number = kilovolts(voltage or "")
    return f"{number} kV" if number else voltage


def _eic_state(concept: Concept) -> str:
    if concept.retired:
        return "retired"
    return "deactivated" if concept.deprecated else "active"


class ListRow(NamedTuple):
    """One row of a list. A member of a collection that is not mirrored has no `concept`."""

    item: Item
    concept: Concept | None
    values: dict[str, str | None]
    has_moved: bool = False


@dataclass(frozen=True)
class Listing:
    """One page of `total` items. Each row has the values of the columns that suit the scheme."""

    rows: list[ListRow]
    columns: list[str]
    total: int
    offset: int
    size: int


def listing(index: SchemeIndex, among: Items, words: str, offset: int, size: int) -> Listing:
    """Return one page of the items that contain some words in their label or code, or have them in another name."""
    found = among.positions_with(search_form(words).split()[:8], records_with_names(index.view, words))
    rows = [_row(index, among[position]) for position in found[offset : offset + size]]
    columns = dict.fromkeys(name for row in rows for name, value in row.values.items() if value)
    return Listing(rows, list(columns), len(found), offset, size)


def _row(index: SchemeIndex, item: Item) -> ListRow:
    found = index.view.rows_with_iri(item.iri)
    if not found:
        return ListRow(item, None, {})
    own = next((row for row in found if row.scheme_id == index.number), found[0])
    concept = index.view.concept([own])
    if own.retired:
        present = index.view.concept(after_move(index.view, [own]))
        if not present.retired:
            return ListRow(item, concept, _columns(present), has_moved=True)
    return ListRow(item, concept, _columns(concept))


@dataclass(frozen=True)
class Branch:
    """A concept in a tree.

    `path` leads to it from the top, and `count` is the number of its children. `children` has them only on the open
    path, and `hidden` counts those that are left out. `parents_outside` are its parents in other schemes.
    """

    item: Item
    path: tuple[str, ...]
    count: int
    children: list["Branch"]
    hidden: int
    parents_outside: list[Item]


def branches(
    index: SchemeIndex, items: Sequence[Item], language: str | None, opened: Sequence[str], above: tuple[str, ...] = ()
) -> Iterator[Branch]:
    """Yield a branch for each item. `opened` is the path that is open, and `above` the one that leads here."""
    for item in items:
        path = (*above, item.iri)
        count = len(index.children.get(item.iri, ())) + len(index.children_outside.get(item.iri, ()))
        shown = []
        if list(opened[: len(path)]) == list(path):
            ordered = index.all_children(item.iri, language, by_code=index.has_notations)
            shown = [child for n, child in enumerate(ordered) if n < _BRANCHES or child.iri in opened]
        children = list(branches(index, shown, language, opened, path))
        parents = index.outside(index.parents_outside[item.iri], language) if item.iri in index.parents_outside else []
        yield Branch(item, path, count, children, count - len(shown) if shown else 0, parents)
