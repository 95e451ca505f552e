"""ENTSO-E's CSV lists of EIC codes, of which there is one for each kind of code. The postal code is never read."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import EIC_KINDS, eic_code, local_name
from refsync.core.domain.labels import index_key
from refsync.core.domain.namespaces import DCTERMS
from refsync.core.domain.statements import literal
from refsync.core.domain.warnings import warn
from refsync.core.system.encoding import marked_encoding
from refsync.formats.rdf.source_document import Chunk, Series, SourceDocument, SourceFormat
from refsync.formats.registers.eic import EIC_HEADER, EIC_SCHEME, EntryValues, describe_entries
from refsync.formats.sheets.sheet import PADDING
from refsync.formats.sniffing import Syntax

_CODE = "eiccode"
_NAME = "eiclongname"
_STATUS = "eicstatus"
_FUNCTIONS = "eictypefunctionlist"
_VAT = "marketparticipantvatcode"
_KIND = "type"
_TEXTS = {
    _NAME: "long_Names.name",
    "eicdisplayname": "display_Names.name",
    "marketparticipantisocountrycode": "country",
}
_LINKS = {"eicparent": "eICParent_MarketDocument.mRID", "eicresponsibleparty": "eICResponsible_MarketParticipant.mRID"}
_STATUSES = {"active": "A05", "a05": "A05", "inactive": "A03", "deactivated": "A03", "a03": "A03"}

_HEADINGS = re.compile(r"(?im)^(?=.*eic[ _]?code\b)(?=.*eic[ _]?long[ _]?name)")
_LIST_NAME = re.compile(r"(?i)(?<![a-z])[XYZTVWA]_eicCodes[^/]*\.csv")
_TITLE_ROWS = 20
_ENTRIES_A_CHUNK = 500


def _starts_like_list(head: bytes) -> bool:
    """Say whether a file that starts with these bytes has the headings of a list in one of its first rows."""
    text = head[: 1 << 13].decode(marked_encoding(head) or "latin-1", errors="replace")
    return any(_HEADINGS.match(line) and "<" not in line for line in text.splitlines()[:_TITLE_ROWS])


def _is_list(document: SourceDocument) -> bool:
    return document.syntax is Syntax.TEXT and _starts_like_list(document.head)


def _file_of(kind: str) -> str:
    return f"{kind}_eicCodes.csv"


def _list_line(kind: str) -> str:
    """Return the statement by which the header of EIC says that it was made from the list of one kind of code."""
    return literal(DCTERMS.base + "source", _file_of(kind))


def _listed_kinds(header: list[str]) -> set[str]:
    """Return the kinds of code from whose lists the header of EIC was made. Any other header has none."""
    return {kind for kind in EIC_KINDS if _list_line(kind) in header}


def _lacking_lists(header: list[str], concepts: Iterable[str]) -> tuple[str, ...]:
    lacking = {local_name(iri)[2:3] for iri in concepts} - _listed_kinds(header)
    return tuple(_file_of(kind) for kind in EIC_KINDS if kind in lacking)


def _read(document: SourceDocument) -> Iterator[Chunk]:
    entries = _entries(document)
    kinds = set()
    while batch := list(islice(entries, _ENTRIES_A_CHUNK)):
        kinds |= {code[2] for code, _ in batch}
        yield partial(describe_entries, batch)
    if not kinds:
        raise DocumentError("the list has headings but no codes")
    yield [(EIC_SCHEME, [*EIC_HEADER, *map(_list_line, sorted(kinds & EIC_KINDS.keys()))])]


_SERIES = Series(
    scheme=EIC_SCHEME,
    has_name=lambda name: _LIST_NAME.search(name) is not None,
    has_start=_starts_like_list,
    if_misnamed="it is named like a list of EIC codes, but lacks the headings EicCode and EicLongName",
    has_made=lambda header: bool(_listed_kinds(header)),
    lacking=_lacking_lists,
)
EIC_LIST = SourceFormat(suffixes=(".csv",), traces=(), recognises=_is_list, read=_read, series=_SERIES)


def _entries(document: SourceDocument) -> Iterator[tuple[str, EntryValues]]:
    """Yield each code with its values. A row that cannot be read raises, since leaving it out would retire its code."""
    # Every sync loads this module, and few have a list to read.
    from refsync.formats.sheets.csvfile import csv_rows, text_and_delimiter

    data = b"".join(document.blocks())
    document.limits.enforce("table_bytes", len(data), "the size in bytes")
    text, delimiter = text_and_delimiter(data, None, _count_headings)
    headings: list[str] = []
    number = 1
    try:
        for written in csv_rows(text, delimiter, strict=False):
            row = [cell.strip(PADDING) for cell in written]
            if _is_header(row):
                headings = _without_empty_end([index_key(cell) for cell in row])
            elif headings and any(row):
                cells = _by_heading(written, headings, text, delimiter)
                if delimiter != ";" and len(_without_empty_end(row)) > len(headings):
                    # A spreadsheet may have cut the name at a semicolon, and saved the pieces as cells.
                    warn(f"row {number} has too many cells, so its name is read as {cells[_NAME]!r}")
                yield _entry(cells)
            number += 1
    except (csv.Error, ValueError) as error:
        raise DocumentError(f"row {number}: {error}") from None


def _by_heading(row: list[str], headings: list[str], text: str, delimiter: str) -> dict[str, str]:
    """Sort a row's cells by their headings. `text` is the whole list."""
    if len(row) < len(headings):
        raise ValueError(f"it has {len(row)} of the {len(headings)} cells, so the list is damaged or cut off")
    if any("\n" in cell and delimiter in cell for cell in row):
        raise ValueError("a quote is never closed, so a cell runs into the next row")
    extra = len(_without_empty_end([cell.strip(PADDING) for cell in row])) - len(headings)
    if extra > 0:
        # The name has delimiters without quotes. The text still has the spaces around those, which the cells lack.
        name = headings.index(_NAME)
        pieces = row[name : name + extra + 1]
        whole = re.search(f" *{re.escape(delimiter)} *".join(map(re.escape, pieces)), text)
        mended = " ".join((whole[0] if whole else delimiter.join(pieces)).split())
        row = [*row[:name], mended, *row[name + extra + 1 :]]
    return {heading: cell.strip(PADDING).replace("\n", " ") for heading, cell in zip(headings, row, strict=False)}


def _is_header(row: Iterable[object]) -> bool:
    # Only a short cell that starts so is worth the work of making its key.
    keys = {index_key(cell) for cell in row if isinstance(cell, str) and cell[:3].lower() == "eic"}
    return _CODE in keys and _NAME in keys


def _count_headings(rows: Iterable[Iterable[object]]) -> int:
    return sum(map(_is_header, islice(rows, _TITLE_ROWS)))


def _without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _entry(cells: dict[str, str]) -> tuple[str, EntryValues]:
    """Return a row's code and values. The columns of a known form show whether its cells are in their places."""
    code = _code(cells[_CODE])
    kind = cells.get(_KIND)
    if kind is not None and kind.upper() not in EIC_KINDS:
        raise ValueError(f"the type of {code} is {kind!r}, so its cells are out of place, or the list is cut off")
    values = [("mRID", code), *((element, cells[name]) for name, element in _TEXTS.items() if cells.get(name))]
    values += [(element, _code(cells[name])) for name, element in _LINKS.items() if cells.get(name)]
    if _STATUS in cells:
        status = _STATUSES.get(cells[_STATUS].lower())
        if status is None:
            raise ValueError(f"the status of {code} is {cells[_STATUS]!r}, and neither Active nor Inactive")
        values.append(("docStatus", status))
    # A missing number is written in many ways, such as `n / a`. None of them has a digit but 0.
    if re.search("[1-9]", cells.get(_VAT, "")):
        values.append(("eICCode_MarketParticipant.vATCode_Names.name", cells[_VAT]))
    functions = map(str.strip, cells.get(_FUNCTIONS, "").split(","))
    return code, values + [("Function_Names", function) for function in functions if function]


def _code(text: str) -> str:
    code = eic_code(text)
    if code is None:
        raise ValueError(f"{text!r} stands where an EIC code should")
    return code
