"""The HTTP application: its routes, and how errors become answers."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from refsync.core.domain.allowance import GivenUpError
from refsync.core.domain.errors import ConfigError, MirrorError, NoMirrorError, QueryError, RefsyncError
from refsync.core.domain.model import ResolutionError
from refsync.core.domain.text import printable, without_folders
from refsync.core.system.disk import message_of
from refsync.core.version import __version__
from refsync.query.view.scheme_index import Indexes
from refsync.service.api.hub import add_hub
from refsync.service.api.routes import add_api
from refsync.service.http.addresses import path_prefix
from refsync.service.http.guard import PROBES, RETRY_LATER, Cors, Guard
from refsync.service.http.uploads import Uploads
from refsync.service.pages.browsing import add_browsing
from refsync.service.pages.forms import Forms
from refsync.service.pages.linked_data import Downloads
from refsync.service.pages.quality import Quality
from refsync.service.pages.render import error_page
from refsync.service.pages.results import Results
from refsync.service.pages.revisions import Revisions
from refsync.service.pages.routes import add_pages
from refsync.service.reconciling.routes import add_reconciliation
from refsync.service.runtime.jobs import Jobs, OutOfMemoryError, StoppedError
from refsync.service.runtime.logs import log
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State
from refsync.service.skosmos.routes import add_skosmos
from refsync.service.sparql.protocol import add_sparql, is_from_query_page
from refsync.service.sparql.query_page import STATUSES, page_with_error

_FOR_PROGRAMS = ("/api/", "/rest/", "/snapshot.cimx", "/sparql", "/reconcile", "/-/suggest", "/-/match/", *PROBES)


def build_app(state: State, metrics: Metrics, jobs: Jobs) -> FastAPI:
    """Put the application together. Browsing comes last, since it takes any path."""
    # FastAPI's documentation pages load their scripts from the internet, so only the document is served.
    app = FastAPI(title="refsync", version=__version__, openapi_url=None)
    app.state.shared = state
    app.add_middleware(Guard, state=state)
    app.add_middleware(Cors, state=state)
    for kind in (RefsyncError, OSError, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _answer_error)
    uploads = Uploads(state, jobs)
    add_api(app, state, metrics, uploads, jobs)

    @app.get("/healthz")
    async def healthz() -> Response:
        """The process is up, and so is its scheduler if it has one."""
        if not state.is_scheduling():
            raise HTTPException(503, "the scheduler has stopped")
        return JSONResponse({"status": "ok"})

    @app.get("/readyz")
    async def readyz() -> Response:
        """There is a mirror to answer from. Upstream being down does not count against it."""
        return JSONResponse({"status": "ok", "revision": state.prompt_resolver().revision})

    @app.get("/metrics")
    def scrape() -> Response:
        """Prometheus metrics."""
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    @app.api_route("/openapi.json", methods=["GET", "HEAD"], include_in_schema=False)
    def openapi(request: Request) -> Response:
        # If no proxy names its path, the calls lie beside this document, wherever that is.
        return JSONResponse({**app.openapi(), "servers": [{"url": path_prefix(request) or "."}]})

    app.mount("/static", StaticFiles(packages=[("refsync.service.pages", "static")]))
    add_hub(app, state, jobs)
    add_sparql(app, state, jobs)
    add_reconciliation(app, state)
    downloads = Downloads(jobs, state.turns)
    indexes = Indexes()
    add_skosmos(app, state, downloads, indexes)
    add_pages(app, state, metrics, Forms(uploads, jobs.keep(Results(state))), Revisions(jobs, state.turns))
    add_browsing(app, downloads, indexes, Quality(jobs))
    return app


def _answer_error(request: Request, error: Exception) -> Response:
    """Answer an error as JSON on the routes for programs, and as a page on all others."""
    status = _status_of(error)
    message = _message_of(error)
    if request.method == "POST":
        # The folder that holds an upload is the service's own affair.
        message = without_folders(message)
    if is_from_query_page(request):
        response = page_with_error(request, status, message, error)
    elif request.url.path.startswith(_FOR_PROGRAMS):
        response = JSONResponse({"detail": printable(message)}, status)
    else:
        response = error_page(request, status, message)
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    if status == 503:
        response.headers.update(RETRY_LATER)
    return response


def _status_of(error: Exception) -> int:
    if isinstance(error, HTTPException):
        return error.status_code
    if isinstance(error, QueryError):
        return STATUSES[error.reason]
    if isinstance(error, GivenUpError):
        return STATUSES["time"]
    if isinstance(error, ResolutionError):
        return 409 if error.resolution.candidates else 404
    if isinstance(error, OutOfMemoryError):
        return 413
    if isinstance(error, RequestValidationError):
        return 422
    if isinstance(error, StoppedError | MirrorError | ConfigError | OSError):
        return 503
    return 400


def _message_of(error: Exception) -> str:
    """Word an error for a client. What is wrong with the mirror goes only to the log."""
    if isinstance(error, HTTPException):
        return error.detail
    if isinstance(error, RequestValidationError):
        return "; ".join(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()[:5])
    if isinstance(error, NoMirrorError):
        return "there is no mirror yet: no sync has succeeded"
    if isinstance(error, OSError):
        log.error("%s", message_of(error))
        return "the service cannot use its disk; the log says why"
    if isinstance(error, ConfigError):
        log.error("%s", error)
        return "the service's configuration cannot be used for this; the log says why"
    if isinstance(error, MirrorError):
        log.error("%s", error)
        return "the mirror or its caches cannot be used; the log says why"
    return str(error)
