"""Prefixed names, such as `EIC:10X1001A1001A094`."""

import re
from collections.abc import Mapping
from itertools import count

from refsync.core.domain.identifiers import is_http, is_valid_iri
from refsync.core.domain.namespaces import OWL, RDF, RDFS, SKOS, local_name

SEMAPV = "https://w3id.org/semapv/vocab/"
SSSOM = "https://w3id.org/sssom/"

_BUILT_IN = {"owl": OWL.base, "rdf": RDF.base, "rdfs": RDFS.base, "skos": SKOS.base, "semapv": SEMAPV, "sssom": SSSOM}
# Other tools drop a row whose name has a letter such as ü. In a namespace, that letter is allowed.
_NAMESPACE = re.compile(r".*(?:[/#:](?=.)|[^\x00-\x7f]|[\[\]])")
_NOT_IN_A_PREFIX = re.compile(r"[^A-Za-z0-9]+")
# With one of these as a prefix, a name could not be told from an IRI.
_URI_SCHEMES = ("http", "https", "urn")


class Curies:
    """The prefixes of one file. `declared` is its `curie_map`."""

    def __init__(self, declared: Mapping[str, str] | None = None) -> None:
        self.declared = {"semapv": SEMAPV, "skos": SKOS.base, **(declared or {})}
        self._prefixes = {namespace: prefix for prefix, namespace in self.declared.items()}

    def expanded(self, name: str) -> str | None:
        """Return the IRI for a prefixed name, or None if there is none. A person may also paste a whole IRI."""
        prefix, colon, rest = name.partition(":")
        namespace = self.declared.get(prefix) or _BUILT_IN.get(prefix)
        if colon and namespace and not is_http(name):
            iri = namespace + rest
        elif prefix.lower() in _URI_SCHEMES:
            iri = name
        else:
            return None
        return iri if is_valid_iri(iri) else None

    def shortened(self, iri: str) -> str:
        """Return the prefixed name for an IRI. If its namespace has no prefix yet, it gets one."""
        found = _NAMESPACE.match(iri)
        namespace = found[0] if found else iri
        if namespace not in self._prefixes:
            prefix = self._new_prefix(namespace)
            self._prefixes[namespace] = prefix
            self.declared[prefix] = namespace
        return f"{self._prefixes[namespace]}:{iri.removeprefix(namespace)}"

    def _new_prefix(self, namespace: str) -> str:
        """Make a prefix from the last part of a namespace."""
        word = _NOT_IN_A_PREFIX.sub("", local_name(namespace.rstrip(":")))
        if not word[:1].isalpha():
            word = "ns" + word
        taken = {prefix.lower() for prefix in (*self.declared, *_BUILT_IN, *_URI_SCHEMES)}
        if word.lower() not in taken:
            return word
        return next(f"{word}{number}" for number in count(2) if f"{word}{number}".lower() not in taken)
