"""Answering an upload with a file that is made from it."""

import re
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import FileResponse
from starlette.types import Receive, Scope, Send

from refsync.core.config import Config
from refsync.service.http.uploads import Upload, Uploads

_NOT_IN_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]|^\.')
_LONGEST_NAME_BYTES = 255
_KEPT_END = 20


class MadeFile(NamedTuple):
    """A file in an upload's folder, and the headers that say what was done."""

    path: Path
    headers: dict[str, str]


def file_name(uploaded: str) -> str:
    """Return an upload's name as a file can have it. Loaders read the time and profile from it, so it stays whole."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", uploaded)[-1]) or "model.xml"
    # Only a name that no file system takes is cut, and in the middle.
    start = name[:-_KEPT_END][:_LONGEST_NAME_BYTES]
    end = name[-_KEPT_END:]
    while len((start + end).encode()) > _LONGEST_NAME_BYTES:
        start = start[:-1]
    return start + end


class _Download(FileResponse):
    """A file on its way out. It counts as an upload under way until it has been sent, and is deleted then."""

    upload: AsyncExitStack

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self.upload:
            await super().__call__(scope, receive, send)


async def made_download(request: Request, uploads: Uploads, make: Callable[[Config, Upload], MadeFile]) -> FileResponse:
    """Receive an upload, and answer with the file that a job makes of it."""
    async with AsyncExitStack() as stack:
        upload = await stack.enter_async_context(uploads.receive(request))
        made = await uploads.run(make, upload)
        headers = made.headers | {"x-content-type-options": "nosniff"}
        download = _Download(made.path, headers=headers, media_type="application/octet-stream", filename=made.path.name)
        download.upload = stack.pop_all()
        return download
