"""A fetched document."""

from dataclasses import dataclass
from typing import IO, NamedTuple

from refsync.core.domain.errors import SourceError
from refsync.formats.sniffing import Syntax, syntax_of


class StatusError(SourceError):
    """A server or proxy was reached, and answered with a status that is no success."""


class UnreachableError(SourceError):
    """No server has answered."""


class MissingError(StatusError):
    """There is nothing at a location."""


class BadRequestError(StatusError):
    """The server does not take the request as it was put."""


class BusyError(StatusError):
    """The server has asked to be left alone for a while."""


@dataclass(frozen=True)
class Validators:
    """The headers by which a server can say that a document is unchanged."""

    etag: str | None = None
    last_modified: str | None = None


@dataclass(frozen=True)
class Download:
    """A document's seekable `body`, which the caller closes. `url` is where it came from after any redirects."""

    url: str
    body: IO[bytes]
    validators: Validators = Validators()

    def syntax(self) -> Syntax:
        """Tell the body's syntax from its first bytes."""
        return syntax_of(self.body)


class Beginning(NamedTuple):
    """The status of an answer, and the first bytes of its body."""

    status: int
    reason: str
    media_type: str
    content: bytes
