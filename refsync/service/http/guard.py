"""What every request passes: the token, the rules for other origins, and bounds on its size, pace and time."""

import asyncio
import base64
import hmac
import time

from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from refsync.core.domain.allowance import ALLOWANCE, Allowance
from refsync.service.runtime.state import State

PROBES = ("/healthz", "/readyz")
RETRY_LATER = {"retry-after": "5"}
RECONCILE = "reconcile"
CAME_BY = "refsync.came_by"
"""Under this name, a request that came with a key has the path that holds the key."""
HAS_LEFT = "refsync.has_left"
"""Under this name, a request has the event that is set when its connection closes."""

_UPLOADS = ("/api/v1/check", "/check", "/fix", "/-/match", "/-/match/headings")
_SLOWEST_BYTES_A_SECOND = 20_000
_BUFFERED_REQUESTS = 16


class Guard:
    """The middleware that checks the token, and bounds the body of a POST."""

    def __init__(self, app: ASGIApp, state: State) -> None:
        self._app = app
        self._state = state
        self._buffered = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Refuse a request, or pass it on to the application."""
        if scope["type"] == "http":
            token = self._state.token
            with_key = _without_key(scope, token) if token else None
            if with_key:
                scope = with_key
            elif token and scope["path"] not in PROBES and not hmac.compare_digest(_offered(scope), token):
                refusal = JSONResponse({"detail": "a valid bearer token is needed"}, 401)
                for challenge in ("Bearer", 'Basic realm="refsync: any name, and the token as password"'):
                    refusal.headers.append("WWW-Authenticate", challenge)
                return await refusal(scope, receive, send)
            # Each request is a task of its own, so this holds only for its own work.
            allowance = Allowance(self._state.config.limits, scope.get(HAS_LEFT))
            ALLOWANCE.set(allowance)
            if scope["method"] == "POST":
                return await self._post(scope, receive, send, allowance)
            if scope["method"] == "HEAD":
                # FastAPI's routes take only GET. The server still knows to leave the body out.
                scope = {**scope, "method": "GET"}
        return await self._app(scope, receive, send)

    async def _post(self, scope: Scope, receive: Receive, send: Send, allowance: Allowance) -> None:
        """Pass a POST on, within the bounds on its body.

        An upload goes to disk. Any other body is held in memory, so all of those together have a bound too.
        """
        limits = self._state.config.limits
        is_upload = scope["path"] in _UPLOADS
        limit = "upload_bytes" if is_upload or limits.upload_bytes < limits.request_bytes else "request_bytes"
        announced = int(dict(scope["headers"]).get(b"content-length", 0))
        total = 0
        start = time.monotonic()
        is_complete = False

        def check_size() -> None:
            if max(total, announced) > getattr(limits, limit):
                raise HTTPException(413, str(limits.exceeded(limit, "the request's size in bytes")))

        async def bounded() -> Message:
            nonlocal total, is_complete
            if is_complete:
                return await receive()
            check_size()
            # A client that has been slower than the slowest pace has that much less time for its next block.
            behind = time.monotonic() - start - total / _SLOWEST_BYTES_A_SECOND
            try:
                async with asyncio.timeout(limits.client_seconds - max(0, behind)):
                    message = await receive()
            except TimeoutError:
                raise HTTPException(408, "the request's body came too slowly", {"connection": "close"}) from None
            size = len(message.get("body", b""))
            is_complete = not message.get("more_body")
            total += size
            # The time for the work starts when the body has come.
            allowance.restart()
            if not is_upload:
                self._buffered += size
            check_size()
            if not is_upload and self._buffered > limits.request_bytes * _BUFFERED_REQUESTS:
                raise HTTPException(503, "too many large requests are under way")
            return message

        try:
            await self._app(scope, bounded, send)
        finally:
            if not is_upload:
                self._buffered -= total


def reconcile_path(token: bytes | None) -> str:
    """Return the path that OpenRefine is given. It cannot send a token, so the path holds a key instead.

    The key opens only the Reconciliation API, and does not reveal the token. OpenRefine saves it in its projects.
    """
    if not token:
        return RECONCILE
    return f"{RECONCILE}/key/{hmac.new(token, RECONCILE.encode(), 'sha256').hexdigest()[:32]}"


def _without_key(scope: Scope, token: bytes) -> Scope | None:
    """Return a request whose path holds the right key as one to the plain path. For any other, return None."""
    path = scope["path"].removeprefix("/")
    if not path.startswith(f"{RECONCILE}/key/"):
        return None
    keyed = reconcile_path(token)
    start = path[: len(keyed)]
    rest = path[len(keyed) :]
    if not hmac.compare_digest(start.encode(errors="replace"), keyed.encode()) or rest[:1] not in ("", "/"):
        return None
    return {**scope, "path": f"/{RECONCILE}{rest}", CAME_BY: keyed}


def _offered(scope: Scope) -> bytes:
    """Return the token that a request offers. A browser can send it only as the password of basic authentication."""
    header: bytes = dict(scope["headers"]).get(b"authorization", b"")
    kind, _, value = header.partition(b" ")
    if kind.lower() == b"basic":
        try:
            return base64.b64decode(value).partition(b":")[2]
        except ValueError:
            return b""
    return value.strip() if kind.lower() == b"bearer" else b""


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
