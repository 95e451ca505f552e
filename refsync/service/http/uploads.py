"""Work on uploaded files, for the API and the forms alike. It is done in processes of bounded memory."""

import asyncio
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request

from refsync.cimxml.check import Checker, Options
from refsync.cimxml.report import CheckReport
from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.query.view.reader import open_view, revision_view
from refsync.service.http.parameters import is_switched_on
from refsync.service.runtime.jobs import Jobs, OutOfMemoryError
from refsync.service.runtime.json_text import in_pieces
from refsync.service.runtime.state import State

T = TypeVar("T")

# CIMXML zips to about a twentieth of its size.
_EXPANSION = 20
_AT_ONCE = {"checked": 2, "matched": 1}
_FIELDS = 20


@dataclass
class Upload:
    """The files and form fields of one request, which are to be `checked` or `matched`.

    `files` has the name that the client gave each, and its copy.
    """

    folder: Path
    kind: str = "checked"
    files: list[tuple[str, Path]] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)

    def new_file(self, name: str) -> Path:
        """Return the path for the copy of one more file. The client's name is never part of it."""
        path = self.folder / str(len(self.files))
        self.files.append((name, path))
        return path

    def options(self, given: Options) -> Options:
        """Add the form's choices to the options that the query gave."""
        strict = given.strict or self.is_ticked("strict")
        complete = given.complete or self.is_ticked("complete")
        exchange = given.exchange if given.exchange is not None else self.fields.get("exchange") or None
        return Options(strict=strict, complete=complete, exchange=exchange)

    def is_ticked(self, name: str) -> bool:
        """Say whether a box of the form is ticked."""
        return is_switched_on(name, self.fields.get(name) or "off")


def check_upload(config: Config, upload: Upload, options: Options, as_of: str | None) -> CheckReport:
    """Check the files of an upload. It runs as a job."""
    with open_view(None, as_of, config) as view:
        return Checker(view, upload.options(options)).check(list(upload.files))


def check_as_json(config: Config, upload: Upload, options: Options, as_of: str | None) -> Path:
    """Check an upload, and return the file with its report. It runs as a job, since a report can be very large."""
    path = upload.folder / "report.json"
    with path.open("wb") as out:
        out.writelines(in_pieces(check_upload(config, upload, options, as_of)))
    return path


class Uploads:
    """Receives uploads and works on them, only a few at a time."""

    def __init__(self, state: State, jobs: Jobs) -> None:
        self._state = state
        self._jobs = jobs
        # A match takes far longer than a check, so each kind has its own places.
        self._under_way: Counter[str] = Counter()
        self._turns = {kind: asyncio.Semaphore(count) for kind, count in _AT_ONCE.items()}

    @asynccontextmanager
    async def receive(self, request: Request) -> AsyncIterator[Upload]:
        """Save a request's body, which is one file or a form with any number, and delete it afterwards."""
        # Without a mirror, there is no point in waiting for the body.
        revision_view(self._state.prompt_resolver())
        kind = "matched" if request.scope["path"] == "/-/match" else "checked"
        limits = self._state.config.limits
        # An upload that is too large is told so, and not to try again.
        is_too_large = int(request.headers.get("content-length", 0)) > limits.upload_bytes
        if self._under_way[kind] >= limits.uploads and not is_too_large:
            raise HTTPException(503, f"other uploads are being {kind}; try again in a moment")
        self._under_way[kind] += 1
        try:
            with tempfile.TemporaryDirectory(prefix="refsync-", ignore_cleanup_errors=True) as folder:
                upload = Upload(Path(folder), kind)
                if request.headers.get("content-type", "").startswith("multipart/form-data"):
                    await _read_form(request, upload)
                else:
                    await _read_body(request, upload)
                if not upload.files:
                    raise UsageError("no file was uploaded")
                yield upload
        finally:
            self._under_way[kind] -= 1

    async def run(self, function: Callable[..., T], upload: Upload, *arguments: object) -> T:
        """Call `function(config, upload, *arguments)` when it is this upload's turn."""
        limits = self._state.config.limits
        limits = replace(limits, expanded_bytes=min(limits.expanded_bytes, limits.upload_bytes * _EXPANSION))
        config = replace(self._state.config, limits=limits)
        memory = limits.check_memory_bytes
        try:
            async with self._turns[upload.kind]:
                return await run_in_threadpool(self._jobs.run, function, config, upload, *arguments, memory=memory)
        except OutOfMemoryError:
            raise HTTPException(413, str(limits.exceeded("check_memory_bytes", "the memory that it needs"))) from None


async def _read_form(request: Request, upload: Upload) -> None:
    async with request.form(max_fields=_FIELDS) as form:
        for name, value in form.multi_items():
            if not isinstance(value, UploadFile):
                upload.fields[name] = value
            elif value.filename:
                with upload.new_file(value.filename).open("wb") as copy:
                    await run_in_threadpool(shutil.copyfileobj, value.file, copy)
                await value.close()


async def _read_body(request: Request, upload: Upload) -> None:
    with upload.new_file("upload").open("wb") as copy:
        async for block in request.stream():
            copy.write(block)
        if not copy.tell():
            upload.files.clear()


_NOT_IN_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]|^\.')
_LONGEST_NAME_BYTES = 255
_KEPT_END = 20


def file_name(uploaded: str) -> str:
    """Return an upload's name as a file can have it. Loaders read the time and profile from it, so it stays whole."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", uploaded)[-1]) or "model.xml"
    # Only a name that no file system takes is cut, and in the middle.
    start = name[:-_KEPT_END][:_LONGEST_NAME_BYTES]
    end = name[-_KEPT_END:]
    while len((start + end).encode()) > _LONGEST_NAME_BYTES:
        start = start[:-1]
    return start + end
