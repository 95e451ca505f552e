"""`table import`."""

import os
from collections.abc import Mapping

from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.core.domain.times import When
from refsync.core.system.files import StrPath, open_input
from refsync.formats.sheets.reading import SheetOptions
from refsync.formats.sssom.reading import is_sssom
from refsync.schemes.editing.review import added_findings
from refsync.syncing.tables.changing import Wishes, change_table
from refsync.syncing.tables.importing import SheetImport
from refsync.syncing.tables.linking import MappingImport
from refsync.syncing.tables.report import TableReport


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
) -> TableReport:
    """Make or update one of the operator's own schemes from a CSV or XLSX file.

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

    Returns:
        What changed, down to the property. If the report has `conflicts`, nothing changed.

    Raises:
        DocumentError: The file has faults. The message names each by row and column.
        UsageError: The file cannot be opened, `scheme` is no IRI or is one of upstream's, or the base is unknown.
        MirrorError: The mirror is locked, or cannot be written.
    """
    wishes = Wishes(
        review=added_findings,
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
            if not scheme or base is not None or sheet or columns:
                raise UsageError("a file of mappings needs --scheme, and takes no --base, --sheet or --column")
            mappings = MappingImport(path=os.fspath(path), stream=stream, scheme=scheme, encoding=encoding)
            return change_table(mappings.propose, config, wishes)
        file = SheetImport(
            path=os.fspath(path), stream=stream, scheme=scheme, base=base, options=options, dry_run=dry_run
        )
        return change_table(file.propose, config, wishes)
