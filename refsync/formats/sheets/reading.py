"""From a CSV, XLSX or ODS file to the concepts of a table, whichever layout it has."""

import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import IO, NamedTuple

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import scheme_key
from refsync.core.domain.labels import index_key
from refsync.core.domain.limits import Limits
from refsync.core.domain.parts import needing_libraries
from refsync.core.domain.text import some
from refsync.core.domain.warnings import warn
from refsync.formats.sheets import skos_play, vocexcel
from refsync.formats.sheets.columns import LANGUAGES, TRANSLATED, Heading
from refsync.formats.sheets.csvfile import read_csv
from refsync.formats.sheets.entries import About, Entries, TableRow
from refsync.formats.sheets.guesses import UnknownHeadingsError, unknown_headings
from refsync.formats.sheets.languages import joined_by_concept
from refsync.formats.sheets.layout import Layout, LayoutReader, OwnHeadings, find_header
from refsync.formats.sheets.levels import are_surely_levels, concepts_of_levels
from refsync.formats.sheets.looks import warn_of_hidden_and_struck, warn_of_indentation
from refsync.formats.sheets.origin import ORIGIN_SHEET, TABLE_SHEET, Origin, origin_in
from refsync.formats.sheets.prefixes import Prefixes
from refsync.formats.sheets.sheet import Problems, Rows, Sheet, without_margin
from refsync.formats.sniffing import is_old_excel, is_zip, refuse_lfs_pointer

_BLOCK = 1 << 20


@dataclass(frozen=True)
class SheetOptions:
    """How to read a file: which sheet of it, in which encoding, and what its own headings mean.

    `is_for_merge` says that the table keeps its labels, so that the sheet needs no column for them.
    """

    sheet: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    is_for_merge: bool = False


class Content(NamedTuple):
    """What a file holds.

    `entries` can be gone through several times. `headings` are all that the file has a column for, even an empty one.
    `origin` is what an exported workbook remembers.
    """

    entries: Iterable[TableRow]
    prefixes: Prefixes
    about: About
    label_column: int
    headings: set[Heading]
    origin: Origin | None = None


def read_content(
    stream: IO[bytes],
    scheme: str | None,
    options: SheetOptions,
    limits: Limits,
    problems: Problems,
) -> Content:
    """Read the table for a scheme, whose IRI may be left to the file.

    Faulty headings raise at once. Faults in rows go to `problems` when the entries are read.
    """
    own = OwnHeadings(options.columns)
    all_sheets = read_sheets(stream, options, limits, lambda start: find_header(start, own).known)
    sheets = [sheet for sheet in all_sheets if not origin_in(sheet)]
    main = _choose(sheets, options.sheet, own)
    others = [sheet for sheet in sheets if sheet is not main]
    header = find_header(main.rows, own)
    origin = _origin_of(main, all_sheets, scheme)
    may_lack_labels = (options.is_for_merge or origin) and header.known > 0
    if not header.has_label and not may_lack_labels:
        raise unknown_headings(main.rows, own)
    missing = own.missing_in(main.rows[header.position])
    if missing:
        raise DocumentError(f"row {header.position + 1} has no heading {some(map(repr, missing))}")

    above = without_margin(main.rows[: header.position])
    elsewhere = [without_margin(sheet.rows) for sheet in others if header.is_vocexcel]
    prefixes = Prefixes(vocexcel.prefixes_in(elsewhere) | skos_play.prefixes_in(above))
    about = _about([above, *elsewhere], prefixes)
    if not about.values and any(index_key(sheet.name) == "conceptscheme" for sheet in others):
        warn("the sheet Concept Scheme gives no title or description that can be read")
    reader = LayoutReader(own, prefixes, problems)
    # Messages name a sheet only if it is not the table's own.
    layout = reader.read(main._replace(name=""), header.position, starts_with_iri=bool(about.scheme))
    problems.raise_if_any()
    _warn_of_looks(layout)
    if header.is_vocexcel:
        entries: Iterable[TableRow] = _template_entries(layout, others, reader, about.scheme or scheme)
    else:
        entries = _by_concept(Entries(layout, problems), layout, reader)
    return Content(entries, prefixes, about, layout.index_of("prefLabel") or 0, _headings(layout, entries), origin)


def _warn_of_looks(layout: Layout) -> None:
    warn_of_hidden_and_struck(layout.sheet, layout.top, layout.columns)
    names = {index: column.heading.name for index, column in layout.columns.items() if column.level is None}
    if not any(layout.has_cells_in(index) for index, name in names.items() if name in ("broader", "narrower")):
        naming = [index for index, name in names.items() if name in ("iri", "notation", "prefLabel")]
        warn_of_indentation(layout.sheet, layout.top, naming)


def _origin_of(table: Sheet, sheets: list[Sheet], scheme: str | None) -> Origin | None:
    """Return what a workbook remembers. For another sheet than the exported one, the user must name that scheme."""
    origin = next(filter(None, map(origin_in, sheets)), None)
    is_other_sheet = table.name != TABLE_SHEET and any(sheet.name == TABLE_SHEET for sheet in sheets)
    if origin and is_other_sheet and scheme_key(scheme or "") != scheme_key(origin.scheme):
        return None
    return origin


def _headings(layout: Layout, entries: Iterable[TableRow]) -> set[Heading]:
    """Return what a file has columns for. In some layouts, the rows give the hierarchy or the languages."""
    headings = {column.heading for column in layout.columns.values()}
    if isinstance(entries, Entries):
        return headings
    if any(column.level is not None for column in layout.columns.values()):
        headings.add(Heading("broader"))
    used = {value.heading for entry in entries for value in entry.values}
    of_rows = {heading.language for heading in used - headings}
    translated = [heading.name for heading in headings if heading.name in TRANSLATED and not heading.language]
    return headings | used | {Heading(name, language) for name in translated for language in of_rows}


def read_table_bytes(stream: IO[bytes], limits: Limits) -> bytes:
    """Read a whole file, within the limit for tables. One large read would reserve as much memory as the limit."""
    data = io.BytesIO()
    for block in iter(lambda: stream.read(_BLOCK), b""):
        data.write(block)
        limits.enforce("table_bytes", data.tell(), "the size in bytes")
    return data.getvalue()


def read_sheets(
    stream: IO[bytes], options: SheetOptions, limits: Limits, count_headings: Callable[[Rows], int]
) -> list[Sheet]:
    """Read the cells of a file. `count_headings` says how many known headings some first rows have."""
    data = read_table_bytes(stream, limits)
    if not data.strip():
        raise DocumentError("the file is empty")
    refuse_lfs_pointer(data)
    if is_old_excel(data):
        raise DocumentError("the file is an old .xls workbook, or has a password; save it as XLSX or CSV")
    if is_zip(data):
        return _read_workbook(data, options.sheet, limits)
    return [read_csv(data, options.encoding, limits, count_headings)._replace(name=options.sheet or "")]


def _read_workbook(data: bytes, wanted: str | None, limits: Limits) -> list[Sheet]:
    # These load lxml and openpyxl, which a CSV file does not need.
    with needing_libraries("reading a workbook"):
        from refsync.formats.sheets import odsfile, workbook, xlsxfile

    with workbook.opened(data, limits) as parts:
        if xlsxfile.MAIN_PART in parts:
            return xlsxfile.read_xlsx(parts, (wanted, ORIGIN_SHEET), limits)
        if odsfile.MAIN_PART in parts:
            return odsfile.read_ods(parts, (wanted, ORIGIN_SHEET), limits)
    raise DocumentError("the file is a zip but no workbook that refsync reads; save it as XLSX, ODS or CSV")


def _choose(sheets: list[Sheet], name: str | None, own: OwnHeadings) -> Sheet:
    """Return the named sheet, or else the one that holds a table."""
    if name:
        for sheet in sheets:
            if sheet.name == name:
                return sheet
        raise DocumentError(f"the workbook has no sheet {name}")
    headers = {sheet.name: find_header(sheet.rows, own) for sheet in sheets}
    tables = [name for name, header in headers.items() if header.has_label and header.known > 1]
    # The other sheets of a template have labels too, but those are not of concepts.
    tables = [name for name in tables if headers[name].is_vocexcel] or tables
    if len(tables) > 1:
        raise DocumentError(f"the sheets {some(tables)} all hold a table; choose one with --sheet")
    return max(
        sheets,
        key=lambda sheet: (sheet.name in tables, headers[sheet.name].has_label, sum(map(len, sheet.rows))),
        default=Sheet("", []),
    )


def _about(places: list[Rows], prefixes: Prefixes) -> About:
    """Return what the file says of its scheme. The first of the `places` are the rows above the table."""
    found = next(filter(None, map(vocexcel.about_in, places)), None)
    scheme, values = found or skos_play.about_in(places[0], prefixes)
    return About(prefixes.iri(scheme) if scheme else None, values)


def _by_concept(entries: Iterable[TableRow], layout: Layout, reader: LayoutReader) -> Iterable[TableRow]:
    """Return one entry for each concept, also where the sheet has several rows for one, or several in one row."""
    columns = layout.columns.values()
    if any(column.level is not None for column in columns):
        _require_levels(entries, layout, reader.own)
        return concepts_of_levels(entries, layout, reader.problems)
    if any(column.heading.name in LANGUAGES for column in columns):
        concepts = joined_by_concept(entries, reader.prefixes, reader.problems)
        _warn_if_languages_may_be_data(concepts, layout, reader)
        return concepts
    return entries


def _warn_if_languages_may_be_data(concepts: list[TableRow], layout: Layout, reader: LayoutReader) -> None:
    """Warn if the languages differ, but no concept has two rows. The column may then say what is spoken in a place."""
    index = layout.index_of("language")
    if index is None or layout.header[index] in reader.own.meanings_in(layout.header):
        return
    if len(set(layout.texts_in(index))) > 1 and all(len({value.row for value in c.values}) == 1 for c in concepts):
        warn(
            f"the column {layout.header[index]} is taken as the language of each row's texts; "
            "if it means something else, put # first"
        )


def _require_levels(entries: Iterable[TableRow], layout: Layout, own: OwnHeadings) -> None:
    headings = {str(layout.header[i]): column for i, column in layout.columns.items() if column.level is not None}
    if any(column.heading.name in LANGUAGES for column in layout.columns.values()):
        raise DocumentError("a sheet with a column for each level cannot also have a row for each language")
    if not are_surely_levels(
        entries, layout, [own.meanings_in(layout.header).get(heading, "") for heading in headings]
    ):
        raise UnknownHeadingsError(
            f"the headings {some(map(repr, headings))} may be a column for each level of a hierarchy, or several names "
            "of one concept",
            {heading: f"level {column.level} {column.heading}" for heading, column in headings.items()},
        )


def _template_entries(layout: Layout, others: list[Sheet], reader: LayoutReader, scheme: str | None) -> list[TableRow]:
    """Return the concepts of a VocExcel or voc4cat workbook, with what its other sheets add to them."""

    def entries_of(found: Layout) -> list[TableRow]:
        found = vocexcel.without_help(found)
        return list(vocexcel.understood(Entries(found, reader.problems), found))

    entries = list(_by_concept(entries_of(layout), layout, reader))
    for sheet in others:
        header = find_header(sheet.rows, OwnHeadings())
        if header.is_vocexcel and not header.has_label:
            further = replace(reader, own=OwnHeadings()).read(sheet, header.position)
            warn_of_hidden_and_struck(sheet, further.top, further.columns)
            vocexcel.add_further_values(entries, entries_of(further), reader.prefixes, reader.problems)
    if scheme:
        vocexcel.complete_names(entries, scheme)
    vocexcel.warn_of_collections(others)
    return entries
