"""Writing rows as a sheet."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

from refsync.core.domain.parts import needing_libraries
from refsync.core.system.files import StrPath, cannot_write
from refsync.formats.sheets.columns import COLUMNS
from refsync.formats.sheets.csvfile import write_csv
from refsync.formats.sheets.origin import Origin


def write_sheet(out: IO[bytes], rows: Iterable[list[str]], form: str, origin: Origin | None = None) -> None:
    """Write rows as XLSX if `form` is `xlsx`, and else as CSV. Only XLSX can remember an `origin`."""
    if form == "xlsx":
        with needing_libraries("writing a workbook"):
            from refsync.formats.sheets.xlsx_writer import write_xlsx

        write_xlsx(out, rows, origin)
    else:
        write_csv(out, rows)


def write_table_template(path: StrPath) -> None:
    """Write an empty sheet with the headings that `import_table` reads.

    Args:
        path: The new file. It is XLSX if its name ends so, and else CSV.

    Raises:
        UsageError: The file exists already, or cannot be written.
    """
    target = Path(path)
    with cannot_write(target):
        # Making the file first claims its name, so that no other is overwritten.
        target.touch(exist_ok=False)
        try:
            with target.open("wb") as out:
                write_sheet(out, [list(COLUMNS)], target.suffix.lower().removeprefix("."))
        except BaseException:
            target.unlink()
            raise
