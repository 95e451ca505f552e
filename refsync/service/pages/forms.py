"""What the forms with an upload share: running the job, and answering with its report or its file."""

from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.types import Receive, Scope, Send

from refsync.core.domain.errors import ConfigError, MirrorError, RefsyncError
from refsync.core.domain.text import without_folders
from refsync.service.http.uploads import Uploads
from refsync.service.pages import render
from refsync.service.pages.form_jobs import Job, wants_report, with_page_advice
from refsync.service.pages.results import KEPT_MINUTES, Results
from refsync.service.runtime.jobs import StoppedError


class Link(NamedTuple):
    """The name of a file to download, the path at which it is, and for how long."""

    name: str
    path: str
    minutes: int = KEPT_MINUTES


@dataclass(frozen=True)
class Outcome:
    """What a form's page shows: what the visitor has filled in, and either a report or a problem."""

    fields: Mapping[str, str] = field(default_factory=dict)
    report: Any = None
    problem: str | None = None
    download: Link | None = None
    whole_report: Link | None = None

    def page(self, request: Request, template: str, **values: Any) -> Response:
        """Render the form's page. A report has its own warnings of a stale mirror, so the page adds none."""
        if self.report:
            values["stale"] = []
        return render.page(request, template, 400 if self.problem else 200, outcome=self, **values)


class Forms:
    """Answers the forms."""

    def __init__(self, uploads: Uploads, results: Results) -> None:
        self.uploads = uploads
        self._results = results

    async def answer(
        self, request: Request, job: Job, show: Callable[[Request, Outcome], Response], kind: str = "checked"
    ) -> Response:
        """Receive an upload of some kind, and run a job on it. `show` renders the form's page."""
        async with AsyncExitStack() as stack:
            upload = await stack.enter_async_context(self.uploads.receive(request, kind))
            try:
                made = await self.uploads.run(with_page_advice, upload, job)
            except (MirrorError, ConfigError, StoppedError):
                raise
            except RefsyncError as error:
                outcome = Outcome(upload.fields, problem=without_folders(str(error)))
            else:
                if made.file and not wants_report(upload):
                    download = _Download(made.file, made.headers)
                    download.upload = stack.pop_all()
                    return download
                copy = self._link(made.file)
                whole_report = self._link(made.whole_report)
                outcome = Outcome(upload.fields, made.report, download=copy, whole_report=whole_report)
        response = await run_in_threadpool(show, request, outcome)
        response.headers["cache-control"] = "no-store"
        return response

    def result(self, key: str) -> Response:
        """Answer with a file that a report has offered."""
        return _Download(self._results.path_of(key), {})

    def _link(self, made: Path | None) -> Link | None:
        return Link(made.name, f"-/results/{self._results.keep(made)}") if made else None


class _Download(FileResponse):
    """A file on its way out. If it lies in an `upload`, that counts as under way until the file has been sent."""

    def __init__(self, path: Path, headers: Mapping[str, str]) -> None:
        headers = {**headers, "x-content-type-options": "nosniff", "cache-control": "no-store"}
        super().__init__(path, headers=headers, media_type="application/octet-stream", filename=path.name)
        self.upload = AsyncExitStack()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self.upload:
            await super().__call__(scope, receive, send)
