"""Manifests, each with the models that lie in its folder, and what it says of those."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from refsync.cimxml.reading.model_file import Archive, ModelFile
from refsync.cimxml.reading.objects import model_key
from refsync.cimxml.reading.package_folder import PackageFolder
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import ACCESS_RIGHTS, PUBLISHER, TERMS, term_name
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import DCAT, DCTERMS
from refsync.core.system.encoding import utf8_blocks
from refsync.formats.cimx.manifest import Manifest
from refsync.formats.cimx.verifier import ListedFile, listed_files

_BLOCK = 1 << 18
_WHOLE_VALUE = re.compile(r'(?<=")[^"<>]+(?=")|(?<=>)[^<>]+(?=<)|(?<=<)[^\s<>]+(?=>)')


class Package:
    """A manifest that has been read. `given` are all files that came with it.

    `models` has the scans of the models in its folder, by their path from there. A zip there may hold several.
    Raises `DocumentError` if the file is no manifest.
    """

    def __init__(self, file: ModelFile, given: Sequence[ModelFile], limits: Limits) -> None:
        self.file = file
        self.content = b""
        for block in file.blocks(_BLOCK, limits):
            self.content += block
            limits.enforce("page_bytes", len(self.content), "the manifest's size in bytes")
        self.manifest = Manifest(io.BytesIO(self.content), limits, file.contexts)
        self.listed = listed_files(self.manifest)
        self.folder = PackageFolder(file, given)
        self.models: defaultdict[str, list[Scan]] = defaultdict(list)
        self._text = b"".join(utf8_blocks([self.content])).decode()

    def line(self, text: str) -> int:
        """Return the line on which a value first stands. RDF has no lines, so it is looked for in the text."""
        return self._lines.get(text) or self._text.count("\n", 0, max(0, self._text.find(text))) + 1

    @cached_property
    def _lines(self) -> dict[str, int]:
        lines: dict[str, int] = {}
        for number, line in enumerate(self._text.split("\n"), 1):
            for value in _WHOLE_VALUE.findall(line):
                lines.setdefault(value, number)
        return lines

    @cached_property
    def values(self) -> dict[str, list[Value]]:
        """What the manifest says with the properties of a header, by subject."""
        found: defaultdict[str, list[Value]] = defaultdict(list)
        for subject, predicate, text in self.manifest.statements():
            if term_name(predicate) in TERMS:
                found[subject].append(Value(term_name(predicate), predicate, text, is_link=True, line=self.line(text)))
        return dict(found)

    def stated(self, subject: str | None, name: str) -> list[Value]:
        """Return a subject's values for one property of a header."""
        return [value for value in self.values.get(subject or "", ()) if value.name == name and value.text.strip()]

    @cached_property
    def catalogs(self) -> list[str]:
        """The subjects that describe the package as a whole."""
        return self.manifest.of_type(DCAT.Catalog)

    @cached_property
    def own_rights(self) -> list[Value]:
        """The access rights of the package as a whole."""
        return [value for catalog in self.catalogs for value in self.stated(catalog, ACCESS_RIGHTS)]

    def dataset_names(self, dataset: str) -> list[str]:
        """Return the IRI and the identifiers of a dataset, as far as it has any."""
        names = (dataset, *self.manifest.values(dataset, DCTERMS.identifier))
        return [name for name in names if not name.startswith("_:")]

    def classification(self, listed: ListedFile, header: RawHeader) -> list[Value]:
        """Return the publisher and the access right that the manifest gives a file.

        An access right of the whole package holds for each file that has none. Its publisher may only have packed them.
        """
        dataset = self.manifest.dataset_of(listed.distribution)
        rights = self.stated(dataset, ACCESS_RIGHTS) + self.stated(listed.distribution, ACCESS_RIGHTS)
        if not rights and not any(header.texts(ACCESS_RIGHTS)):
            rights = self.own_rights
        return self.stated(dataset, PUBLISHER) + rights


def read_packages(
    manifests: list[ModelFile], given: Sequence[ModelFile], scans: list[Scan], limits: Limits
) -> dict[ModelFile, Package | DocumentError]:
    """Read each manifest, or give the reason why it cannot be read. Each model's header learns what they say of it."""
    packages: dict[ModelFile, Package | DocumentError] = {}
    by_place = _by_place(scans) if manifests else {}
    for file in manifests:
        try:
            package = Package(file, given, limits)
        except DocumentError as error:
            packages[file] = error
            continue
        packages[file] = package
        place = package.folder.place
        for scan in by_place.get(place, ()) if place else ():
            path = package.folder.path_of(scan.file)
            if path:
                package.models[path].append(scan)
        for scan, listed in _listed_models(package, scans):
            if scan.header:
                in_manifest = (*scan.header.in_manifest, *package.classification(listed, scan.header))
                scan.header = replace(scan.header, in_manifest=in_manifest)
    return packages


def _by_place(scans: list[Scan]) -> dict[Archive | Path, list[Scan]]:
    """Return the models in each zip and below each folder."""
    found: defaultdict[Archive | Path, list[Scan]] = defaultdict(list)
    for scan in scans:
        for layer in scan.file.layers():
            if layer.archive:
                found[layer.archive].append(scan)
            for folder in layer.disk_path.parents if layer.disk_path else ():
                found[folder].append(scan)
    return found


def _listed_models(package: Package, scans: list[Scan]) -> Iterator[tuple[Scan, ListedFile]]:
    """Yield each model with the manifest's entries for it. Of several for one zip, those count that name the model."""
    by_path: defaultdict[str, list[ListedFile]] = defaultdict(list)
    for listed in package.listed:
        by_path[listed.path].append(listed)
    for path, entries in by_path.items():
        for scan in package.models.get(path, []) if package.folder.exists else _given_as(package, path, scans):
            own = [entry for entry in entries if _is_entry_of(package, entry, scan.header)]
            for entry in own or entries:
                yield scan, entry


def _given_as(package: Package, path: str, scans: list[Scan]) -> list[Scan]:
    file = package.folder.find(path)
    return [scan for scan in scans if any(layer is file for layer in scan.file.layers())]


def _is_entry_of(package: Package, entry: ListedFile, header: RawHeader | None) -> bool:
    dataset = package.manifest.dataset_of(entry.distribution)
    names = package.dataset_names(dataset) if dataset else []
    return bool(header and names and is_header_of(header, names[0]))


def is_header_of(header: RawHeader, dataset: str) -> bool:
    """Say whether a header has a dataset's identifier. A manifest needs an IRI, so it has `urn:uuid:` before a name."""

    def key(name: str) -> str:
        return model_key(plain_iri(name))

    return key(dataset) in map(key, [header.about or "", *header.texts("dcterms:identifier")])
