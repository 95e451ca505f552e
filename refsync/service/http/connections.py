"""Bounds on connections, which uvicorn leaves open for as long as a client cares to stall."""

import asyncio
import time
from typing import Any, ClassVar

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from refsync.service.runtime.state import State

_LONGEST_HEAD = 1 << 20
_UNSENT_BYTES = 100_000_000
_LOOK_EVERY = 1.0


class Connection(HttpToolsProtocol):
    """The client is waited for from when it has no request under way, or when it stops taking its answer."""

    state: ClassVar[State]

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._requests = 0
        self._head_bytes: int | None = 0
        self._waited_since: float | None = time.monotonic()
        self._unread_since: float | None = None
        self._unsent = 0
        self._watch: asyncio.TimerHandle = self.loop.call_later(_LOOK_EVERY, self._look)
        if len(self.connections) > self.state.config.limits.connections:
            # The one that has stalled longest makes room. If all are at work, that is this one.
            idle = [other for other in self._others() if other._waited_since]
            min(idle, key=lambda other: other._waited_since or 0)._refuse("503 Service Unavailable\r\nretry-after: 5")

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        before = self._head_bytes
        super().data_received(data)
        if before is not None and self._head_bytes is not None and not self._requests:
            self._head_bytes += len(data)
            if self._head_bytes > _LONGEST_HEAD:
                self._refuse("431 Request Header Fields Too Large")

    def on_headers_complete(self) -> None:
        self._requests += 1
        self._head_bytes = self._waited_since = None
        super().on_headers_complete()

    def on_message_begin(self) -> None:
        self._head_bytes = 0
        super().on_message_begin()

    def on_response_complete(self) -> None:
        self._requests -= 1
        if not self._requests:
            self._waited_since = time.monotonic()
        super().on_response_complete()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._unread_since = time.monotonic()
        unread = sorted((c for c in self._others() if c._unread_since), key=lambda other: other._unread_since or 0)
        while len(unread) > 1 and sum(other.transport.get_write_buffer_size() for other in unread) > _UNSENT_BYTES:
            unread.pop(0).transport.abort()

    def _others(self) -> list["Connection"]:
        return [other for other in self.connections if isinstance(other, Connection)]

    def _look(self) -> None:
        moment, unsent = time.monotonic(), self.transport.get_write_buffer_size()
        if unsent != self._unsent or not unsent:
            self._unsent, self._unread_since = unsent, moment if unsent else None
        patience = self.state.config.limits.client_seconds
        self._watch = self.loop.call_later(_LOOK_EVERY, self._look)
        if self._unread_since and moment - self._unread_since > 3 * patience:
            self.transport.abort()
        elif not unsent and self._waited_since and moment - self._waited_since > patience:
            self._refuse("408 Request Timeout")

    def _refuse(self, status: str) -> None:
        # One that is still sending the body of a refused request has had its answer.
        if self._head_bytes is not None and not self.transport.is_closing():
            self.transport.write(f"HTTP/1.1 {status}\r\ncontent-length: 0\r\nconnection: close\r\n\r\n".encode())
        self._waited_since = None
        self.transport.close()
