"""Short, distinct names for schemes, fit for a file name or a URL."""

import re
from zlib import crc32

from refsync.core.model import Scheme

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
)


def slugs(schemes: dict[int, Scheme]) -> dict[int, str]:
    """A scheme's name, with a hash of its IRI if another has the better claim: ENTSO-E's own, then the older."""
    found: dict[int, str] = {}
    taken = {*_RESERVED, "manifest", "index", "favicon"}
    for number, scheme in sorted(
        schemes.items(), key=lambda item: (item[1].iri != f"http://energy.referencedata.eu/{item[1].name}", item[0])
    ):
        slug = re.sub(r"[^A-Za-z0-9_]+", "-", scheme.name).strip("-")[:80] or "scheme"
        if slug.lower() in taken:
            slug += f"-{crc32(scheme.iri.encode()):08x}"
        taken.add(slug.lower())
        found[number] = slug
    return found
