"""The HTTP application: its routes, and how errors become answers."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from refsync.core.errors import MirrorError, NoMirrorError, RefsyncError
from refsync.core.model import ResolutionError
from refsync.core.text import printable
from refsync.core.version import __version__
from refsync.service.api import add_api
from refsync.service.guard import PROBES, Guard
from refsync.service.hub import add_hub
from refsync.service.jobs import Jobs
from refsync.service.linked_data import Documents
from refsync.service.logs import log
from refsync.service.metrics import Metrics
from refsync.service.pages import add_pages
from refsync.service.quality import Quality
from refsync.service.render import error_page
from refsync.service.skosmos import add_skosmos
from refsync.service.state import State


def build_app(state: State, metrics: Metrics, jobs: Jobs) -> FastAPI:
    # FastAPI's documentation pages load their scripts from the internet, so only the document is served.
    app = FastAPI(title="refsync", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, state=state)
    for kind in (RefsyncError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _answer_error)
    add_api(app, state, metrics)

    @app.get("/healthz")
    async def healthz() -> Response:
        """The process is up."""
        return JSONResponse({"status": "ok"})

    @app.get("/readyz")
    async def readyz() -> Response:
        """There is a mirror to answer from. Upstream being down does not count against it."""
        return JSONResponse({"status": "ok", "revision": state.resolver().revision})

    @app.get("/metrics")
    def scrape() -> Response:
        """Prometheus metrics."""
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    app.mount("/static", StaticFiles(packages=[("refsync.service", "static")]))
    add_hub(app, state, jobs)
    documents = Documents()
    add_skosmos(app, state, documents)
    add_pages(app, state, metrics, documents, Quality(jobs))
    return app


def _answer_error(request: Request, error: Exception) -> Response:
    status, message = 400, str(error)
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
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
    if request.url.path.startswith(("/api/", "/rest/", "/snapshot.cimx", *PROBES)):
        return JSONResponse({"detail": printable(message)}, status)
    return error_page(request, status, message)
