"""Short, distinct names for schemes, fit for a file name or a URL."""

import re
from zlib import crc32

from refsync.core.domain.identifiers import ENTSOE_HOST
from refsync.core.domain.model import Scheme

# The first segments of the service's own routes.
_RESERVED = (
    "api",
    "rest",
    "static",
    "search",
    "changes",
    "check",
    "concept",
    "healthz",
    "readyz",
    "metrics",
    "openapi",
    "sparql",
)


def slugs(schemes: dict[int, Scheme]) -> dict[int, str]:
    """A scheme's name, with a hash of its IRI if another has the better claim: current, ENTSO-E's own, older."""
    found: dict[int, str] = {}
    taken = {*_RESERVED, "manifest", "index", "favicon"}
    for number, scheme in sorted(schemes.items(), key=lambda item: (*_weakness(item[1]), item[0])):
        slug = re.sub(r"[^A-Za-z0-9_]+", "-", scheme.name).strip("-")[:80] or "scheme"
        if slug.lower() in taken:
            slug += f"-{crc32(scheme.iri.encode()):08x}"
        taken.add(slug.lower())
        found[number] = slug
    return found


def _weakness(scheme: Scheme) -> tuple[bool, bool]:
    return scheme.withdrawn, scheme.iri.partition("://")[2] != f"{ENTSOE_HOST}/{scheme.name}"
