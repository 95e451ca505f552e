"""Which schemes a document that has failed could be a part of."""

import re
from typing import IO, NamedTuple

from refsync.core.domain.identifiers import plain_iri, scheme_key
from refsync.formats.sniffing import Syntax, is_lfs_pointer, sniff
from refsync.formats.source_formats import series_of
from refsync.mirror.bookkeeping.ledger import Outline

_MOST_BYTES = 1 << 24
_IRI = re.compile(r"""(?:https?://|urn:)[^\s"'<>\\]+""")

_PREFIX = re.compile(r"(?i)\bprefix\s+([\w.-]*):\s*<[^<>]*>")
_PREFIXED_NAME = re.compile(r"(?<![\w.:/#-])([\w.-]*):(?!//)")
_COMMON_VOCABULARY = re.compile(r"https?://(www\.)?(w3\.org|purl\.org/(dc|vocab)|xmlns\.com|schema\.org|iec\.ch)/")


class Failure(NamedTuple):
    """A file that could not be read.

    Attributes:
        location: Where it is.
        names: The plain IRIs in it. Without any, it could belong to any scheme.
        error: Why it failed.
    """

    location: str
    names: frozenset[str]
    error: Exception

    def could_belong_to(self, places: list[str], files: list[str]) -> bool:
        """Say whether it could be part of a scheme that has some plain IRIs, and was last made from some files."""
        if not self.names or self.location in files:
            return True
        # A name may be a prefix that the document declares, or one of its concepts.
        return any(place.startswith(name) or name.startswith(place) for name in self.names for place in places)


def hold_up(failures: list[Failure], scheme: str, places: list[str], files: list[str], *, given: str | None) -> bool:
    """Say whether a scheme must wait, because one of some failed files could be part of it.

    `places` are its other plain IRIs, and `files` those that it was last made from. `given` is the scheme of the
    concepts that name none, so any file could be part of that.
    """
    all_places = [scheme_key(scheme), *places]
    return any(scheme == given or failure.could_belong_to(all_places, files) for failure in failures)


def names_in(body: IO[bytes]) -> frozenset[str]:
    """Return the plain IRIs in the text of a document, other than those of common vocabularies.

    There are none if the document is packed, is only a pointer, or is too large to go through.
    """
    body.seek(0)
    content = body.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES or sniff(content[:4096]) in (Syntax.ZIP, Syntax.GZIP, Syntax.HTML):
        return frozenset()
    if is_lfs_pointer(content):
        return frozenset()
    series = series_of("", content)
    if series:
        return frozenset([plain_iri(series.scheme)])
    # Without its zero bytes, UTF-16 reads as ASCII.
    text = _without_unused_prefixes(content.replace(b"\0", b"").decode(errors="replace"))
    found = set(_IRI.findall(text))
    return frozenset(plain_iri(iri.rstrip("#")) for iri in found if not _COMMON_VOCABULARY.match(iri))


def _without_unused_prefixes(text: str) -> str:
    """Drop each of Turtle's prefixes that no name uses. The files of one folder often all declare the same ones."""
    used = set(_PREFIXED_NAME.findall(_PREFIX.sub("", text)))
    return _PREFIX.sub(lambda declared: declared[0] if declared[1] in used else "", text)


def names_of(outline: Outline) -> frozenset[str]:
    """Return the plain IRIs of the schemes that a document described or named, when it was last read."""
    return frozenset((*outline.places, *outline.wants))
