"""The formats that `sync` reads. A new one is a module with a `SourceFormat`, and one line in the list here."""

from typing import IO

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.formats.rdf.read import RDF_FORMAT
from refsync.formats.rdf.source_document import Series, SourceDocument, SourceFormat
from refsync.formats.registers.code_lists import CODE_LISTS
from refsync.formats.registers.eic import EIC_REGISTER
from refsync.formats.registers.eic_lists import EIC_LIST
from refsync.formats.sniffing import (
    SHEET_SUFFIXES,
    Syntax,
    head_of,
    is_gzip,
    is_lfs_pointer,
    looks_like_sheet,
    refuse_lfs_pointer,
    sniff,
    suffix_of,
)

SOURCE_FORMATS = (
    EIC_REGISTER,
    EIC_LIST,
    CODE_LISTS,
    RDF_FORMAT,
)
"""The first that recognises a document reads it. RDF comes last, since it takes any document and words the error."""

SOURCE_SUFFIXES = tuple(dict.fromkeys(suffix for form in SOURCE_FORMATS for suffix in form.suffixes))

SERIES = tuple(form.series for form in SOURCE_FORMATS if form.series)


def format_of(document: SourceDocument) -> SourceFormat:
    """Return the format that reads a document."""
    return next(form for form in SOURCE_FORMATS if form.recognises(document))


def series_of(name: str, head: bytes = b"") -> Series | None:
    """Return the series of which a file is a list, by its name or by its first bytes."""
    return next((series for series in SERIES if series.has_name(name) or series.has_start(head)), None)


def series_that_made(header: list[str]) -> Series | None:
    """Return the series from whose lists a scheme's header was made."""
    return next((series for series in SERIES if series.has_made(header)), None)


def require_as_named(name: str, head: bytes) -> None:
    """Raise `DocumentError` for a file that is named like a list of a series, and is none."""
    refuse_lfs_pointer(head)
    series = series_of(name)
    if series and not is_gzip(head) and not series.has_start(head):
        raise DocumentError(series.if_misnamed)


def is_table(body: IO[bytes], name: str, limits: Limits, *, is_expected: bool) -> bool:
    """Say whether a document is an operator's own sheet, which is imported as a local table.

    Its name decides. Where a table `is_expected` and the name says nothing, its content does.
    The stream is left at its start.
    """
    body.seek(0)
    suffix = suffix_of(name)
    if suffix not in SHEET_SUFFIXES:
        return is_expected and suffix not in SOURCE_SUFFIXES and looks_like_sheet(body)
    if is_expected or suffix not in SOURCE_SUFFIXES:
        return True
    # A publisher's list may be a sheet too.
    is_published = series_of(name) or format_of(SourceDocument(body, limits)) is not RDF_FORMAT
    body.seek(0)
    return not is_published


def is_other_sheet(head: bytes, name: str) -> bool:
    """Say whether a file that lies in a folder or a zip is a CSV file which is no publisher's list."""
    return suffix_of(name) in SHEET_SUFFIXES and not series_of(name, head)


def is_meant_as_source(body: IO[bytes], name: str) -> bool:
    """Say whether a file that could not be read was meant as reference data, and so is damaged."""
    head = head_of(body)
    if is_other_sheet(head, name):
        return False
    if suffix_of(name) not in (".json", ".xml") or sniff(head) in (Syntax.GZIP, Syntax.EMPTY) or is_lfs_pointer(head):
        return True
    # Without its zero bytes, UTF-16 reads as ASCII.
    text = head.replace(b"\0", b"")
    return any(trace in text for form in SOURCE_FORMATS for trace in form.traces)
