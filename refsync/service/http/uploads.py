"""Receiving uploads for the API and the forms alike, and working on them in processes of bounded memory."""

import asyncio
import shutil
import tempfile
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request

from refsync.core.domain.errors import UsageError
from refsync.query.view.reader import revision_view
from refsync.service.http.uploaded import Upload
from refsync.service.runtime.jobs import Jobs, OutOfMemoryError
from refsync.service.runtime.state import State

T = TypeVar("T")

# CIMXML zips to about a twentieth of its size.
_EXPANSION = 20
_AT_ONCE = {"checked": 2, "matched": 1}
_FIELDS = 20


class Uploads:
    """Receives uploads and works on them, only a few at a time."""

    def __init__(self, state: State, jobs: Jobs) -> None:
        self._state = state
        self._jobs = jobs
        # A match takes far longer than a check, so each kind has its own places.
        self._under_way: Counter[str] = Counter()
        self._turns = {kind: asyncio.Semaphore(count) for kind, count in _AT_ONCE.items()}

    @asynccontextmanager
    async def receive(self, request: Request, kind: str = "checked") -> AsyncIterator[Upload]:
        """Save a request's body, which is one file or a form with any number, and delete it afterwards.

        `kind` says whether the files are to be `checked` or `matched`.
        """
        # Without a mirror, there is no point in waiting for the body.
        revision_view(self._state.prompt_resolver())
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
