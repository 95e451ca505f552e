"""Short, distinct names for schemes, fit for a file name or a URL."""

import re
from collections.abc import Iterable
from zlib import crc32

from refsync.core.domain.identifiers import ENTSOE_HOST
from refsync.core.domain.model import Scheme

# The first segments of the service's own routes.
_LONGEST = 80


def slugs(schemes: dict[int, Scheme], reserved: Iterable[str]) -> dict[int, str]:
    """Return a short name for each scheme. No two are the same, and none is `reserved`.

    If a name is taken, the scheme with the weaker claim gets a hash of its IRI after it.
    """
    found: dict[int, str] = {}
    taken = set(reserved)
    for number in sorted(schemes, key=lambda number: (_weakness(schemes[number]), number)):
        scheme = schemes[number]
        slug = re.sub(r"[^A-Za-z0-9_]+", "-", scheme.name).strip("-")[:_LONGEST] or "scheme"
        if slug.lower() in taken:
            slug += f"-{crc32(scheme.iri.encode()):08x}"
        taken.add(slug.lower())
        found[number] = slug
    return found


def _weakness(scheme: Scheme) -> tuple[bool, bool]:
    """Rank a scheme's claim to its name: a current scheme comes first, and then ENTSO-E's own."""
    is_entsoes = scheme.iri.partition("://")[2] == f"{ENTSOE_HOST}/{scheme.name}"
    return scheme.withdrawn, not is_entsoes
