"""The transport under both HTTP sessions: it retries, and it bounds every body in size and time."""

import gzip
import io
import os
import ssl
import tempfile
import threading
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property
from time import monotonic, sleep
from typing import IO, Any, cast
from urllib.parse import urlsplit

import requests
import urllib3
from requests.adapters import HTTPAdapter
from requests.cookies import RequestsCookieJar, extract_cookies_to_jar
from urllib3.util import create_urllib3_context

from refsync.core.config import Http
from refsync.core.domain.errors import SourceError
from refsync.core.domain.limits import Limits
from refsync.core.system.archives import spooled
from refsync.core.system.disk import cause_of
from refsync.formats.sniffing import Syntax, syntax_of
from refsync.syncing.fetching.causes import RETRIED, TransientError, connection_failure, tls_failure
from refsync.syncing.fetching.download import BusyError, StatusError, UnreachableError

_IN_MEMORY = 1 << 20
_BLOCK = 1 << 18

_LONGEST_BACKOFF = 60


class SpoolingAdapter(HTTPAdapter):
    """A transport that reads each body whole, before requests and its cache see the response.

    An HTML page becomes the response's content. With `small_bodies`, so does any body of up to the same size. Any
    other body is left in a temporary file, which is the response's `spool` attribute. With `most_bytes`, reading stops
    once that much has come.

    `busy_hosts` are the hosts that have asked to be left alone, and get no further request. Cookies are kept here and
    not in the sessions, so that both sessions have them and the cache never stores one.
    """

    def __init__(
        self,
        settings: Http,
        limits: Limits,
        advance: Callable[[int, int | None], None],
        busy_hosts: set[str] | None = None,
    ) -> None:
        super().__init__()
        self._settings = settings
        self._limits = limits
        self._advance = advance
        self._busy_hosts = set() if busy_hosts is None else busy_hosts
        self._cookies = RequestsCookieJar()
        self.small_bodies = False
        self.most_bytes: int | None = None

    def build_connection_pool_key_attributes(self, request: Any, verify: Any, cert: Any = None) -> tuple[Any, Any]:
        """Check a server's certificate as the settings say."""
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        return host, {**pool, "ssl_context": self._tls} if self._tls else pool

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        """Check the certificate of a proxy that has one in the same way."""
        if self._tls and proxy.lower().startswith("https:"):
            options["proxy_ssl_context"] = self._tls
        return super().proxy_manager_for(proxy, **options)

    @cached_property
    def _tls(self) -> ssl.SSLContext | None:
        """How certificates are checked, or None for Python's own way."""
        if self._settings.truststore:
            import truststore

            # This context is not strict on any version of Python.
            return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if self._settings.strict_certificates:
            return None
        context = create_urllib3_context()
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        return context

    def send(self, request: requests.PreparedRequest, *args: Any, **options: Any) -> requests.Response:
        """Send a request, unless its host has asked to be left alone."""
        host = urlsplit(request.url or "").netloc.lower()
        if host in self._busy_hosts:
            raise BusyError("it was not asked for, since its host wants no more requests now; sync again later")
        try:
            return self._with_retries(request, options)
        except BusyError:
            self._busy_hosts.add(host)
            raise

    def _with_retries(self, request: requests.PreparedRequest, options: Any) -> requests.Response:
        """Send a request. After a transient failure, wait and try again until the deadline."""
        deadline = monotonic() + self._settings.deadline
        options.update(stream=True, timeout=self._settings.timeout)
        attempt = 0
        while True:
            try:
                return self._before(deadline, lambda: self._download(request, options, deadline))
            except TransientError as error:
                backoff = self._settings.backoff * 2 ** min(attempt, 20)
                wait = max(error.wait, min(backoff, _LONGEST_BACKOFF))
                attempt += 1
                if error.wait > self._settings.max_retry_after:
                    raise error.final(f"{error}, and asks to wait {error.wait:.0f} s") from None
                if attempt > self._settings.retries or monotonic() + wait > deadline:
                    raise error.final(f"{error} (attempts: {attempt})") from None
                sleep(wait)

    def _before(self, deadline: float, work: Callable[[], requests.Response]) -> requests.Response:
        """Do some work within a deadline.

        A socket timeout restarts with every byte, so only a second thread can end a trickle of headers.
        """
        outcome: Future[requests.Response] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        try:
            return outcome.result(max(0.0, deadline - monotonic()))
        except TimeoutError:
            raise self._too_slow() from None

    def _too_slow(self) -> SourceError:
        return SourceError(f"the download did not finish within http.deadline ({self._settings.deadline:g} s)")

    def _download(self, request: requests.PreparedRequest, options: Any, deadline: float) -> requests.Response:
        """Make one attempt."""
        response = self._connect(request, options)
        raw = response.raw
        spool = self._spool(response, deadline)
        is_small = spool.seek(0, os.SEEK_END) <= self._limits.page_bytes
        content = b""
        if response.status_code != 200 or (is_small and (syntax_of(spool) is Syntax.HTML or self.small_bodies)):
            with spool:
                content = spool.read()
        else:
            response.spool = spool  # type: ignore[attr-defined]
        response.headers.pop("Set-Cookie", None)
        response.cookies.clear()
        response.request = request
        # The body is now whole and decoded, so these headers no longer describe it.
        for name in ("Content-Encoding", "Content-Length", "Transfer-Encoding"):
            response.headers.pop(name, None)
        response.raw = urllib3.HTTPResponse(
            io.BytesIO(content), dict(response.headers), raw.status, preload_content=False, request_url=request.url
        )
        return response

    def _connect(self, request: requests.PreparedRequest, options: Any) -> requests.Response:
        """Send a request, and return as soon as the headers of the response have come."""
        rewind = getattr(request.body, "seek", None)
        if rewind:
            rewind(0)
        with_cookies = request.copy()
        with_cookies.prepare_cookies(self._cookies)
        timeout = self._settings.timeout
        try:
            response = super().send(with_cookies, **options)
        except requests.exceptions.SSLError as error:
            raise tls_failure(error) from None
        except requests.Timeout:
            raise TransientError(f"timed out: no answer within {timeout:g} s", UnreachableError) from None
        except requests.ConnectionError as error:
            url = request.url or ""
            proxy = requests.utils.select_proxy(url, options.get("proxies"))
            raise connection_failure(error, url, proxy, timeout) from None
        extract_cookies_to_jar(self._cookies, with_cookies, response.raw)  # type: ignore[no-untyped-call]
        return response

    def _spool(self, response: requests.Response, deadline: float) -> IO[bytes]:
        """Read a response's body into a temporary file, which the caller closes. That of an error is left out."""
        raw = response.raw
        spool: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (the caller closes it)
        try:
            # A store that cannot show a large graph takes long to say so, and says the same each time.
            is_final = self.most_bytes and response.status_code == 500
            if response.status_code in RETRIED and not is_final:
                wait = _retry_after(raw)
                final = BusyError if wait or raw.status == 429 else StatusError
                raise TransientError(f"the server answered HTTP {raw.status} {raw.reason}", final, wait)
            if response.status_code == 200:
                self._copy(raw, spool, deadline)
                if "gzip" in response.headers.get("Content-Encoding", "").lower():
                    spool = self._unzipped(spool)
        except BaseException:
            spool.close()
            raise
        finally:
            raw.close()
            raw.release_conn()
        return spool

    def _unzipped(self, spool: IO[bytes]) -> IO[bytes]:
        """Decompress a body. This is not left to urllib3, which does not notice a stream that is cut off."""
        spool.seek(0)
        try:
            with spool, gzip.GzipFile(fileobj=spool, mode="rb") as unzipped:
                return spooled(cast(IO[bytes], unzipped), self._limits)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise TransientError("the compressed download is damaged or cut off") from None

    def _copy(self, raw: urllib3.HTTPResponse, spool: IO[bytes], deadline: float) -> None:
        """Copy a body into a file, within the limits on size and time."""
        expected = None if self.most_bytes else raw.length_remaining
        self._limits.enforce("document_bytes", expected or 0, "the announced size in bytes")
        try:
            while block := raw.read1(_BLOCK, decode_content=False):
                self._limits.enforce("document_bytes", spool.tell() + len(block), "the size in bytes")
                if monotonic() > deadline:
                    raise self._too_slow()
                spool.write(block)
                self._advance(spool.tell(), expected)
                if self.most_bytes and spool.tell() >= self.most_bytes:
                    return
        except urllib3.exceptions.ReadTimeoutError:
            raise TransientError(f"timed out: the download stalled for {self._settings.timeout:g} s") from None
        except urllib3.exceptions.HTTPError:
            raise TransientError(f"the download was cut off after {spool.tell():,} bytes") from None
        except OSError as error:
            raise SourceError(f"cannot keep the download in {tempfile.gettempdir()}: {cause_of(error)}") from None
        if raw.length_remaining:
            raise TransientError(f"the download was cut off after {spool.tell():,} bytes")


def _retry_after(raw: urllib3.HTTPResponse) -> float:
    try:
        return urllib3.Retry().get_retry_after(raw) or 0.0
    except (urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        return 0.0
