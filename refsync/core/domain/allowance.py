"""How long the work for one request may go on. Each query of the mirror asks, so no layer needs a parameter for it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from refsync.core.domain.errors import RefsyncError
from refsync.core.domain.limits import Limits


class GivenUpError(RefsyncError):
    """Some work was ended, because its time has run out or nobody waits for it any more."""


class Allowance:
    """The time for one request. `has_left` is set when its client has gone."""

    __slots__ = ("_end", "_has_left", "_limits")

    def __init__(self, limits: Limits, has_left: threading.Event | None = None) -> None:
        self._limits = limits
        self._has_left = has_left
        self.restart()

    def restart(self) -> None:
        """Count the time from now."""
        self._end = time.monotonic() + self._limits.request_seconds

    @property
    def is_over(self) -> bool:
        """Whether the work must end."""
        return time.monotonic() > self._end or (self._has_left is not None and self._has_left.is_set())

    def error(self) -> GivenUpError:
        """Return the error that says why the work has ended."""
        if time.monotonic() > self._end:
            return GivenUpError(str(self._limits.exceeded("request_seconds", "the time in seconds that it needs")))
        return GivenUpError("the client has left")


ALLOWANCE: ContextVar[Allowance | None] = ContextVar("allowance", default=None)
"""That of the request which is being worked on. Outside the service there is none."""


def stop_if_over() -> None:
    """Raise `GivenUpError` if the work at hand must end."""
    allowance = ALLOWANCE.get()
    if allowance and allowance.is_over:
        raise allowance.error()


@contextmanager
def under(allowance: Allowance | None) -> Iterator[None]:
    """Do the work of a block under another allowance, or under none."""
    token = ALLOWANCE.set(allowance)
    try:
        yield
    finally:
        ALLOWANCE.reset(token)
