"""A scheme's concepts as the rows of a table that `table import` reads."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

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


def table_rows(
    view: RevisionView, number: int, descriptions: Callable[[], Iterable[Description]], warn: Callable[[str], None]
) -> Iterator[list[str]]:
    """The headings, then a row for each concept. The statements are read twice, first for their columns."""
    concepts = {e.iri: (e.traits, e.implied()) for e in view.entries(number) if e.concept}
    own = {view.headers[number], view.schemes[number].iri}
    left_out: Counter[str] = Counter()

    def rows() -> Iterator[Cells]:
        for iri, lines in descriptions():
            if iri in concepts:
                yield _cells(iri, lines + concepts[iri][1], concepts[iri][0], own, left_out)
            elif iri not in own or not view.is_local(number):
                left_out["the header" if iri in own else "collections and other subjects"] += len(lines)
        yield from (_cells(iri, [], t, own, left_out) for iri, (t, _) in concepts.items() if t & Trait.UNDESCRIBED)

    widths = dict.fromkeys(map(Heading, COLUMNS), 1)
    for row in rows():
        for heading, cells in row.items():
            widths[heading] = max(widths.get(heading, 0), len(cells))
    if left_out:
        kinds = (f"{kind} ({counted(count, 'statement')})" for kind, count in left_out.most_common())
        warn(f"a sheet has no place for {some(kinds, 10)}; an RDF export has everything")
    headings = sorted(widths, key=lambda heading: (_ORDER.get(heading.name, len(_ORDER)), heading.name, str(heading)))
    yield [str(heading) for heading in headings for _ in range(widths[heading])]
    for row in rows():
        yield [cell for h in headings for cell in (row.get(h, []) + [""] * widths[h])[: widths[h]]]


def _heading(statement: Statement) -> Heading:
    kind = meaning(statement.predicate)
    name = COLUMN_BY_PROPERTY.get(statement.predicate, "identifier" if kind == "identifier" else statement.predicate)
    if name in PROPERTIES:
        return Heading(name, statement.language if name in TRANSLATED else None)
    looks_like_link = statement.kind == "literal" and not statement.language and full_iri(statement.value)
    return Heading(name, statement.language, statement.datatype or (XSD.string if looks_like_link else None))


def _cells(iri: str, lines: list[str], traits: int, own: set[str], left_out: Counter[str]) -> Cells:
    statements = parse_lines(lines)
    cells: defaultdict[Heading, list[str]] = defaultdict(list, {Heading("iri"): [_written(iri)]})
    stand_ins = {"prefLabel": preferred_label(statements, None) or local_name(iri)}
    for statement in statements:
        predicate, value, kind = statement[:3]
        heading = _heading(statement)
        if (predicate, value) == (RDF.type, SKOS.Concept) or (meaning(predicate) == "structure" and value in own):
            continue
        is_text_column = heading.name in PROPERTIES and heading.name not in (*TO_ROWS, *TO_IRIS)
        if kind == "blank" or (kind == "iri" and is_text_column):
            left_out[f"{short_name(predicate)} given as a node"] += 1
        elif heading.name in SINGLE and cells[heading]:
            left_out[f"a second {heading}"] += 1
        else:
            cells[heading].append(_written(value) if kind == "iri" else value)
        if kind == "literal" and meaning(predicate) in ("mRID", "definition"):
            stand_ins["identifier" if meaning(predicate) == "mRID" else "definition"] = value
    if traits & (Trait.DEPRECATED | Trait.DEACTIVATED):
        stand_ins["deprecated"] = "true"
    given = {heading.name for heading in cells}
    cells.update({Heading(name): [value] for name, value in stand_ins.items() if name not in given})
    return {heading: [join_values(values)] if heading.name in LISTS else values for heading, values in cells.items()}


def _written(iri: str) -> str:
    """One that looks like a prefixed name needs its brackets."""
    return iri if full_iri(iri) == iri or full_iri(f"<{iri}>") is None else f"<{iri}>"
