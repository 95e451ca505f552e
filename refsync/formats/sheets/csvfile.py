"""CSV as spreadsheets write and read it."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from typing import IO

from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.system.encoding import marked_encoding
from refsync.formats.sheets.columns import find_header
from refsync.formats.sheets.sheet import Cell, Rows

_DELIMITERS = ",;\t|"
# Apostrophes count too, so that text which really starts with one before such a sign comes back as it was.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe2][\x80-\xbf]{2}")
# What Cyrillic, Greek, East Asian and Central European text turn into when read as Windows-1252.
_OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f\xa0]{4}|[^\W\d_][£¥³¹¯¿¼½¾][^\W\d_]")


def _decode(data: bytes, encoding: str | None, warnings: list[str]) -> str:
    name = marked_encoding(data) or encoding
    try:
        return data.decode(name or "utf-8")
    except LookupError:
        raise UsageError(f"there is no encoding {encoding}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    advice = "save it as CSV UTF-8, or name its encoding with --encoding"
    if name or _UTF8_LETTER.search(data):
        raise DocumentError(f"the text is not valid {name or 'UTF-8'}; {advice}", line)
    text = data.decode("cp1252", errors="replace")
    if "\ufffd" in text or _OTHER_CODE_PAGE.search(text):
        raise DocumentError(f"the text is neither UTF-8 nor, by its look, Windows-1252; {advice}", line)
    warnings.append(f"the file is not UTF-8 and was read as Windows-1252; if line {line} looks wrong, {advice}")
    return text


def read_csv(data: bytes, encoding: str | None, limits: Limits, warnings: list[str]) -> Rows:
    text = _decode(data, encoding, warnings).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    declared = re.match(r'(?i)"?sep=(.)"?\n', text)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(text, mark))
    limits.enforce("table_cells", text.count(delimiter) + text.count("\n"), "the number of cells")
    rows: Rows = []
    try:
        for row in _reader(text[declared.end() if declared else 0 :], delimiter, strict=True):
            rows.append([_unguarded(cell) for cell in row])
    except (csv.Error, ValueError) as error:
        raise DocumentError(f"row {len(rows) + 1}: a quote is misplaced or never closed ({error})") from None
    return rows


def _reader(text: str, delimiter: str, *, strict: bool) -> Iterable[list[str]]:
    # Space after a closing quote is common in typed files, and csv's strict mode takes it for an error.
    mark = re.escape(delimiter)
    text = re.sub(
        rf'((?:^|{mark}) *"(?:[^"]|"")*+") +(?={mark}|$)|(?:^|{mark}) *"(?:[^"]|"")*+"',
        lambda m: m[1] or m[0],
        text,
        flags=re.M,
    )
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How many known headings a delimiter gives; failing that, how many cells."""
    try:
        rows = [list[Cell](row) for row in _reader(text[: 1 << 16], delimiter, strict=False)]
    except csv.Error:
        return 0, 0
    known = find_header(rows)[1]
    return known, 0 if known else sum(map(len, rows))


def _unguarded(cell: str) -> str:
    # ="007" is how people keep Excel from dropping zeros.
    kept = re.fullmatch(r'="([^"]*)"', cell)
    if kept:
        return kept[1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(out: IO[bytes], rows: Iterable[list[str]]) -> None:
    """With a byte-order mark, without which Excel takes it for a legacy code page."""
    out.write(codecs.BOM_UTF8)
    writer = csv.writer(codecs.getwriter("utf-8")(out))
    writer.writerows(["'" + cell if _FORMULA.match(cell) else cell for cell in row] for row in rows)
