"""Letting the scripts of other web sites call the service, if the configuration names those sites."""

from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from refsync.service.http.guard import RECONCILE
from refsync.service.runtime.state import State

_READABLE_HEADERS = ("Content-Disposition", "ETag", "Link", "Refsync-Revision", "Retry-After")
_THIS_COMPUTER = r"https?://(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?"
"""OpenRefine serves its pages from its user's own computer."""


class Cors:
    """The middleware for `serve.cors_origins`. It stands before the guard, since a preflight carries no token."""

    def __init__(self, app: ASGIApp, state: State) -> None:
        self._app = app
        self._state = state
        self._origins: tuple[str, ...] = ()
        self._usual = app
        self._for_openrefine = self._allowing((), _THIS_COMPUTER)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, under the origins that are configured at this moment."""
        origins = self._state.config.serve.cors_origins
        if origins != self._origins:
            self._origins = origins
            self._usual = self._allowing(origins) if origins else self._app
            self._for_openrefine = self._allowing(origins, _THIS_COMPUTER)
        path = scope.get("path", "")
        is_for_openrefine = path == f"/{RECONCILE}" or path.startswith(f"/{RECONCILE}/")
        app = self._for_openrefine if is_for_openrefine else self._usual
        await app(scope, receive, send)

    def _allowing(self, origins: tuple[str, ...], pattern: str | None = None) -> ASGIApp:
        return CORSMiddleware(
            self._app,
            allow_origins=[_as_browsers_send(origin) for origin in origins],
            allow_origin_regex=pattern,
            allow_methods=("GET", "HEAD", "POST"),
            allow_headers=("*",),
            expose_headers=_READABLE_HEADERS,
        )


def _as_browsers_send(origin: str) -> str:
    origin = origin.lower().rstrip("/")
    return origin.removesuffix(":443" if origin.startswith("https:") else ":80")
