"""Why a request has failed, whether another try may help, and what the user can do."""

import re
import ssl

import requests

from refsync.core.domain.errors import SourceError
from refsync.syncing.fetching.download import StatusError

RETRIED = frozenset({408, 429, 500, 502, 503, 504})
_TUNNEL = re.compile(r"Tunnel connection failed: (?P<answer>(?P<status>\d{3}).{0,80})")


class TransientError(SourceError):
    """A failure that another try may cure."""

    wait = 0.0
    """The seconds that the server asked to wait."""

    def final(self, message: str) -> SourceError:
        """Return the error to raise when there is no further try."""
        return SourceError(message)


class TransientStatusError(TransientError):
    """An answer that says to try again."""

    def __init__(self, message: str, wait: float = 0.0) -> None:
        super().__init__(message)
        self.wait = wait

    def final(self, message: str) -> SourceError:
        """Return the error to raise when there is no further try."""
        return StatusError(message)


def _innermost(error: BaseException) -> BaseException:
    """Return the first cause of an error. The outer errors quote the URL, which may hold a secret."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return error


def _root_cause(error: BaseException) -> str:
    return getattr(_innermost(error), "strerror", None) or type(_innermost(error)).__name__


def connection_failure(error: requests.ConnectionError) -> SourceError:
    """Return the error for a connection that could not be made, or that broke off before any answer."""
    # http.client tells of a proxy's refusal only in the text of an error.
    refusal = _TUNNEL.search(str(_innermost(error)))
    if not refusal:
        where = " to the proxy" if isinstance(error, requests.exceptions.ProxyError) else ""
        return TransientError(f"the connection{where} failed: {_root_cause(error)}")
    status = int(refusal["status"])
    message = f"the proxy answered HTTP {refusal['answer'].strip()}"
    if status == 407:
        message += "; give a user and password in the proxy's URL"
    return TransientStatusError(message) if status in RETRIED else StatusError(message)


def tls_failure(error: BaseException) -> SourceError:
    """Return the error for a handshake that has failed."""
    cause = _innermost(error)
    if isinstance(cause, ssl.SSLEOFError | ssl.SSLZeroReturnError | ssl.SSLSyscallError | ConnectionError):
        return TransientError("the connection was dropped during the TLS handshake")
    message = f"TLS failed ({_root_cause(error)})"
    if isinstance(cause, ssl.SSLCertVerificationError):
        message += "; a private CA goes in http.ca_bundle, or set http.truststore to use the system's"
    return SourceError(message)
