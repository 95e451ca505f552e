"""Bounds on connections, which uvicorn leaves open for as long as a client cares to stall."""

import asyncio
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any, ClassVar, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from refsync.service.http.guard import HAS_LEFT
from refsync.service.runtime.logs import log
from refsync.service.runtime.state import State

_LONGEST_HEAD = 1 << 20
_UNSENT_BYTES = 100_000_000
_UNSENT_IN_THE_KERNEL = 1 << 17
# A Python that was built for old systems lacks the name, though Linux has the option.
_TCP_NOTSENT_LOWAT = getattr(socket, "TCP_NOTSENT_LOWAT", 25 if sys.platform == "linux" else None)
_LOOK_EVERY = 1.0


def _keep_little_in_the_kernel(connection: socket.socket) -> None:
    """With megabytes waiting there, a client that reads slowly would seem not to read at all."""
    if _TCP_NOTSENT_LOWAT:
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, _TCP_NOTSENT_LOWAT, _UNSENT_IN_THE_KERNEL)


class Connection(HttpToolsProtocol):
    """One client's connection, which is closed if the client stalls.

    A client stalls while it has no request under way, or while it does not take its answer. uvicorn and asyncio call
    the public methods.
    """

    state: ClassVar[State]

    def connection_made(self, transport: Any) -> None:
        """Start to watch a new connection. If there are too many, the one that has stalled longest makes room."""
        super().connection_made(transport)
        _keep_little_in_the_kernel(transport.get_extra_info("socket"))
        self._has_left = threading.Event()
        self._requests = 0
        self._head_bytes: int | None = 0
        self._waited_since: float | None = time.monotonic()
        self._unread_since: float | None = None
        self._unsent = 0
        self._watch: asyncio.TimerHandle = self.loop.call_later(_LOOK_EVERY, self._look)
        if len(self.connections) > self.state.config.limits.connections:
            # If all others are at work, this one is the only idle one.
            idle = [other for other in self._others() if other._waited_since]
            longest_idle = min(idle, key=lambda other: other._waited_since or 0)
            longest_idle._refuse("503 Service Unavailable", headers="retry-after: 5\r\n")

    def connection_lost(self, exc: Exception | None) -> None:
        """Stop watching, and let the work for this client end."""
        self._has_left.set()
        self._watch.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        """Count the bytes of a request's head, and refuse one that is too long."""
        before = self._head_bytes
        super().data_received(data)
        if before is not None and self._head_bytes is not None and not self._requests:
            self._head_bytes += len(data)
            if self._head_bytes > _LONGEST_HEAD:
                self._refuse("431 Request Header Fields Too Large")

    def on_headers_complete(self) -> None:
        """Note that a request is under way."""
        self._requests += 1
        self._head_bytes = None
        self._waited_since = None
        cast(dict[str, Any], self.scope)[HAS_LEFT] = self._has_left
        super().on_headers_complete()

    def on_message_begin(self) -> None:
        """Start to count a new head."""
        self._head_bytes = 0
        super().on_message_begin()

    def on_response_complete(self) -> None:
        """Note that the client is waited for again, if it has no other request."""
        self._requests -= 1
        if not self._requests:
            self._waited_since = time.monotonic()
        super().on_response_complete()

    def pause_writing(self) -> None:
        """Note that the client does not take its answer. If all unsent answers are too large, drop the oldest."""
        super().pause_writing()
        self._unread_since = time.monotonic()
        unread = sorted((c for c in self._others() if c._unread_since), key=lambda other: other._unread_since or 0)
        while len(unread) > 1 and sum(other.transport.get_write_buffer_size() for other in unread) > _UNSENT_BYTES:
            unread.pop(0).transport.abort()

    def _others(self) -> list["Connection"]:
        return [other for other in self.connections if isinstance(other, Connection)]

    def _look(self) -> None:
        """Close the connection if the client has stalled for too long."""
        moment = time.monotonic()
        unsent = self.transport.get_write_buffer_size()
        if unsent != self._unsent or not unsent:
            self._unsent = unsent
            self._unread_since = moment if unsent else None
        patience = self.state.config.limits.client_seconds
        self._watch = self.loop.call_later(_LOOK_EVERY, self._look)
        if self._unread_since and moment - self._unread_since > 3 * patience:
            log.info("an answer was cut off, because its client has stopped reading")
            self.transport.abort()
        elif not unsent and self._waited_since and moment - self._waited_since > patience:
            self._refuse("408 Request Timeout")

    def _refuse(self, status: str, headers: str = "") -> None:
        # One that is still sending the body of a refused request has had its answer.
        if self._head_bytes is not None and not self.transport.is_closing():
            self.transport.write(
                f"HTTP/1.1 {status}\r\n{headers}content-length: 0\r\nconnection: close\r\n\r\n".encode()
            )
        self._waited_since = None
        self.transport.close()
