"""Why a request has failed, whether another try may help, and what the user can do."""

import http.client
import re
import ssl
from contextlib import closing, suppress
from urllib.parse import urlsplit

import requests

from refsync.core.domain.errors import SourceError
from refsync.syncing.fetching.download import BadRequestError, MissingError, StatusError, UnreachableError

RETRIED = frozenset({408, 429, 500, 502, 503, 504})

_TUNNEL = re.compile(r"Tunnel connection failed: (?P<answer>(?P<status>\d{3}).{0,80})")
_WINDOWS_LOGIN = re.compile(r"(?i)(?:^|,)\s*(Negotiate|NTLM|Kerberos)\b")
_BASIC_LOGIN = re.compile(r"(?i)(?:^|,)\s*Basic\b")
_STRICT_CHECKS = frozenset({78, *range(80, 95)})
"""OpenSSL's numbers for the faults that only its strict mode finds, such as a missing key identifier."""

_IF_FORBIDDEN = (
    "the server or a gateway on the way refuses refsync. Open the address in a browser on this machine. If that works, "
    "set http.proxy to the browser's proxy, or http.user_agent to a name that is allowed. If it wants a login, give a "
    "user and password in the URL, or a token_file. Otherwise, ask your network team to allow the host"
)


class TransientError(SourceError):
    """A failure that another try may cure.

    `final` is the kind of error to raise when there is no further try. `wait` is the seconds that the server asked for.
    """

    def __init__(self, message: str, final: type[SourceError] = SourceError, wait: float = 0.0) -> None:
        super().__init__(message)
        self.final = final
        self.wait = wait


def status_failure(response: requests.Response) -> StatusError:
    """Return the error for an answer that is no success."""
    status = response.status_code
    answer = f"answered HTTP {status} {response.reason}"
    if status == 407:
        return StatusError(f"the proxy {answer}; {_proxy_login(response.headers.get('Proxy-Authenticate', ''))}")
    if status == 401:
        return StatusError(f"the server {answer}; {_server_login(response.headers.get('WWW-Authenticate', ''))}")
    if status == 403:
        return StatusError(f"the server {answer}; {_IF_FORBIDDEN}")
    kind = {400: BadRequestError, 404: MissingError, 410: MissingError}.get(status, StatusError)
    return kind(f"the server {answer}")


def _server_login(challenge: str) -> str:
    method = _windows_login(challenge)
    if method:
        return f"it wants a login by {method}, which refsync cannot do. Download the files, and sync their folder"
    return "it wants a login. Give a user and password in the URL, or a token_file, and check that they are right"


def _proxy_login(challenge: str) -> str:
    method = _windows_login(challenge)
    if method:
        return (
            f"it wants a login by {method}, which refsync cannot do. Run a local relay that can, such as Px, and set "
            "http.proxy to that relay. Or ask your network team to let this machine through without a login"
        )
    return "it wants a login. Give a user and password in the URL of http.proxy, and check that they are right"


def _windows_login(challenge: str) -> str | None:
    """Return the name of Windows' way to log in, if a challenge leaves no other way."""
    found = _WINDOWS_LOGIN.search(challenge)
    return found[1] if found and not _BASIC_LOGIN.search(challenge) else None


def connection_failure(error: requests.ConnectionError, url: str, proxy: str | None, timeout: float) -> SourceError:
    """Return the error for a connection that could not be made, or that broke off before any answer."""
    cause = _innermost(error)
    if isinstance(cause, ssl.SSLCertVerificationError):
        return tls_failure(error)
    # http.client tells of a proxy's refusal only in the text of an error.
    refusal = _TUNNEL.search(str(cause))
    if not refusal:
        where = " to the proxy" if isinstance(error, requests.exceptions.ProxyError) else ""
        return TransientError(f"the connection{where} failed: {_root_cause(error)}", UnreachableError)
    status = int(refusal["status"])
    message = f"the proxy answered HTTP {refusal['answer'].strip()}"
    if status in RETRIED:
        return TransientError(message, StatusError)
    if status == 407:
        message += f"; {_proxy_login(_challenge_of(proxy or '', url, timeout))}"
    elif status == 403:
        message += f"; ask your network team to allow {urlsplit(url).hostname}, or import a snapshot instead"
    return StatusError(message)


def _challenge_of(proxy: str, url: str, timeout: float) -> str:
    """Ask a proxy once more for a tunnel, to learn which logins it takes. http.client has dropped its headers."""
    with suppress(OSError, ValueError, http.client.HTTPException):
        address = urlsplit(proxy if "://" in proxy else f"http://{proxy}")
        target = urlsplit(url)
        if address.scheme == "http" and address.hostname:
            place = f"{target.hostname}:{target.port or 443}"
            with closing(http.client.HTTPConnection(address.hostname, address.port, timeout)) as connection:
                connection.request("CONNECT", place, headers={"Host": place})
                return connection.getresponse().getheader("Proxy-Authenticate", "")
    return ""


def tls_failure(error: BaseException) -> SourceError:
    """Return the error for a handshake that has failed."""
    cause = _innermost(error)
    if isinstance(cause, ssl.SSLEOFError | ssl.SSLZeroReturnError | ssl.SSLSyscallError | ConnectionError):
        return TransientError("the connection was dropped during the TLS handshake", UnreachableError)
    message = f"TLS failed ({_root_cause(error)})"
    if getattr(cause, "verify_code", None) in _STRICT_CHECKS:
        message += (
            "; from version 3.13 on, Python checks the form of certificates strictly, and the CAs of many companies "
            "fail that. Set http.strict_certificates = false. The issuer, host name and dates are then still checked"
        )
    elif isinstance(cause, ssl.SSLCertVerificationError):
        message += "; a private CA goes in http.ca_bundle, or set http.truststore to use the system's"
    return SourceError(message)


def _innermost(error: BaseException) -> BaseException:
    """Return the first cause of an error. The outer errors quote the URL, which may hold a secret."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return error


def _root_cause(error: BaseException) -> str:
    return getattr(_innermost(error), "strerror", None) or type(_innermost(error)).__name__
