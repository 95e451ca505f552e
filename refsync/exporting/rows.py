"""A scheme's concepts as the rows of a table that `table import` reads."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from refsync.core.namespaces import SKOS, local_name
from refsync.core.statements import Description, parse_lines
from refsync.core.traits import Trait
from refsync.normalise.vocabulary import meaning, preferred_label
from refsync.readmodel.view import RevisionView
from refsync.tables.columns import COLUMNS, REPEATABLE, TRANSLATED, Heading, join_values

_SKOS_COLUMNS = {SKOS.base + name: name for name in COLUMNS}


def table_rows(
    view: RevisionView, number: int, descriptions: Callable[[], Iterable[Description]]
) -> Iterator[list[str]]:
    """The headings, then a row for each concept. The statements are read twice, first for their languages."""
    traits = {e.iri: e.traits for e in view.entries(number) if e.concept}

    def cells() -> Iterator[dict[Heading, list[str]]]:
        yield from (_cells(iri, lines, traits[iri]) for iri, lines in descriptions() if iri in traits)
        yield from (_cells(iri, [], own) for iri, own in traits.items() if own & Trait.UNDESCRIBED)

    used = {*map(Heading, COLUMNS), *(heading for row in cells() for heading in row)}
    headings = sorted(used, key=lambda heading: (COLUMNS.index(heading.name), heading.language or ""))
    yield list(map(str, headings))
    for row in cells():
        yield [(join_values if h.name in REPEATABLE else " | ".join)(row.get(h, [])) for h in headings]


def _cells(iri: str, lines: list[str], traits: int) -> dict[Heading, list[str]]:
    statements = [s for s in parse_lines(lines) if s.kind != "blank"]
    cells: defaultdict[Heading, list[str]] = defaultdict(list, {Heading("iri"): [iri]})
    stand_ins: dict[str, str] = {}
    for statement in statements:
        kind = meaning(statement.predicate) or ""
        if name := _SKOS_COLUMNS.get(statement.predicate, "identifier" if kind == "identifier" else None):
            cells[Heading(name, statement.language if name in TRANSLATED else None)].append(statement.value)
        elif kind in ("mRID", "definition"):
            stand_ins["identifier" if kind == "mRID" else kind] = statement.value
    stand_ins["prefLabel"] = preferred_label(statements, None) or local_name(iri)
    if traits & (Trait.DEPRECATED | Trait.DEACTIVATED):
        stand_ins["deprecated"] = "true"
    given = {heading.name for heading in cells}
    return {**cells, **{Heading(name): [value] for name, value in stand_ins.items() if name not in given}}
