"""What every request passes: the token, and a bound on its size."""

import base64
import hmac

from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from refsync.service.state import State

PROBES = ("/healthz", "/readyz")


class Guard:
    def __init__(self, app: ASGIApp, state: State) -> None:
        self._app = app
        self._state = state

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            token = self._state.token
            if token and scope["path"] not in PROBES and not hmac.compare_digest(_offered(scope), token):
                refusal = JSONResponse({"detail": "a valid bearer token is needed"}, 401)
                for challenge in ("Bearer", 'Basic realm="refsync: any name, and the token as password"'):
                    refusal.headers.append("WWW-Authenticate", challenge)
                return await refusal(scope, receive, send)
            if scope["method"] == "POST":
                receive = self._bounded(scope, receive)
            elif scope["method"] == "HEAD":
                # FastAPI's routes take only GET. The server still knows to leave the body out.
                scope = {**scope, "method": "GET"}
        return await self._app(scope, receive, send)

    def _bounded(self, scope: Scope, receive: Receive) -> Receive:
        limits = self._state.config.limits
        announced = int(dict(scope["headers"]).get(b"content-length", 0))
        total = 0

        async def counted() -> Message:
            nonlocal total
            message = await receive()
            total += len(message.get("body", b""))
            if max(total, announced) > limits.upload_bytes:
                raise HTTPException(413, str(limits.exceeded("upload_bytes", "the upload's size in bytes")))
            return message

        return counted


def _offered(scope: Scope) -> bytes:
    """A browser cannot send a bearer token, so it may come as the password of basic authentication."""
    header: bytes = dict(scope["headers"]).get(b"authorization", b"")
    kind, _, value = header.partition(b" ")
    if kind.lower() == b"basic":
        try:
            return base64.b64decode(value).partition(b":")[2]
        except ValueError:
            return b""
    return value.strip() if kind.lower() == b"bearer" else b""
