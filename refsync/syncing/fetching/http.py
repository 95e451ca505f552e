"""Fetching from one source over HTTP."""

import io
from collections.abc import Callable
from typing import IO, Any
from urllib.parse import urljoin, urlsplit

import requests

from refsync.core.config import Config, Http, Source
from refsync.core.domain.errors import SourceError
from refsync.core.domain.text import redact
from refsync.core.domain.warnings import warn
from refsync.core.version import __version__
from refsync.syncing.fetching.adapter import SpoolingAdapter
from refsync.syncing.fetching.causes import status_failure
from refsync.syncing.fetching.download import Beginning, Download, Validators
from refsync.syncing.fetching.links import same_host
from refsync.syncing.fetching.login import Login

_REDIRECTS = 10
_ANY = "application/rdf+xml, text/turtle;q=0.8, application/ld+json;q=0.5, text/html;q=0.3, */*;q=0.1"


def new_session(session: requests.Session, adapter: SpoolingAdapter, settings: Http) -> requests.Session:
    """Set a session up with refsync's transport and headers, and return it."""
    for prefix in ("http://", "https://"):
        session.mount(prefix, adapter)
    session.headers["User-Agent"] = settings.user_agent or f"refsync/{__version__}"
    session.headers["Accept-Encoding"] = "gzip"
    return session


def request_options(settings: Http, url: str) -> dict[str, Any]:
    """Return the proxy and CA bundle for one request. On a session, the environment would override them."""
    has_proxy = settings.proxy and not requests.utils.should_bypass_proxies(url, None)
    return {
        "proxies": dict.fromkeys(("http", "https"), settings.proxy) if has_proxy else None,
        "verify": str(settings.ca_bundle) if settings.ca_bundle else None,
    }


class HttpFetcher:
    """The HTTP client of one source. It sends the source's secret only to the source's own host."""

    def __init__(
        self,
        source: Source,
        config: Config,
        advance: Callable[[int, int | None], None],
        busy_hosts: set[str] | None = None,
    ) -> None:
        self._source = source
        self._config = config
        self._adapter = SpoolingAdapter(config.http, config.limits, advance, busy_hosts)
        self._plain = self._mounted(requests.Session())
        self._cached: requests.Session | None = None
        self._login = Login(source)

    def close(self) -> None:
        """Close the sessions."""
        self._plain.close()
        if self._cached:
            from refsync.syncing.fetching import cache

            self._cached.close()
            cache.keep_within_limit(self._config)

    def document(self, url: str, validators: Validators | None, accept: str = _ANY) -> Download | None:
        """Fetch a scheme's document, or return None if it is unchanged. It is too large for the cache."""
        headers = {"Accept": accept}
        if validators and validators.etag:
            headers["If-None-Match"] = validators.etag
        elif validators and validators.last_modified:
            headers["If-Modified-Since"] = validators.last_modified
        return self._get(self._plain, url, headers)

    def page(self, url: str) -> Download:
        """Fetch whatever is at a URL. It is cached if it turns out to be HTML."""
        self._adapter.small_bodies = False
        return self._through_cache(url, _ANY)

    def concept(self, url: str) -> Download:
        """Fetch the document of a single concept, through the cache."""
        self._adapter.small_bodies = True
        return self._through_cache(url, "application/rdf+xml")

    def _through_cache(self, url: str, accept: str) -> Download:
        """Fetch with the cache. A broken cache is rebuilt once; if it fails again, the sync goes on without it."""
        for remedy in ("is rebuilt", "is not used"):
            download = self._try_cache(url, accept, remedy)
            if download:
                return download
        self._cached = self._plain
        download = self._get(self._plain, url, {"Accept": accept})
        assert download, "only a conditional request can find nothing new"
        return download

    def _try_cache(self, url: str, accept: str, remedy: str) -> Download | None:
        """Fetch with the cache. If the cache is broken, warn, delete it and return None."""
        # requests-cache is slow to import, and a sync of documents alone has no use for it.
        from refsync.syncing.fetching import cache

        try:
            self._cached = self._cached or self._mounted(cache.cached_session(self._config))
            return self._get(self._cached, url, {"Accept": accept})
        except (*cache.CACHE_ERRORS, OSError) as error:
            warn(f"the HTTP cache {self._config.cache} is unusable ({error}) and {remedy}")
            if self._cached:
                # Windows deletes no open file.
                self._cached.close()
            cache.discard(self._config)
            self._cached = None
            return None

    def _mounted(self, session: requests.Session) -> requests.Session:
        return new_session(session, self._adapter, self._config.http)

    def _get(self, session: requests.Session, url: str, headers: dict[str, str]) -> Download | None:
        """Fetch a URL, and follow its redirects unless they are less secure."""
        for _ in range(_REDIRECTS):
            response = self._send(session, "GET", url, headers)
            if not response.is_redirect:
                is_conditional = "If-None-Match" in headers or "If-Modified-Since" in headers
                return _download(url, response, conditional=is_conditional)
            target = urljoin(url, response.headers["Location"])
            if urlsplit(url).scheme == "https" and same_host(target, url):
                # Servers behind a TLS proxy often redirect to themselves over http.
                target = urlsplit(target)._replace(scheme="https").geturl()
            if not target.lower().startswith(("https:", urlsplit(url).scheme + ":")):
                raise SourceError(f"refused a redirect to {redact(target)}, which is less secure")
            url = target
        raise SourceError(f"the server redirects in a loop (more than {_REDIRECTS} times)")

    def status(self, method: str, url: str, headers: dict[str, str], body: IO[bytes] | None = None) -> tuple[int, str]:
        """Send one request, and return the status and its words. No redirect is followed."""
        response = self._send(self._plain, method, url, headers, body)
        getattr(response, "spool", response).close()
        return response.status_code, response.reason

    def beginning(self, url: str, accept: str, size: int) -> Beginning:
        """Fetch no more than the first bytes of a document. No redirect is followed."""
        self._adapter.most_bytes = size
        try:
            response = self._send(self._plain, "GET", url, {"Accept": accept, "Accept-Encoding": "identity"})
        finally:
            self._adapter.most_bytes = None
        with getattr(response, "spool", None) or io.BytesIO(response.content) as body:
            body.seek(0)
            return Beginning(
                response.status_code, response.reason, response.headers.get("Content-Type", ""), body.read()
            )

    def learn_login(self, url: str) -> None:
        """Ask once without the password, so that a server which wants Digest never gets it in plain text."""
        if self._login.sends_plain_password:
            self._login.switch_to_digest(self._request(self._plain, "HEAD", url, {}, login=_no_login))

    def _send(
        self, session: requests.Session, method: str, url: str, headers: dict[str, str], body: IO[bytes] | None = None
    ) -> requests.Response:
        """Send a request with the secret, if it goes to the source's own host."""
        login = self._login if self._login.has_secret and same_host(self._source.location, url) else None
        response = self._request(session, method, url, headers, body, login=login)
        if login and login.switch_to_digest(response):
            if body:
                body.seek(0)
            return self._request(session, method, url, headers, body, login=login)
        return response

    def _request(
        self,
        session: requests.Session,
        method: str,
        url: str,
        headers: dict[str, str],
        body: IO[bytes] | None = None,
        *,
        login: Callable[[requests.PreparedRequest], requests.PreparedRequest] | None,
    ) -> requests.Response:
        """Send one request without following a redirect. No error names the URL, which may hold a secret."""
        try:
            return session.request(
                method,
                url,
                data=body,
                headers=headers,
                auth=login,
                stream=True,
                allow_redirects=False,
                **request_options(self._config.http, url),
            )
        except (requests.RequestException, ValueError) as error:
            raise SourceError(f"cannot request this URL ({type(error).__name__})") from None
        except OSError as error:
            if "CA certificate" in str(error):
                raise SourceError(str(error)) from None
            raise


def _no_login(request: requests.PreparedRequest) -> requests.PreparedRequest:
    """Leave a request as it is. Without this, requests would look for a password in the address and in `.netrc`."""
    return request


def _download(url: str, response: requests.Response, *, conditional: bool) -> Download | None:
    """Return the body of a response, or None if it is unchanged. Any other status raises."""
    status = response.status_code
    if status == 304 and conditional:
        return None
    if status != 200:
        raise status_failure(response)
    body = getattr(response, "spool", None) or io.BytesIO(response.content)
    body.seek(0)
    return Download(url, body, Validators(response.headers.get("ETag"), response.headers.get("Last-Modified")))
