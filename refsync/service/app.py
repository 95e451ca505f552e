"""The HTTP application: its routes, and how errors become answers."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from refsync.core.domain.errors import MirrorError, NoMirrorError, QueryError, RefsyncError
from refsync.core.domain.model import ResolutionError
from refsync.core.domain.text import printable, without_folders
from refsync.core.version import __version__
from refsync.query.view.scheme_index import Indexes
from refsync.service.api.hub import add_hub
from refsync.service.api.routes import add_api
from refsync.service.http.guard import PROBES, RETRY_LATER, Guard
from refsync.service.http.uploads import Uploads
from refsync.service.pages.browsing import add_browsing
from refsync.service.pages.linked_data import Documents
from refsync.service.pages.quality import Quality
from refsync.service.pages.render import error_page
from refsync.service.pages.routes import add_pages
from refsync.service.pages.sparql import STATUSES, add_sparql
from refsync.service.runtime.jobs import Jobs, OutOfMemoryError, StoppedError
from refsync.service.runtime.logs import log
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State
from refsync.service.skosmos.routes import add_skosmos


def build_app(state: State, metrics: Metrics, jobs: Jobs) -> FastAPI:
    # FastAPI's documentation pages load their scripts from the internet, so only the document is served.
    app = FastAPI(title="refsync", version=__version__, docs_url=None, redoc_url=None)
    app.state.shared = state
    app.add_middleware(Guard, state=state)
    for kind in (RefsyncError, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _answer_error)
    uploads = Uploads(state, jobs)
    add_api(app, state, metrics, uploads)

    @app.get("/healthz")
    async def healthz() -> Response:
        """The process is up, and so is its scheduler if it has one."""
        if not state.is_scheduling():
            raise HTTPException(503, "the scheduler has stopped")
        return JSONResponse({"status": "ok"})

    @app.get("/readyz")
    async def readyz() -> Response:
        """There is a mirror to answer from. Upstream being down does not count against it."""
        return JSONResponse({"status": "ok", "revision": state.resolver().revision})

    @app.get("/metrics")
    def scrape() -> Response:
        """Prometheus metrics."""
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    app.mount("/static", StaticFiles(packages=[("refsync.service.pages", "static")]))
    add_hub(app, state, jobs)
    add_sparql(app, state, jobs)
    documents, indexes = Documents(jobs), Indexes()
    add_skosmos(app, state, documents, indexes)
    add_pages(app, state, metrics, uploads)
    add_browsing(app, documents, indexes, Quality(jobs))
    return app


def _answer_error(request: Request, error: Exception) -> Response:
    status, message = 400, str(error)
    headers: dict[str, str] = {}
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, dict(error.headers or {})
    elif isinstance(error, QueryError):
        status = STATUSES[error.reason]
    elif isinstance(error, StoppedError):
        status = 503
    elif isinstance(error, OutOfMemoryError):
        status = 413
    elif isinstance(error, RequestValidationError):
        status = 422
        message = "; ".join(f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:5])
    elif isinstance(error, ResolutionError):
        status = 409 if error.resolution.candidates else 404
    elif isinstance(error, NoMirrorError):
        status, message = 503, "there is no mirror yet: no sync has succeeded"
    elif isinstance(error, MirrorError):
        log.error("%s", error)
        status, message = 503, "the mirror cannot be read; the log says why"
    message = without_folders(message) if request.method == "POST" else message
    if request.url.path.startswith(("/api/", "/rest/", "/snapshot.cimx", "/sparql", "/-/suggest", *PROBES)):
        response: Response = JSONResponse({"detail": printable(message)}, status)
    else:
        response = error_page(request, status, message)
    response.headers.update(headers | (RETRY_LATER if status == 503 else {}))
    return response
