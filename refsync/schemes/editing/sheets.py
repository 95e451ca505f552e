"""`table import`: a sheet as the next version of a table, either as all of it or as changes since a base."""

import os
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.identifiers import scheme_key
from refsync.core.domain.text import printable
from refsync.core.domain.times import When
from refsync.core.domain.warnings import warn
from refsync.core.system.files import StrPath, open_input
from refsync.formats.sheets.entries import TableRow
from refsync.formats.sheets.guesses import UnknownHeadingsError
from refsync.formats.sheets.origin import Origin
from refsync.formats.sheets.reading import Content, SheetOptions, read_content
from refsync.formats.sheets.row_names import KnownRows
from refsync.formats.sheets.sheet import Problems
from refsync.formats.sheets.table import Table
from refsync.formats.sssom.files import is_sssom
from refsync.mirror.bookkeeping.merged_sheets import MergedSheet, merged_sheets, remember
from refsync.mirror.writing.writer import Writer
from refsync.query.view.revision import RevisionView
from refsync.schemes.editing import bases
from refsync.schemes.editing.changing import Proposal, Wishes, change_table
from refsync.schemes.editing.linking import MappingImport
from refsync.schemes.editing.merging import Merge, changed_rows, columns_of, removed_rows
from refsync.schemes.editing.mirrored import Changes, MirroredTable, stage_changes, table_at, why_it_would_be_undone
from refsync.schemes.editing.report import TableReport
from refsync.schemes.editing.reuse import Reuse, imports_by_name
from refsync.schemes.editing.slips import Slips
from refsync.syncing.staging.sheets import check_iris, check_zeros, require_rows, scheme_for, stage_whole


def import_table(
    path: StrPath,
    scheme: str | None = None,
    config: Config | None = None,
    *,
    dry_run: bool = False,
    accept_removals: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    with_diff: bool = True,
    base: When | None = None,
    author: str | None = None,
    message: str | None = None,
    accept_swaps: bool = False,
) -> TableReport:
    """Make or update one of the operator's own schemes from a CSV, XLSX or ODS file.

    A sheet with a base is merged into the table. Any other sheet replaces it. An SSSOM file adds its
    accepted mappings to the table, and changes nothing else.

    Args:
        path: The file.
        scheme: The scheme's IRI. It may be left out if the file names it.
        config: The settings. The default is what `Config.load` finds.
        dry_run: Whether only to report what would change, and which findings that would add.
        accept_removals: Whether to apply a file that would retire many concepts.
        sheet: The name of the workbook's sheet to read.
        encoding: The encoding of a CSV file, if it cannot be told from the content.
        columns: The column that each of the file's own headings means, such as `{"Name": "prefLabel"}`.
        with_diff: Whether the report is to have its `diff`. For a large new table, that takes most of the memory.
        base: The revision, date or time that the sheet started from. An exported workbook knows its own.
        author: Who makes the change. The default is the system's user name.
        message: Why it is made.
        accept_swaps: Whether to apply a file that moves a label or a code from one concept to another.

    Returns:
        What changed, down to the property. If the report has `conflicts`, nothing changed.

    Raises:
        DocumentError: The file has faults. The message names each by row and column.
        UsageError: The file cannot be opened, `scheme` is no IRI or is one of upstream's, or the base is unclear.
        MirrorError: The mirror is locked, or cannot be written.
    """
    wishes = Wishes(
        dry_run=dry_run,
        accept_removals=accept_removals,
        with_diff=with_diff,
        author=author,
        message=message,
    )
    options = SheetOptions(sheet, encoding, columns or {}, is_for_merge=base is not None)
    config = config or Config.load()
    with open_input(path) as stream:
        if is_sssom(os.fspath(path), stream):
            if not scheme or base is not None or columns:
                raise UsageError("a file of mappings needs --scheme, and takes no --base or --column")
            mappings = MappingImport(path=os.fspath(path), stream=stream, scheme=scheme, options=options)
            return change_table(mappings.propose, config, wishes)
        file = SheetImport(
            path=os.fspath(path),
            stream=stream,
            scheme=scheme,
            base=base,
            options=options,
            dry_run=dry_run,
            accept_swaps=accept_swaps,
        )
        return change_table(file.propose, config, wishes)


@dataclass(frozen=True, kw_only=True)
class SheetImport:
    """The import of one open file. `scheme` and `base` are as the user gave them."""

    path: str
    stream: IO[bytes]
    scheme: str | None
    base: When | None
    options: SheetOptions
    dry_run: bool
    accept_swaps: bool

    def propose(self, writer: Writer, view: RevisionView) -> Proposal:
        """Read the file, and stage what it makes of its table."""
        with self._naming_the_file():
            given = self.scheme and bases.iri_of_table(view, self.scheme)
            problems = Problems()
            content = read_content(self.stream, given, self.options, view.config.limits, problems)
            scheme = scheme_for(view, content, given)
            origin = content.origin
            if origin and scheme_key(origin.scheme) != scheme_key(scheme):
                origin = None
            has_base = origin is not None or self.base is not None
            table = bases.table_to_merge_into(view, scheme, origin) if has_base else table_at(view, scheme)
            scheme = table.iri if table else scheme
            undone = why_it_would_be_undone(writer, view.config, scheme)
            if table and undone and not self.dry_run:
                warn(undone)
            base = None if self.base is None else bases.given_base(view, table, self.base)
            if table and base is None and origin:
                base = self._remembered_base(writer, table, origin)
            if table and base is not None:
                return self._merge(writer, table.at(base), table, content, problems)
            whole = Table(scheme, content, problems)
            staged = stage_whole(writer, view, whole, problems)
            if table:
                bases.require_no_unknown_base(table, origin, staged.fingerprint)
            elif twin := bases.table_in_any_spelling(view, scheme):
                warn(f"the table {twin.iri} has the same IRI in another spelling; to change that one, give its name")
            review = partial(self._look_for_slips, whole, view.revision) if table else None
            return Proposal(scheme, self.path, Path(self.path).name, staged, is_whole=True, review=review)

    @property
    def _location(self) -> str:
        return printable(str(Path(self.path).resolve()))

    def _remembered_base(self, writer: Writer, table: MirroredTable, origin: Origin) -> int | None:
        """Return the revision that a workbook started from. One that was imported before keeps the base it had then."""
        this_file = (_export_of(origin), self._location)
        earlier = (it.base for it in merged_sheets(writer, table.iri) if (it.export, it.path) == this_file)
        return next(earlier, max(table.view.revisions_with(table.number, origin.fingerprint), default=None))

    def _merge(
        self, writer: Writer, base: MirroredTable, mirror: MirroredTable, content: Content, problems: Problems
    ) -> Proposal:
        table = Table(mirror.iri, content, problems, _RowsOfEitherSide(base, mirror))
        check_zeros(base.view, table, problems)
        check_iris(mirror.view, table, problems)
        changes = changed_rows(table, base) | removed_rows(table, base)
        origin = content.origin
        revision = base.view.revision
        hands = printable(f"{origin.saved_by if origin else ''}, {writer.author}")
        file = MergedSheet(_export_of(origin), self._location, hands, revision, mirror.view.revision, {})
        earlier = self._earlier_imports(writer, base, mirror, origin, changes)
        reuse = Reuse(file, changes, columns_of(table), base, earlier)
        merge = Merge(base, mirror, reuse.sheet, reuse.starts)
        merge.check_labels(table, problems)
        problems.raise_if_any()
        require_rows(table)
        # A CSV file has no export that would tie it to another of its name.
        conflicts = (*merge.conflicts, *(reuse.doubts(merge, mirror) if origin else ()))
        warnings = list(reuse.warnings(mirror))

        def on_success(new_revision: int) -> None:
            warn(*warnings)
            for sheet in (it for it in earlier if it.id is None):
                remember(writer, mirror.iri, sheet._replace(export=file.export, base=revision))
            remember(writer, mirror.iri, reuse.as_remembered(mirror)._replace(revision=new_revision))

        return Proposal(
            mirror.iri,
            self.path,
            Path(self.path).name,
            None if conflicts else stage_changes(writer, mirror, merge.changes),
            base=revision,
            conflicts=conflicts,
            merge=merge,
            review=partial(self._look_for_slips, table, mirror.view.revision),
            on_success=on_success,
        )

    def _earlier_imports(
        self, writer: Writer, base: MirroredTable, mirror: MirroredTable, origin: Origin | None, changes: Changes
    ) -> list[MergedSheet]:
        """Return the imports of files with the same base. Two workbooks must be of one export, too."""
        export = _export_of(origin)
        revision = base.view.revision
        same_bases = [revision]
        if origin and self.base is None:
            same_bases += mirror.view.revisions_with(mirror.number, origin.fingerprint)
        merged = merged_sheets(writer, mirror.iri)
        earlier = [it for it in merged if it.export == export and it.base in same_bases]
        if not earlier and not (origin and origin.export_id):
            earlier = imports_by_name(mirror, Path(self.path).name, min(same_bases), changes)
        # A CSV file may have been saved from any workbook that was there by then.
        other_kind = [it for it in merged if it.base in same_bases and bool(it.export) != bool(export)]
        exported_at = origin.exported_at if origin else ""
        return earlier + [it for it in other_kind if mirror.view.created_at(it.revision) > exported_at]

    def _look_for_slips(self, sheet: Table, before: int, after: MirroredTable) -> None:
        slips = Slips(after, before, sheet.names.row_numbers)
        if not self.accept_swaps:
            with self._naming_the_file():
                slips.refuse_moved_names()
            slips.warn_of_shuffled_columns()
        slips.warn_of_unseen_labels()
        slips.warn_of_reused_iris()

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        """Add the file's name to an error. If its headings are unknown, add a command that says what they may mean."""
        try:
            yield
        except DocumentError as error:
            error.file = self.path
            if isinstance(error, UnknownHeadingsError) and error.guesses:
                given = {
                    "--scheme": self.scheme or "IRI",
                    "--base": None if self.base is None else str(self.base),
                    "--sheet": self.options.sheet,
                    "--encoding": self.options.encoding,
                }
                words = [word for flag, value in given.items() if value for word in (flag, value)]
                words += [word for pair in error.guesses.items() for word in ("--column", "=".join(pair))]
                if self.dry_run:
                    words.append("--dry-run")
                error.propose(shlex.join(["refsync", "table", "import", self.path, *words]))
            raise


def _export_of(origin: Origin | None) -> str:
    """Return the name of the export that a file comes from. In release 0.3, all exports of one content look alike."""
    return (origin.export_id or origin.fingerprint) if origin else ""


class _RowsOfEitherSide(KnownRows):
    """Finds the row that a sheet without IRIs means, so that the row keeps its IRI. The base goes first."""

    have_labels = True

    def __init__(self, base: MirroredTable, mirror: MirroredTable) -> None:
        self._sides = (base, mirror)

    def same_as(self, entry: TableRow) -> str | None:
        """Return the one row that has a code of this row. If this row has no code, its label counts."""
        codes = entry.all("notation") + entry.all("identifier")
        for side in self._sides:
            by_code = (side.with_code(code.text) for code in codes)
            by_label = (side.with_label(label.text) for label in entry.all("prefLabel") if not entry.above)
            for found in by_code if codes else by_label:
                if len(found) == 1:
                    return found.pop()
        return None

    def with_code(self, code: str) -> set[str]:
        """Return the row that had a code at the start. A link still means it if the sheet has changed that code."""
        return self._sides[0].with_code(code)
