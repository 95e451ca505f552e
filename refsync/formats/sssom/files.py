"""Reading SSSOM, also after a spreadsheet program has saved it as text or as a workbook."""

import io
import re
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import IO, Any, NamedTuple

from rapidfuzz.distance import OSA

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.labels import index_key
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import MAPPINGS
from refsync.core.domain.text import some
from refsync.core.system.archives import ZIP_ERRORS, open_zip
from refsync.core.system.encoding import marked_encoding
from refsync.formats.sheets.csvfile import decode_text, read_csv
from refsync.formats.sheets.layout import TITLE_ROWS
from refsync.formats.sheets.looks import warn_of_hidden_and_struck
from refsync.formats.sheets.plain import shown
from refsync.formats.sheets.reading import SheetOptions, read_sheets, read_table_bytes
from refsync.formats.sheets.sheet import Cell, Problems, Rows, Sheet, Unclear
from refsync.formats.sniffing import is_old_excel, is_zip, refuse_lfs_pointer
from refsync.formats.sssom.mappings import (
    AGREEMENT,
    CONFIDENCE,
    JUSTIFICATIONS,
    REVIEWERS,
    SEMAPV,
    Curies,
    Link,
    MappingRow,
    MappingSet,
    OtherRow,
)
from refsync.formats.sssom.metadata import prefixes_in, read_metadata

_PREDICATE = "predicate_id"
_IRI_HEADINGS = ("subject_id", _PREDICATE, "object_id")
_JUSTIFICATION = "mapping_justification"
_MODIFIER = "predicate_modifier"
_REQUIRED = (*_IRI_HEADINGS, _JUSTIFICATION)
_TYPE_HEADINGS = {"subject_id": "subject_type", "object_id": "object_type"}
_DECIDING = (*_REQUIRED, _MODIFIER, CONFIDENCE, AGREEMENT)
_HEADINGS_BY_KEY = {index_key(name): name for name in (*_DECIDING, *REVIEWERS, *_TYPE_HEADINGS.values())}
_JUSTIFICATIONS_BY_KEY = {name.lower(): name for name in JUSTIFICATIONS}

_OLD_JUSTIFICATION = "match_type"
_OLD_JUSTIFICATIONS = {
    "lexical": "LexicalMatching",
    "logical": "LogicalReasoning",
    "humancurated": "ManualMappingCuration",
    "complex": "CompositeMatching",
    "unspecified": "UnspecifiedMatching",
    "semanticsimilarity": "SemanticSimilarityThresholdMatching",
}
"""The values of the column that SSSOM had before version 1.0."""

# A spreadsheet may put a line of the metadata in quotes, and fills it up with empty cells.
_METADATA_LINE = re.compile(r'"#(?P<quoted>(?:[^"]|"")*)"(?P<rest>.*)|#(?P<plain>.*)|[\s,;]*')
_DELIMITERS = "\t,;"
_SIGNS_OF_SSSOM = re.compile(r'(?im)^"?#\s*curie_map:|^(?=.*\bpredicate_id\b)(?=.*\b(?:sub|ob)ject_id\b)')
_LOOKED_AT = 1 << 14
_TEXTS_OF_A_WORKBOOK = re.compile(r"(?i)xl/sharedStrings\.xml|xl/worksheets/[^/]+\.xml|content\.xml")
_LOOKED_AT_IN_A_WORKBOOK = 1 << 18
_MOST_PARTS = 20
_MOST_SLIPS = 2


def is_sssom(name: str, stream: IO[bytes]) -> bool:
    """Say whether a file is SSSOM, by its name or its first lines. The stream must be able to peek."""
    if Path(name).stem.lower().endswith(".sssom"):
        return True
    start = stream.peek(_LOOKED_AT) if hasattr(stream, "peek") else b""
    if is_zip(start):
        return stream.seekable() and _has_the_headings(stream)
    text = start.decode(marked_encoding(start) or "utf-8", errors="replace")
    return _SIGNS_OF_SSSOM.search(text) is not None


def _has_the_headings(workbook: IO[bytes]) -> bool:
    """Look for SSSOM's headings among the first texts of a workbook. Reading its cells would take too long."""
    texts = b""
    with suppress(*ZIP_ERRORS), open_zip(workbook) as archive:
        parts = [part for part in archive.infolist() if _TEXTS_OF_A_WORKBOOK.fullmatch(part.filename)]
        for part in sorted(parts, key=lambda part: part.filename)[:_MOST_PARTS]:
            with archive.open(part) as opened:
                texts += opened.read(_LOOKED_AT_IN_A_WORKBOOK)
    workbook.seek(0)
    return all(f">{heading}<".encode() in texts for heading in _IRI_HEADINGS)


class _Table(NamedTuple):
    """A file's lines of metadata, and its rows from the headings on. `first_row` is the number of the headings."""

    metadata_lines: list[str]
    rows: Rows
    first_row: int


def read_sssom(stream: IO[bytes], path: Path, options: SheetOptions, limits: Limits) -> MappingSet:
    """Read the open file at `path`. The faults of all its rows are raised together, in one `DocumentError`."""
    data = read_table_bytes(stream, limits)
    refuse_lfs_pointer(data)
    if is_zip(data) or is_old_excel(data):
        table = _in_workbook(read_sheets(io.BytesIO(data), options, limits, _count_headings), options.sheet)
    else:
        table = _in_text(decode_text(data, options.encoding), limits)
    metadata = read_metadata(table.metadata_lines, path, options.encoding, limits)
    mappings = MappingSet(metadata, curies=Curies(prefixes_in(metadata)))
    reader = _RowReader(_headings(table.rows, metadata), mappings)
    for number, row in enumerate(table.rows[1:], table.first_row + 1):
        # Files that were pasted together repeat their headings.
        if any(row) and row != table.rows[0]:
            reader.read(row, number)
    reader.problems.raise_if_any()
    return mappings


def _in_text(text: str, limits: Limits) -> _Table:
    lines = re.split(r"\r\n?|\n", text)
    metadata_lines = _metadata_lines(lines)
    table = "\n".join(lines[len(metadata_lines) :])
    rows = read_csv(table.encode(), None, limits, _count_headings).rows
    return _Table(metadata_lines, rows, len(metadata_lines) + 1)


def _metadata_lines(lines: list[str]) -> list[str]:
    """Return the lines above the headings, as YAML."""
    above = list(takewhile(bool, map(_METADATA_LINE.fullmatch, lines)))
    headings = lines[len(above)] if len(above) < len(lines) else ""
    padding = " " + max(_DELIMITERS, key=headings.count)
    found = []
    for parts in filter(None, above):
        quoted = (parts["quoted"] or "").replace('""', '"')
        unquoted = (parts["plain"] or parts["rest"] or "").rstrip(padding)
        found.append((quoted + unquoted).replace("\t", " "))
    return found


def _in_workbook(sheets: list[Sheet], wanted: str | None) -> _Table:
    """Find the sheet with the mappings. Its metadata stands above them, or else alone in another sheet."""
    tops = {sheet.name: _rows_of_metadata(sheet) for sheet in sheets}
    offered = [sheet for sheet in sheets if wanted in (None, sheet.name)]
    if not offered:
        raise DocumentError(f"the workbook has no sheet {wanted or 'that can be seen'}")
    fitting = [sheet for sheet in offered if _count_headings(sheet.rows[tops[sheet.name] :][:1]) > 1]
    if len(fitting) > 1:
        names = some(sheet.name for sheet in fitting)
        raise DocumentError(f"the sheets {names} all hold mappings; choose one with --sheet")
    main = (fitting or offered)[0]
    top = tops[main.name]
    above = [*main.rows[:top]]
    if not any(map(any, above)):
        above = [row for sheet in sheets if tops[sheet.name] == len(sheet.rows) for row in sheet.rows]
    for headings in main.rows[top : top + 1]:
        deciding = [index for index, name in enumerate(_named(shown(headings))) if name in _DECIDING]
        warn_of_hidden_and_struck(main, top, deciding)
    lines = [" ".join(filter(None, shown(row))).removeprefix("#") for row in above]
    return _Table(lines, main.rows[top:], top + 1)


def _rows_of_metadata(sheet: Sheet) -> int:
    """Count the first rows that are empty or start with `#`."""
    return sum(1 for _ in takewhile(lambda row: not any(row) or shown(row)[0].startswith("#"), sheet.rows))


def _named(row: list[str]) -> list[str]:
    """Return headings with those that refsync reads in their standard spelling."""
    return [_HEADINGS_BY_KEY.get(index_key(cell), cell) for cell in row]


def _count_headings(start: Rows) -> int:
    return max((len(set(_named(shown(row))).intersection(_REQUIRED)) for row in start[:TITLE_ROWS]), default=0)


def _headings(rows: Rows, metadata: dict[str, Any]) -> list[str]:
    if not rows:
        raise DocumentError("the file has no headings and no rows")
    headings = _named(shown(rows[0]))
    if _JUSTIFICATION not in headings:
        headings = [_JUSTIFICATION if heading == _OLD_JUSTIFICATION else heading for heading in headings]
    # Where one side is always text, it needs no column of identifiers.
    typed = [heading for heading, kind in _TYPE_HEADINGS.items() if kind in headings or kind in metadata]
    missing = [heading for heading in _REQUIRED if heading not in headings and heading not in typed]
    if missing:
        raise DocumentError(f"the first row after the lines with # lacks the heading {some(missing, 4)}")
    for meant in (_MODIFIER, AGREEMENT, CONFIDENCE):
        # A rejection under such a heading would be passed over.
        for slip in (heading for heading in headings if 0 < OSA.distance(heading.lower(), meant) <= _MOST_SLIPS):
            raise DocumentError(f"the heading {slip} is unknown; if it means {meant}, write that")
    repeated = [heading for heading in dict.fromkeys(headings) if heading and headings.count(heading) > 1]
    if repeated:
        raise DocumentError(f"several columns have the heading {some(repeated)}")
    return headings


class _RowReader:
    """Adds the rows under some headings to a set, which must not be used if there are `problems`."""

    def __init__(self, headings: list[str], mappings: MappingSet) -> None:
        self._headings = headings
        self._mappings = mappings
        self._curies = mappings.curies
        self.problems = Problems()
        mappings.headings = [heading for heading in headings if heading]

    def read(self, row: list[Cell], number: int) -> None:
        """Read one row."""
        cells = self._by_heading(row, number)
        cause = self._why_no_mapping(cells)
        if cause:
            self._mappings.other_rows.append(OtherRow(number, cause, cells))
            return
        link = Link(*(self._iri(cells.pop(heading, ""), heading, number) for heading in _IRI_HEADINGS))
        justification = self._justification(cells.pop(_JUSTIFICATION, ""), number)
        modifier = cells.pop(_MODIFIER, "")
        if modifier.lower() not in ("", "not"):
            self._fault(number, _MODIFIER, f"write Not for a rejection, or nothing, and not {modifier!r}")
        self._mappings.rows.append(MappingRow(link, justification, bool(modifier), cells, number))

    def _by_heading(self, row: list[Cell], number: int) -> dict[str, str]:
        cells = {}
        for index, (cell, text) in enumerate(zip(row, shown(row), strict=True)):
            heading = self._headings[index] if index < len(self._headings) else ""
            if isinstance(cell, Unclear) and heading in _DECIDING:
                self._fault(number, heading, cell.cause)
            if heading:
                cells[heading] = text
            elif text:
                self.problems.add(number, index, "", "the cell has no heading")
        return cells

    def _why_no_mapping(self, cells: dict[str, str]) -> str | None:
        """Word why a row is sound, but says nothing that SKOS can state."""
        for heading in _TYPE_HEADINGS.values():
            kind = cells.get(heading) or str(self._mappings.metadata.get(heading, ""))
            if index_key(kind) == "rdfsliteral":
                return f"the {heading.removesuffix('_type')} is a literal text, and no concept"
        predicate = cells.get(_PREDICATE, "")
        if ":" in predicate and self._curies.expanded(predicate) not in MAPPINGS:
            return f"{predicate} is none of the five mappings of SKOS, such as skos:exactMatch"
        return None

    def _iri(self, name: str, heading: str, number: int) -> str:
        iri = self._curies.expanded(name)
        if iri is None:
            self._fault(number, heading, self._why_no_iri(name, heading))
        return iri or ""

    def _why_no_iri(self, name: str, heading: str) -> str:
        prefix, colon, _ = name.partition(":")
        if heading == _PREDICATE:
            return f"{name!r} is no predicate, such as skos:exactMatch"
        if colon and " " not in prefix and self._curies.expanded(f"{prefix}:x") is None:
            return (
                f"{name!r} is neither an IRI nor a name whose prefix is in the curie_map. Declare {prefix} there, in "
                "the lines with # or in a .sssom.yml beside the file"
            )
        return f"{name!r} is neither an IRI nor a prefixed name; write one without spaces"

    def _justification(self, name: str, number: int) -> str:
        iri = self._curies.expanded(name) or name
        term = iri.removeprefix(SEMAPV)
        justification = _JUSTIFICATIONS_BY_KEY.get(term.lower()) or _OLD_JUSTIFICATIONS.get(term.lower())
        # SEMAPV has further terms. Nothing is known of those, so their rows need review.
        if justification is None and iri.startswith(SEMAPV):
            justification = term
        if not justification:
            self._fault(number, _JUSTIFICATION, f"{name!r} is no justification, such as semapv:ManualMappingCuration")
        return justification or ""

    def _fault(self, number: int, heading: str, cause: str) -> None:
        column = self._headings.index(heading) if heading in self._headings else len(self._headings)
        self.problems.add(number, column, heading, cause)
