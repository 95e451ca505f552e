"""The first part of the address at which the service shows each scheme."""

from weakref import WeakKeyDictionary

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
