"""An upload's mended copy, as a download."""

import re
import zipfile
from contextlib import AsyncExitStack
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse
from starlette.types import Receive, Scope, Send

import refsync
from refsync.core.config import Config
from refsync.service.http.uploads import Upload, Uploads

FIELDS = ("publisher", "processType", "accessRights")

_NOT_IN_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]|^\.')
_LONGEST_NAME_BYTES = 255
_KEPT_END = 20


def mend_upload(config: Config, upload: Upload) -> tuple[Path, int]:
    """Mend an upload. Return the one file, or a zip of several, and the number of changes. It runs as a job."""
    given = upload.folder / "in"
    out = upload.folder / "out"
    given.mkdir()
    for number, (name, path) in enumerate(upload.files):
        own = given / _file_name(name)
        if own.exists():
            own = given / _file_name(f"{number}-{own.name}")
        path.rename(own)
    filled_in = {name: upload.fields.get(name, "").strip() for name in FIELDS}
    values = {name: value for name, value in filled_in.items() if value}
    with refsync.Resolver.open(config=config) as resolver:
        report = refsync.fix(sorted(given.iterdir()), out, resolver, values=values)
    if len(report.written) == 1:
        return Path(report.written[0]), len(report.changes)
    with zipfile.ZipFile(upload.folder / "mended.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for written in report.written:
            archive.write(written, Path(written).name)
    return upload.folder / "mended.zip", len(report.changes)


def _file_name(uploaded: str) -> str:
    """Return an upload's name as a file can have it. Loaders read the time and profile from it, so it stays whole."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", uploaded)[-1]) or "model.xml"
    # Only a name that no file system takes is cut, and in the middle.
    start = name[:-_KEPT_END][:_LONGEST_NAME_BYTES]
    end = name[-_KEPT_END:]
    while len((start + end).encode()) > _LONGEST_NAME_BYTES:
        start = start[:-1]
    return start + end


class _Download(FileResponse):
    """A mended copy on its way out. It counts as an upload under way until it has been sent, and is deleted then."""

    upload: AsyncExitStack

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self.upload:
            await super().__call__(scope, receive, send)


async def mended_download(request: Request, uploads: Uploads) -> FileResponse:
    """Receive an upload, and answer with its mended copy."""
    async with AsyncExitStack() as stack:
        upload = await stack.enter_async_context(uploads.receive(request))
        path, changes = await uploads.run(mend_upload, upload)
        headers = {"refsync-changes": str(changes), "x-content-type-options": "nosniff"}
        download = _Download(path, headers=headers, media_type="application/octet-stream", filename=path.name)
        download.upload = stack.pop_all()
        return download
