"""A fetched document."""

from dataclasses import dataclass
from typing import IO

from refsync.core.domain.errors import SourceError
from refsync.formats.sniffing import Syntax, syntax_of


class MissingError(SourceError):
    """There is nothing at a location."""


class BadRequestError(SourceError):
    """The server does not take the request as it was put."""


@dataclass(frozen=True)
class Validators:
    etag: str | None = None
    last_modified: str | None = None


@dataclass(frozen=True)
class Download:
    """`url` is where the seekable `body` came from in the end. The caller closes the body."""

    url: str
    body: IO[bytes]
    validators: Validators = Validators()

    def syntax(self) -> Syntax:
        return syntax_of(self.body)
