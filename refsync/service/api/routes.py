"""`/api/v1/`: the commands' JSON over HTTP."""

import hashlib
import shutil
import tempfile
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from refsync.cimxml.check import Options
from refsync.core.domain.errors import UsageError
from refsync.service.api.changes import USUAL_LIMIT, diff_response
from refsync.service.api.resolving import add_resolving
from refsync.service.http.responses import as_json, cache_headers, next_link, paged, response_from
from refsync.service.http.uploaded import check_as_json
from refsync.service.http.uploads import Uploads
from refsync.service.runtime.exports import Comparison
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10_000)]


_BINARY = {"type": "string", "format": "binary"}
_UPLOAD = {
    "multipart/form-data": {"schema": {"type": "object", "properties": {"file": {"type": "array", "items": _BINARY}}}},
    "application/octet-stream": {"schema": _BINARY},
}


def add_api(app: FastAPI, state: State, metrics: Metrics, uploads: Uploads, jobs: Jobs) -> None:
    """Add all routes under `/api/v1/`. The docstring of each is its description in the OpenAPI document."""
    add_resolving(app, state, metrics)
    _add_concepts(app, state)
    _add_history(app, state, jobs)
    _add_check(app, uploads)


def _add_concepts(app: FastAPI, state: State) -> None:
    @app.get("/api/v1/search")
    def search(
        request: Request,
        q: str,
        scheme: str | None = None,
        lang: str | None = None,
        as_of: str | None = None,
        limit: Limit = 20,
        offset: Offset = 0,
        *,
        near: bool = False,
    ) -> Response:
        """Concepts, best first. A `Link` header leads to the next page. With `near`, those with the nearest names."""
        if near and as_of:
            raise UsageError("near names are found only in the present")
        resolver = state.resolver().at(as_of)
        find = resolver.near_names if near else resolver.search
        found = find(q, scheme=scheme, limit=offset + limit + 1, lang=lang)
        return paged(request, found, offset, limit)

    @app.get("/api/v1/schemes")
    def schemes(request: Request, as_of: str | None = None, limit: Limit = 1000, offset: Offset = 0) -> Response:
        """The mirrored schemes."""
        return paged(request, state.resolver().at(as_of).schemes(), offset, limit)

    @app.get("/api/v1/concepts")
    def concepts(
        request: Request,
        scheme: str,
        after: str = "",
        lang: str | None = None,
        as_of: str | None = None,
        limit: Limit = 100,
    ) -> Response:
        """A scheme's current concepts in order of IRI. The next page is of the same revision."""
        view = state.view(as_of)
        rows = view.page_of_rows(view.one_scheme(scheme), after, limit + 1)
        more = next_link(request, after=rows[limit - 1].iri, as_of=view.revision) if len(rows) > limit else None
        language = lang or view.config.language
        return as_json(request, [view.concept([row], language) for row in rows[:limit]], more)

    @app.get("/api/v1/mappings")
    def mappings(request: Request, ref: str, *, transitive: bool = True, lang: str | None = None) -> Response:
        """A concept's SKOS mappings, each with its path."""
        return as_json(request, state.resolver().mappings(ref, transitive=transitive, lang=lang))


def _add_history(app: FastAPI, state: State, jobs: Jobs) -> None:
    @app.get("/api/v1/status")
    def status(request: Request) -> Response:
        """The mirror's revision and fingerprint, and how each source last fared."""
        return as_json(request, state.resolver().status())

    @app.get("/api/v1/changes")
    def changes(
        request: Request,
        start: Annotated[str | None, Query(alias="from")] = None,
        end: Annotated[str | None, Query(alias="to")] = None,
        scheme: str | None = None,
        concept: str | None = None,
        limit: Annotated[int | None, Query(ge=1, le=1_000_000)] = None,
        offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    ) -> Response:
        """Revisions, newest first, as `log` gives them. With `from`, the difference as `diff` gives it."""
        if start is None:
            size = limit or 50
            revisions = state.resolver().log(offset + size + 1, concept=concept or None)
            return paged(request, revisions, offset, size)
        if offset:
            raise UsageError("a diff has no pages, so it takes no offset; raise limit until it is complete")
        most = limit or USUAL_LIMIT
        if concept:
            return as_json(request, state.resolver().diff(start, end, scheme=scheme, concept=concept, limit=most))
        view = state.view()
        first = view.at(start, allow_empty=True).revision
        last = None if end is None else view.at(end, allow_empty=True).revision
        comparison = Comparison(first, last, view.scope(None, scheme).schemes, most)
        return diff_response(request, view, comparison, jobs, state.turns)


def _add_check(app: FastAPI, uploads: Uploads) -> None:
    @app.post("/api/v1/check", openapi_extra={"requestBody": {"required": True, "content": _UPLOAD}})
    async def check(
        request: Request,
        *,
        strict: bool = False,
        complete: bool = False,
        exchange: str | None = None,
        as_of: str | None = None,
    ) -> Response:
        """Check uploaded models or zips as one set. `exchange` names a configured exchange to apply."""
        # Other unknown parameters have always been ignored. Ignoring this one would let every delivery pass.
        mistyped = get_close_matches("exchange", set(request.query_params) - {"exchange"}, cutoff=0.7)
        if mistyped:
            raise UsageError(f"unknown parameter {mistyped[0]}; did you mean exchange?")
        options = Options(strict=strict, complete=complete, exchange=exchange)
        async with uploads.receive(request) as upload:
            report = await uploads.run(check_as_json, upload, options, as_of)
            return await run_in_threadpool(_sent_on, report)


def _sent_on(report: Path) -> Response:
    """Answer with a copy of a report, since its own folder goes when the upload is done."""
    copy = tempfile.TemporaryFile()  # noqa: SIM115 (its download closes it)
    with report.open("rb") as made:
        tag = hashlib.file_digest(made, "sha256").hexdigest()[:32]
        made.seek(0)
        shutil.copyfileobj(made, copy)
    return response_from(copy, 200, cache_headers(tag), "application/json")
