"""The addresses of the service: its own as clients see it, and that of each scheme."""

from urllib.parse import quote
from weakref import WeakKeyDictionary

from starlette.requests import Request

from refsync.query.view.revision import RevisionView
from refsync.query.view.slugs import slugs

ROUTES = (
    "api",
    "changes",
    "check",
    "concept",
    "favicon",
    "healthz",
    "index",
    "manifest",
    "metrics",
    "openapi",
    "readyz",
    "reconcile",
    "rest",
    "search",
    "sparql",
    "static",
)
"""The first segments of the service's own addresses, and those that browsers ask for. No scheme may hide one."""

_known: WeakKeyDictionary[RevisionView, dict[int, str]] = WeakKeyDictionary()


def slugs_of(view: RevisionView) -> dict[int, str]:
    """Return the name that each scheme has in addresses, by the scheme's number."""
    if view not in _known:
        _known[view] = slugs(view.schemes, ROUTES)
    return _known[view]


def scheme_at(view: RevisionView, slug: str) -> int | None:
    """Return the number of the scheme that has this name in addresses, if there is one."""
    for number, other in slugs_of(view).items():
        if other == slug:
            return number
    return None


def path_prefix(request: Request) -> str:
    """Return the path under which a proxy offers the service, such as `/refsync`. It is empty without one."""
    prefix = request.headers.get("x-forwarded-prefix", "").strip("/")
    return "/" + quote(prefix) if prefix else ""


def public_url(request: Request, path: str) -> str:
    """Return the absolute address of one of the service's paths, as the client would write it."""
    is_secure = request.headers.get("x-forwarded-proto", request.scope["scheme"]) == "https"
    hosts = request.headers.get("x-forwarded-host") or request.headers.get("host") or "localhost"
    host = quote(hosts.partition(",")[0].strip(), safe=":[]")
    return f"{'https' if is_secure else 'http'}://{host}{path_prefix(request)}/{quote(path)}"
