"""Staging a CSV or XLSX file as a local scheme."""

from dataclasses import dataclass, replace
from typing import IO

from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.identifiers import is_valid_iri, plain_iri
from refsync.core.domain.model import LOCAL
from refsync.core.domain.namespaces import local_name
from refsync.formats.sheets.csvfile import read_csv
from refsync.formats.sheets.entries import TableRow, read_entries
from refsync.formats.sheets.sheet import Problems, Rows
from refsync.formats.sheets.table import Table
from refsync.formats.sniffing import is_old_excel, is_zip
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.query.view.revision import RevisionView, view_while_writing
from refsync.syncing.staging.scheme import recognise
from refsync.syncing.staging.stages import stage_statements


@dataclass(frozen=True)
class TableOptions:
    """The IRI of a table's scheme, and how to read its file."""

    scheme: str
    sheet: str | None = None
    encoding: str | None = None


def read_table(writer: Writer, stream: IO[bytes], options: TableOptions, config: Config, warnings: list[str]) -> Staged:
    """Stage a sheet as a local scheme. All its faults are raised together, in one `DocumentError`."""
    if not is_valid_iri(options.scheme):
        raise UsageError(
            f"the scheme must be an IRI, such as https://tso.example/reference/Name, not {options.scheme!r}"
        )
    view = view_while_writing(writer, config)
    _check_scheme(view, options.scheme)
    problems = Problems()
    rows = _rows(stream, options, config, warnings)
    table = Table(options.scheme, read_entries(rows, problems, warnings), problems)
    descriptions = table.descriptions()
    lost_codes = _lost_codes(view, table)
    for entry in table.entries:
        _check_zeros(view, table, entry, lost_codes)
        _check_iri(view, table, entry)
    problems.raise_if_any()
    if not table.entries:
        raise DocumentError("the table has headings but no rows")
    stage = writer.stage()
    stage_statements(stage, descriptions)
    return replace(recognise(stage, config.limits, local_name(options.scheme), warnings, options.scheme), origin=LOCAL)


def _rows(stream: IO[bytes], options: TableOptions, config: Config, warnings: list[str]) -> Rows:
    data = stream.read(config.limits.table_bytes + 1)
    config.limits.enforce("table_bytes", len(data), "the size in bytes")
    if not data.strip():
        raise DocumentError("the file is empty")
    if is_old_excel(data):
        raise DocumentError("the file is an old .xls workbook, or has a password; save it as XLSX or CSV")
    if is_zip(data):
        from refsync.formats.sheets.xlsxfile import read_xlsx

        return read_xlsx(data, options.sheet, config.limits)
    return read_csv(data, options.encoding, config.limits, warnings)


def _upstream_name(view: RevisionView, plain: str) -> str | None:
    """Return the name of the upstream scheme that has a plain IRI, or whose members lie under it."""
    numbers = {*view.prefixes.get(plain, ()), *(n for n, s in view.schemes.items() if plain_iri(s.iri) == plain)}
    schemes = (view.schemes[number] for number in sorted(numbers))
    return next((scheme.name for scheme in schemes if scheme.origin != LOCAL and not scheme.withdrawn), None)


def _check_scheme(view: RevisionView, iri: str) -> None:
    name = _upstream_name(view, plain_iri(iri))
    if name:
        raise UsageError(f"a local table cannot overwrite the upstream scheme {name}; choose an IRI of your own")


def _has_code(view: RevisionView, table: Table, code: str, *, retired: bool) -> bool:
    """Say whether the mirrored version of a table has a code. `retired` counts retired concepts too."""
    rows = view.rows_with_identifier(code)
    return any(view.schemes[row.scheme_id].iri == table.scheme and (retired or not row.retired) for row in rows)


def _lost_codes(view: RevisionView, table: Table) -> dict[str, str]:
    """Return the numbers with leading zeros that a table had and the sheet lacks, by their digits without those."""
    if not any(scheme.iri == table.scheme for scheme in view.schemes.values()):
        return {}
    notations = {value.text for entry in table.entries for value in entry.all("notation")}
    missing = [code for code in view.identifiers_under("0") if code.isdigit() and code not in notations]
    return {code.lstrip("0"): code for code in missing if _has_code(view, table, code, retired=False)}


def _check_zeros(view: RevisionView, table: Table, entry: TableRow, lost_codes: dict[str, str]) -> None:
    """Report a new code that is a lost one without its leading zeros."""
    notation = entry.one("notation")
    if not notation:
        return
    old = lost_codes.get(notation.text.lstrip("0"), "")
    if len(old) > len(notation.text) and not _has_code(view, table, notation.text, retired=True):
        table.fault(entry, notation, f"{notation.text} was {old}: a spreadsheet may have dropped its leading zeros")


def _check_iri(view: RevisionView, table: Table, entry: TableRow) -> None:
    """Report an IRI that lies in an upstream scheme, and that upstream does not have.

    An exact match goes before an alias, so a respelled upstream IRI would take over that concept's references.
    """
    written = entry.one("iri")
    if not written:
        return
    iri = table.iris[entry.row]
    name = _upstream_name(view, plain_iri(iri).rpartition("/")[0])
    if name and not view.rows_with_iri(iri):
        table.fault(entry, written, f"{written.text} lies in the upstream scheme {name}, which has no such IRI")
