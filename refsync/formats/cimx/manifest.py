"""Reading a DCAT manifest: which files a folder, snapshot or package holds."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import IO
from urllib.parse import unquote

from refsync.core.domain.errors import OtherContentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import DCAT, RDF, SNAPSHOT, standard_term
from refsync.core.domain.statements import parse_lines
from refsync.core.domain.warnings import ignoring_warnings
from refsync.formats.rdf.contexts import Contexts
from refsync.formats.rdf.read import read_all
from refsync.formats.sniffing import preference

MANIFEST_NAMES = tuple(f"manifest.{suffix}" for suffix in ("xml", "rdf", "ttl", "trig", "jsonld"))
SIGNATURE_SUFFIX = ".minisig"


def local_path(link: str) -> str | None:
    """Return the relative path that `file:a/b`, `file://a/b` or `a/b` is meant to be; None for any other URL."""
    link = link.strip()
    if link.lower().startswith("file:"):
        link = link[5:].removeprefix("//")
    elif re.match(r"[A-Za-z][A-Za-z0-9+.-]+:", link):
        return None
    return posixpath.normpath(unquote(link).replace("\\", "/"))


class Manifest:
    """A manifest's statements, by subject and property. Raises `DocumentError` if the stream is no manifest."""

    def __init__(self, stream: IO[bytes], limits: Limits, contexts: Contexts | None = None) -> None:
        self._values: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        # The verifier judges a manifest's links by whether they lead to its files.
        with ignoring_warnings():
            self._subjects = read_all(stream, replace(limits, document_bytes=limits.page_bytes), contexts)
        for subject, lines in self._subjects.items():
            for statement in parse_lines(sorted(set(lines))):
                self._values[subject, standard_term(statement.predicate)].append(statement.value)
        self._datasets = self._owners(DCAT.distribution)
        if not self.of_type(DCAT.Catalog) and not self.of_type(DCAT.Distribution):
            raise OtherContentError("the manifest has no dcat:Catalog and no dcat:Distribution")

    def values(self, subject: str, predicate: str) -> list[str]:
        """Return all values of a subject's property."""
        return self._values.get((subject, predicate), [])

    def value(self, subject: str, predicate: str) -> str | None:
        """Return the first value of a subject's property, or None."""
        return next(iter(self.values(subject, predicate)), None)

    def statements(self) -> Iterator[tuple[str, str, str]]:
        """Yield each statement as its subject, property and value."""
        return ((subject, name, value) for (subject, name), values in self._values.items() for value in values)

    def of_type(self, kind: str) -> list[str]:
        """Return the subjects of a class."""
        return sorted(s for s in self._subjects if kind in map(standard_term, self.values(s, RDF.type)))

    def links(self, distribution: str) -> list[str]:
        """Return the addresses that a distribution gives for its file."""
        return self.values(distribution, DCAT.accessURL) + self.values(distribution, DCAT.downloadURL)

    def _owners(self, predicate: str) -> dict[str, str]:
        """Return, for each value of a property, the subject that has it."""
        return {part: subject for subject in self._subjects for part in self.values(subject, predicate)}

    def distributions(self) -> list[str]:
        """Return all distributions, also those that have no type but belong to a dataset."""
        return sorted({*self.of_type(DCAT.Distribution), *self._datasets})

    def dataset_of(self, distribution: str) -> str | None:
        """Return the dataset that a distribution belongs to, whichever of the two says so."""
        return self._datasets.get(distribution) or self.value(distribution, DCAT.isDistributionOf)

    def datasets(self) -> dict[str, list[str]]:
        """Return the addresses of each dataset, the best first. A distribution of no dataset stands for itself."""
        found: defaultdict[str, list[str]] = defaultdict(list)
        for distribution in sorted(set(self.distributions()) - set(self._owners(SNAPSHOT.retired))):
            found[self.dataset_of(distribution) or distribution] += self.links(distribution)
        return {
            dataset: sorted(links, key=lambda link: (local_path(link) is None, preference(link)))
            for dataset, links in sorted(found.items())
            if links
        }
