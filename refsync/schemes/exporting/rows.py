"""A scheme's concepts as the rows of a table that `table import` reads."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from refsync.core.domain.namespaces import RDF, SKOS, XSD, local_name, short_name
from refsync.core.domain.statements import Description, Statement, parse_lines
from refsync.core.domain.text import counted, some
from refsync.core.domain.traits import Trait
from refsync.formats.sheets.columns import (
    COLUMN_BY_PROPERTY,
    COLUMNS,
    LISTS,
    PROPERTIES,
    SINGLE,
    TO_IRIS,
    TO_ROWS,
    TRANSLATED,
    Heading,
    full_iri,
    join_values,
)
from refsync.mirror.records.vocabulary import meaning, preferred_label
from refsync.query.view.revision import RevisionView

_ORDER = {name: number for number, name in enumerate(dict.fromkeys((*COLUMNS, *PROPERTIES)))}
Cells = dict[Heading, list[str]]


class _Stored(NamedTuple):
    """What the mirror knows of a concept besides its statements."""

    traits: int
    implied: list[str]


def table_rows(
    view: RevisionView, number: int, descriptions: Callable[[], Iterable[Description]], warn: Callable[[str], None]
) -> Iterator[list[str]]:
    """Yield the headings, and then a row for each concept. The statements are read twice, first for their columns."""
    concepts = {entry.iri: _Stored(entry.traits, entry.implied()) for entry in view.entries(number) if entry.concept}
    own = {view.headers[number], view.schemes[number].iri}
    left_out: Counter[str] = Counter()

    def rows() -> Iterator[Cells]:
        for iri, lines in descriptions():
            if iri in concepts:
                yield _cells(iri, lines + concepts[iri].implied, concepts[iri].traits, own, left_out)
            elif iri not in own:
                left_out["collections and other subjects"] += len(lines)
            elif not view.is_local(number):
                # The header of a local table was made by the import, and so is no loss.
                left_out["the header"] += len(lines)
        for iri, stored in concepts.items():
            if stored.traits & Trait.UNDESCRIBED:
                yield _cells(iri, [], stored.traits, own, left_out)

    widths = _widths(rows())
    if left_out:
        kinds = (f"{kind} ({counted(count, 'statement')})" for kind, count in left_out.most_common())
        warn(f"a sheet has no place for {some(kinds, 10)}; an RDF export has everything")
    yield [str(heading) for heading, width in widths.items() for _ in range(width)]
    for row in rows():
        yield _laid_out(row, widths)


def _widths(rows: Iterable[Cells]) -> dict[Heading, int]:
    """Return how many columns each heading needs, in the order of the columns."""
    widths = dict.fromkeys(map(Heading, COLUMNS), 1)
    for row in rows:
        for heading, cells in row.items():
            widths[heading] = max(widths.get(heading, 0), len(cells))
    headings = sorted(widths, key=lambda heading: (_ORDER.get(heading.name, len(_ORDER)), heading.name, str(heading)))
    return {heading: widths[heading] for heading in headings}


def _laid_out(row: Cells, widths: dict[Heading, int]) -> list[str]:
    line = []
    for heading, width in widths.items():
        cells = row.get(heading, [])
        line += cells + [""] * (width - len(cells))
    return line


def _heading(statement: Statement) -> Heading:
    """Return the heading under which `table import` would read a statement back."""
    name = COLUMN_BY_PROPERTY.get(statement.predicate)
    if name is None:
        name = "identifier" if meaning(statement.predicate) == "identifier" else statement.predicate
    if name in PROPERTIES:
        return Heading(name, statement.language if name in TRANSLATED else None)
    datatype = statement.datatype
    looks_like_link = statement.kind == "literal" and not statement.language and full_iri(statement.value)
    if looks_like_link and not datatype:
        # Without a datatype in the heading, the import would make a link of this text.
        datatype = XSD.string
    return Heading(name, statement.language, datatype)


def _cells(iri: str, lines: list[str], traits: int, own: set[str], left_out: Counter[str]) -> Cells:
    """Sort a concept's statements into cells. `own` are its scheme's IRIs, and `left_out` counts what has no place."""
    statements = parse_lines(lines)
    cells: defaultdict[Heading, list[str]] = defaultdict(list, {Heading("iri"): [_written(iri)]})
    for statement in statements:
        if _goes_without_saying(statement, own):
            continue
        heading = _heading(statement)
        is_text_column = heading.name in PROPERTIES and heading.name not in (*TO_ROWS, *TO_IRIS)
        if statement.kind == "blank" or (statement.kind == "iri" and is_text_column):
            left_out[f"{short_name(statement.predicate)} given as a node"] += 1
        elif heading.name in SINGLE and cells[heading]:
            left_out[f"a second {heading}"] += 1
        else:
            cells[heading].append(_written(statement.value) if statement.kind == "iri" else statement.value)
    given = {heading.name for heading in cells}
    for name, value in _stand_ins(iri, statements, traits).items():
        if name not in given:
            cells[Heading(name)] = [value]
    return {heading: [join_values(values)] if heading.name in LISTS else values for heading, values in cells.items()}


def _goes_without_saying(statement: Statement, own: set[str]) -> bool:
    """Say whether the import adds a statement to every row by itself."""
    if statement.predicate == RDF.type and statement.value == SKOS.Concept:
        return True
    return meaning(statement.predicate) == "structure" and statement.value in own


def _stand_ins(iri: str, statements: list[Statement], traits: int) -> dict[str, str]:
    """Return a value for each usual column, for a concept that says the same with another property."""
    found = {"prefLabel": preferred_label(statements, None) or local_name(iri)}
    columns = {"mRID": "identifier", "definition": "definition"}
    for statement in statements:
        column = columns.get(meaning(statement.predicate) or "")
        if column and statement.kind == "literal":
            found[column] = statement.value
    if traits & (Trait.DEPRECATED | Trait.DEACTIVATED):
        found["deprecated"] = "true"
    return found


def _written(iri: str) -> str:
    """Return an IRI as a cell has it. One that looks like a prefixed name needs its brackets."""
    return iri if full_iri(iri) == iri or full_iri(f"<{iri}>") is None else f"<{iri}>"
