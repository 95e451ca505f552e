"""Checking uploaded models, for the API and the form alike."""

import tempfile
from contextlib import AsyncExitStack
from dataclasses import replace

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.requests import Request

from refsync.cimxml.check import Options, check_named
from refsync.cimxml.inputs import NamedModel
from refsync.cimxml.report import CheckReport
from refsync.core.errors import UsageError
from refsync.readmodel.reader import open_view
from refsync.service.state import State

# CIMXML zips to about a twentieth of its size.
_EXPANSION = 20


async def check_upload(request: Request, state: State, options: Options, as_of: str | None) -> CheckReport:
    """The body is one file, or a form with any number of them."""
    models: list[NamedModel] = []
    async with AsyncExitStack() as stack:
        if request.headers.get("content-type", "").startswith("multipart/form-data"):
            form = await stack.enter_async_context(request.form())
            uploads = [value for _, value in form.multi_items() if isinstance(value, UploadFile) and value.filename]
            models += [(upload.filename, upload.file) for upload in uploads]
            ticked = {name for name in ("strict", "complete") if form.get(name) in ("on", "true", "1")}
            options = Options(options.strict or "strict" in ticked, options.complete or "complete" in ticked)
        else:
            body = stack.enter_context(tempfile.SpooledTemporaryFile(1 << 20))  # noqa: SIM115
            async for block in request.stream():
                body.write(block)
            models += [("upload", body)] if body.tell() else []
            body.seek(0)
        if not models:
            raise UsageError("no file was uploaded")
        return await run_in_threadpool(_check, state, models, options, as_of)


def _check(state: State, models: list[NamedModel], options: Options, as_of: str | None) -> CheckReport:
    limits = state.config.limits
    limits = replace(limits, expanded_bytes=min(limits.expanded_bytes, limits.upload_bytes * _EXPANSION))
    with open_view(None, as_of, replace(state.config, limits=limits)) as view:
        return check_named(models, view, options)
