"""CSV as spreadsheets write and read it."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import IO, NamedTuple

from refsync.core.domain.controls import control
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.warnings import warn
from refsync.core.system.encoding import marked_encoding
from refsync.formats.sheets.sheet import PADDING, Cell, Looks, PackedRows, Rows, Sheet

_DELIMITERS = ",;\t|"
# Apostrophes count too, so that text which really starts with one before such a sign comes back as it was.
_FORMULA = re.compile(r"'*\s*[=+\-@]")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NUMBER_IN_ANY_REGION = re.compile(r"-[0-9][0-9.,]*")
_CELL = re.compile(r'"(?:[^"]|""|(?!))*+"|[^,\r\n]+')
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe2][\x80-\xbf]{2}")
# What Cyrillic, Greek, East Asian and Central European text turn into when read as Windows-1252.
_OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f\xa0]{4}|[^\W\d_][£¥³¹¯¿¼½¾][^\W\d_]")


def decode_text(data: bytes, encoding: str | None) -> str:
    """Decode a file. Without a known encoding, Windows-1252 is taken only if the result looks right."""
    name = marked_encoding(data) or encoding
    try:
        return data.decode(name or "utf-8")
    except LookupError:
        raise UsageError(f"there is no encoding {encoding}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    advice = f"save it as CSV UTF-8, or name its encoding with {control('--encoding')}"
    if name or _UTF8_LETTER.search(data):
        raise DocumentError(f"the text is not valid {name or 'UTF-8'}; {advice}", line)
    text = data.decode("cp1252", errors="replace")
    if "\ufffd" in text or _OTHER_CODE_PAGE.search(text):
        raise DocumentError(f"the text is neither UTF-8 nor, by its look, Windows-1252; {advice}", line)
    warn(f"the file is not UTF-8 and was read as Windows-1252; if line {line} looks wrong, {advice}")
    return text


def read_csv(data: bytes, encoding: str | None, limits: Limits, count_headings: Callable[[Rows], int]) -> Sheet:
    """Read a CSV file as a sheet without a name. `count_headings` says how many known headings some first rows have."""
    text, delimiter = text_and_delimiter(data, encoding, count_headings)
    limits.enforce("table_cells", text.count(delimiter) + text.count("\n"), "the number of cells")
    rows = PackedRows()
    try:
        for row in csv_rows(text, delimiter, strict=True):
            rows.append([_unguarded(cell).strip(PADDING) for cell in row])
    except (csv.Error, ValueError) as error:
        raise DocumentError(f"row {len(rows) + 1}: {_why_unreadable(text, delimiter, error)}") from None
    return Sheet("", rows, _indentation(text, delimiter))


def _why_unreadable(text: str, delimiter: str, error: Exception) -> str:
    """Word the fault of a file. A quote that is never closed also makes a long cell, of all the rest."""
    most = csv.field_size_limit()
    cells = re.finditer(rf'"(?:[^"]|""|(?!))*+"|[^"\n{re.escape(delimiter)}]+', text)
    if text.count('"') % 2 == 0 and any(len(cell[0]) > most for cell in cells):
        return f"a cell has more than {most:,} characters; shorten it"
    return f"a quote is misplaced or never closed ({error})"


def _indentation(text: str, delimiter: str) -> Looks:
    """Find the cells that start with spaces. The usual reading skips those, and few files have any."""
    looks = Looks()
    if re.search(rf'(?m)(?:^|{re.escape(delimiter)})"?[ \xa0]{{2}}', text):
        with suppress(csv.Error):
            for row, cells in enumerate(csv.reader(_lines(text), delimiter=delimiter)):
                # A file whose columns are lined up with spaces has them before its headings too.
                if row == 0 and any(cell.startswith(" ") for cell in cells):
                    break
                for column, cell in enumerate(cells):
                    looks.note_leading_spaces(row, column, cell)
    return looks


def text_and_delimiter(data: bytes, encoding: str | None, count_headings: Callable[[Rows], int]) -> tuple[str, str]:
    """Decode a CSV file. Its delimiter is the declared one, or else the one that gives most headings."""
    text = decode_text(data, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    declared = re.match(r'(?i)"?sep=(.)"?\n', text)
    if declared:
        return text[declared.end() :], declared[1]
    return text, max(_DELIMITERS, key=partial(_fit, text, count_headings))


def csv_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    """Split a text into rows. With `strict`, a misplaced quote raises `csv.Error`."""
    if '" ' in text:
        # Space after a closing quote is common in typed files, and csv's strict mode takes it for an error.
        mark = re.escape(delimiter)
        quoted_cell = rf'(?:^|{mark}) *"(?:[^"]|""|(?!))*+"'
        # The second alternative passes over the other quoted cells, so that no match starts inside one.
        padded_or_not = re.compile(rf"({quoted_cell}) +(?={mark}|$)|{quoted_cell}", re.M)
        text = padded_or_not.sub(lambda found: found[1] or found[0], text)
    return csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _lines(text: str) -> Iterator[str]:
    # A StringIO would hold a copy of the text, at four bytes a character.
    return (line[0] for line in re.finditer(r".*\n|.+", text))


class _Fit(NamedTuple):
    """How well a delimiter splits a text. Of two, the greater is the better."""

    known_headings: int = 0
    rows_of_one_width: int = 0
    width: int = 0


def _fit(text: str, count_headings: Callable[[Rows], int], delimiter: str) -> _Fit:
    """Score a delimiter: by the known headings that it gives, and failing that by how many rows get the same width."""
    try:
        rows = [[cell.strip(PADDING) for cell in row] for row in csv_rows(text[: 1 << 16], delimiter, strict=False)]
    except csv.Error:
        return _Fit()
    known = count_headings([list[Cell](row) for row in rows])
    widths = Counter(len(row) for row in rows if len(row) > 1).most_common(1)
    if not widths or (known and all(len(row) <= 1 for row in rows[:1])):
        return _Fit(known)
    [(width, rows_of_that_width)] = widths
    return _Fit(known, rows_of_that_width, width)


def _unguarded(cell: str) -> str:
    """Take away what was put around a cell to keep a spreadsheet from changing or running it."""
    if not cell.startswith(("=", "'")):
        return cell
    # ="007" is how people keep Excel from dropping zeros.
    kept = re.fullmatch(r'="([^"]*)"', cell)
    if kept:
        return kept[1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def as_no_formula(cell: str, *, may_be_number: bool = False) -> str:
    """Return a cell with an apostrophe before it, if a spreadsheet would run it as a formula."""
    if may_be_number and _NUMBER_IN_ANY_REGION.fullmatch(cell):
        return cell
    return "'" + cell if _FORMULA.match(cell) else cell


def write_csv(out: IO[bytes], rows: Iterable[list[str]], *, has_numbers: bool = False) -> None:
    """Write rows as UTF-8 with a byte-order mark, which Excel needs. No cell is run as a formula.

    With `has_numbers`, a cell such as `-5` stays a number. Otherwise it is guarded, since it may be a code.
    """
    guarded = partial(as_no_formula, may_be_number=has_numbers)
    out.write(codecs.BOM_UTF8)
    writer = csv.writer(codecs.getwriter("utf-8")(out))
    writer.writerows(map(guarded, row) for row in rows)


def without_formulas(content: bytes) -> bytes:
    """Return a CSV file with an apostrophe before each cell that would be run as a formula. Numbers stay numbers."""
    text = content.decode()
    # `re.sub` would hold every cell as an object, at ten times the file's size.
    cuts = [0]
    for cell in _CELL.finditer(text):
        value = cell[0].removeprefix('"')
        if _FORMULA.match(value) and not _NUMBER.fullmatch(value):
            cuts.append(cell.end() - len(value))
    return b"'".join(text[start:end].encode() for start, end in pairwise([*cuts, len(text)]))
