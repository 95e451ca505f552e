"""The page on which a visitor has a sheet matched."""

from pathlib import Path, PurePath
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from refsync.core.config import Config
from refsync.core.domain.controls import naming_controls
from refsync.core.domain.errors import UsageError
from refsync.formats.sheets.plain import headings_in
from refsync.formats.sheets.reading import SheetOptions
from refsync.query.view.reader import open_view
from refsync.schemes.matching.matcher import USUAL_CANDIDATES
from refsync.schemes.matching.report import RowMatch
from refsync.schemes.matching.sheets import SheetMatch
from refsync.schemes.matching.target import chosen_target, role_or_scheme
from refsync.service.http.addresses import public_url
from refsync.service.http.guard import reconcile_path
from refsync.service.http.responses import as_json
from refsync.service.http.uploaded import Upload, file_name
from refsync.service.pages.form_jobs import CONTROLS, Made
from refsync.service.pages.forms import Forms, Outcome
from refsync.service.runtime.state import State

_MOST_HEADINGS = 500
_LONGEST_HEADING = 300
_ROWS_SHOWN = 50
_ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1257": "Baltic (Windows-1257)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "iso-8859-2": "Central European (ISO 8859-2)",
    "iso-8859-15": "Western European (ISO 8859-15)",
    "cp850": "Western European (DOS 850)",
    "cp852": "Central European (DOS 852)",
}


class Matched(NamedTuple):
    """What the page shows of a match. `open_rows` are the first that are not matched; the file has all."""

    name: str
    counts: dict[str, int]
    warnings: tuple[str, ...]
    open_rows: list[RowMatch]


def add_matching(router: APIRouter, state: State, forms: Forms) -> None:
    """Add the form, the route that it is sent to, and the one from which its script gets a file's headings."""

    def show(request: Request, outcome: Outcome) -> Response:
        view = state.view()
        return outcome.page(
            request,
            "match",
            past=None,
            roles=list(view.config.roles),
            schemes=list(view.current_schemes.values()),
            encodings=_ENCODINGS,
            limits=view.config.limits,
            reconcile_url=public_url(request, reconcile_path(state.token)),
        )

    @router.get("/-/match")
    def match_form(request: Request) -> Response:
        return show(request, Outcome())

    @router.post("/-/match")
    async def match(request: Request) -> Response:
        return await forms.answer(request, match_upload, show, "matched")

    @router.post("/-/match/headings")
    async def headings(request: Request) -> Response:
        async with forms.uploads.receive(request) as upload:
            return as_json(request, await forms.uploads.run(headings_of_upload, upload))


def headings_of_upload(config: Config, upload: Upload) -> list[dict[str, str]]:
    """Return the columns of an uploaded sheet, each with its heading and the name of its sheet. It runs as a job."""
    _, path = _the_file(upload)
    with path.open("rb") as stream, naming_controls(CONTROLS):
        by_sheet = headings_in(stream, SheetOptions(encoding=upload.fields.get("encoding") or None), config.limits)
    columns = [{"sheet": sheet, "heading": heading} for sheet, headings in by_sheet.items() for heading in headings]
    return [column for column in columns if len(column["heading"]) <= _LONGEST_HEADING][:_MOST_HEADINGS]


def match_upload(config: Config, upload: Upload) -> Made:
    """Take the steps of `match` on an uploaded sheet, as the form's fields say. It runs as a job."""
    name, path = _the_file(upload)
    fields = {field: value.strip() for field, value in upload.fields.items()}
    if not fields.get("column"):
        # If the file cannot be read, that is why the visitor has no heading to give.
        headings_of_upload(config, upload)
        raise UsageError("give the heading of the column with the names")
    id_columns = [fields["id_column"]] if fields.get("id_column") else []
    # A sheet's name may end in a space.
    options = SheetOptions(upload.fields.get("sheet") or None, fields.get("encoding") or None)
    form = "csv" if fields.get("format") == "csv" else "xlsx"
    out = upload.folder / file_name(f"{PurePath(name).stem}-matched.{form}")
    with open_view(None, config=config) as view, path.open("rb") as stream, out.open("wb") as written:
        target = chosen_target(view, *role_or_scheme(view, fields.get("role", "")), USUAL_CANDIDATES)
        work = SheetMatch(target, fields["column"], id_columns, USUAL_CANDIDATES)
        table = work.read(stream, name, options)
        config.limits.enforce("upload_rows", sum(map(any, table.rows)), "the number of rows")
        report = work.match(table)
        work.write(written, table, report, form)
    open_rows = [row for row in report.rows if row.status != "matched"]
    headers = {f"refsync-{status}": str(count) for status, count in report.counts.items()}
    headers["refsync-warnings"] = str(len(report.warnings))
    return Made(Matched(name, report.counts, report.warnings, open_rows[:_ROWS_SHOWN]), out, headers)


def _the_file(upload: Upload) -> tuple[str, Path]:
    if len(upload.files) > 1:
        raise UsageError("upload one sheet at a time")
    name, path = upload.files[0]
    return file_name(name), path
