"""Staging a CSV or XLSX file as a local scheme."""

from dataclasses import dataclass, replace
from typing import IO

from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.identifiers import is_valid_iri, plain_iri
from refsync.core.domain.model import LOCAL
from refsync.core.domain.namespaces import local_name
from refsync.formats.sheets.csvfile import read_csv
from refsync.formats.sheets.entries import read_entries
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
    scheme: str
    sheet: str | None = None
    encoding: str | None = None


def read_table(writer: Writer, stream: IO[bytes], options: TableOptions, config: Config, warnings: list[str]) -> Staged:
    if not is_valid_iri(options.scheme):
        raise UsageError(
            f"the scheme must be an IRI, such as https://tso.example/reference/Name, not {options.scheme!r}"
        )
    view = view_while_writing(writer, config)
    _check_scheme(view, options.scheme)
    problems = Problems()
    table = Table(options.scheme, read_entries(_rows(stream, options, config, warnings), problems, warnings), problems)
    descriptions = table.descriptions()
    _check_entries(view, table)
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
    """The upstream scheme that has a plain IRI, or whose members lie under it."""
    numbers = {*view.prefixes.get(plain, ()), *(n for n, s in view.schemes.items() if plain_iri(s.iri) == plain)}
    schemes = (view.schemes[number] for number in sorted(numbers))
    return next((scheme.name for scheme in schemes if scheme.origin != LOCAL and not scheme.withdrawn), None)


def _check_scheme(view: RevisionView, iri: str) -> None:
    name = _upstream_name(view, plain_iri(iri))
    if name:
        raise UsageError(f"a local table cannot overwrite the upstream scheme {name}; choose an IRI of your own")


def _check_entries(view: RevisionView, table: Table) -> None:
    own = next((n for n, scheme in view.schemes.items() if scheme.iri == table.scheme), None)
    notations = {value.text for entry in table.entries for value in entry.all("notation")}
    zeroed = {
        code.lstrip("0"): code
        for code in view.identifiers_under("0")
        if own and code.isdigit() and code not in notations
        if any(row.scheme_id == own and not row.retired for row in view.rows_with_identifier(code))
    }
    for entry in table.entries:
        notation = entry.one("notation")
        if notation and (old := zeroed.get(notation.text.lstrip("0"))):
            known = any(row.scheme_id == own for row in view.rows_with_identifier(notation.text))
            if len(old) > len(notation.text) and not known:
                table.fault(
                    entry, notation, f"{notation.text} was {old}: a spreadsheet may have dropped its leading zeros"
                )
        # An exact match goes before an alias, so a respelled upstream IRI would take over that concept's references.
        iri = entry.one("iri")
        name = iri and _upstream_name(view, plain_iri(table.iris[entry.row]).rpartition("/")[0])
        if iri and name and not view.rows_with_iri(table.iris[entry.row]):
            table.fault(entry, iri, f"{iri.text} lies in the upstream scheme {name}, which has no such IRI")
