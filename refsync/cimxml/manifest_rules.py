"""A manifest against its package, as clause 8 of the header specification has it."""

import hashlib
import io
import posixpath
from contextlib import ExitStack, suppress

from refsync.cimxml.findings import Findings
from refsync.cimxml.header_reader import find_header
from refsync.cimxml.inputs import IN_ZIP, Inputs, ModelFile
from refsync.cimxml.raw_header import RawHeader, Value
from refsync.cimxml.reference_rules import ReferenceCheck
from refsync.cimxml.references import References
from refsync.cimxml.report import FileReport
from refsync.cimxml.scan import Scan
from refsync.cimxml.signature_rules import check_signature
from refsync.cimxml.terms import TERMS, term_name
from refsync.core.errors import DocumentError
from refsync.core.identifiers import identifier_key, plain_iri
from refsync.core.limits import Limits
from refsync.core.namespaces import DCAT, DCTERMS, SNAPSHOT, SPDX, is_cim, short_name, standard_term
from refsync.core.text import some
from refsync.rdf.manifest import MANIFEST_NAMES, Manifest, local_path
from refsync.resolver.matching import resolve
from refsync.system.encoding import utf8_blocks
from refsync.system.files import StrPath

_BLOCK = 1 << 18
_OWN_LINKS = (DCAT.dataset, DCAT.distribution, DCAT.isDistributionOf, DCAT.base + "catalog", DCTERMS.base + "catalog")
ALGORITHMS = {64: "sha256", 128: "sha512", 96: "sha384", 56: "sha224", 40: "sha1", 32: "md5"}
"""By the number of hex digits."""


def is_manifest(scan: Scan) -> bool:
    """A file that describes catalogs and distributions, and no CIM object, whatever its name."""
    if scan.header and not short_name(scan.header.header_class).startswith("dcat:"):
        return False
    classes = set(map(standard_term, scan.object_classes()))
    is_named = scan.file.base_name.lower() in MANIFEST_NAMES
    return (is_named or DCAT.Catalog in classes) and not any(map(is_cim, classes))


class ManifestCheck:
    """Raises `DocumentError` if the file is no manifest. `given` are all files that are checked with it."""

    def __init__(self, file: ModelFile, given: list[ModelFile], references: References, *, complete: bool) -> None:
        config = references.view.config
        self._limits: Limits = config.limits
        content = b""
        for block in file.blocks(_BLOCK, self._limits):
            content += block
            self._limits.enforce("page_bytes", len(content), "the manifest's size in bytes")
        self._manifest = Manifest(io.BytesIO(content), self._limits)
        self._text = b"".join(utf8_blocks([content])).decode()
        self._content = content
        self._file = file
        self._given = given
        self._references = references
        self._complete = complete
        self._findings = Findings(file.name, config.severity)

    def run(self, *, strict: bool, keys: tuple[StrPath, ...]) -> FileReport:
        listed = [name for distribution in self._manifest.distributions() for name in self._distribution(distribution)]
        config = self._references.view.config
        is_signed = check_signature(self._file, self._content, self._manifest, config, keys, self._findings)
        self._check_unlisted(listed, is_signed=is_signed)
        self._check_own_links()
        check = ReferenceCheck(self._findings, self._references, [], strict=strict, complete=self._complete)
        check.header(
            Value(name, predicate, value, True, self._line(value))
            for _, predicate, value in self._manifest.statements()
            if (name := term_name(predicate)) in TERMS
        )
        references = check.finish()
        return FileReport(self._file.name, None, references, dict(check.totals), self._findings.collected())

    def _line(self, text: str) -> int:
        """Where a value first stands. RDF has no lines, so it is looked for in the text."""
        return self._text.count("\n", 0, max(0, self._text.find(text))) + 1

    def _distribution(self, distribution: str) -> list[str]:
        """Check a distribution's files, and return their names."""
        names = []
        for link in self._manifest.links(distribution):
            if (path := local_path(link)) is None:
                continue
            line = self._line(link.strip())
            if posixpath.isabs(path) or path.partition("/")[0] == ".." or ":" in path:
                self._findings.add("manifest-file", line, f"{link} lies outside the package", "give a path within it")
            elif file := self._find(path):
                names.append(file.name)
                try:
                    self._check_checksums(distribution, path, file)
                except DocumentError as error:
                    self._findings.add("manifest-file", line, f"{path}: {error}", "make the package again")
                self._check_dataset(distribution, path, file)
            elif self._file.beside or self._complete:
                message = f"the manifest lists {path}, which the package lacks"
                self._findings.add("manifest-file", line, message, "add the file, or take it out of the manifest")
            else:
                message = f"the manifest lists {path}, which was not given, so it is not verified"
                self._findings.add("unverified-reference", line, message, "check the whole package")
        return names

    def _find(self, path: str) -> ModelFile | None:
        if self._file.beside:
            return self._file.beside(path)
        return next((file for file in self._given if file.base_name == posixpath.basename(path)), None)

    def _check_checksums(self, distribution: str, path: str, file: ModelFile) -> None:
        for checksum in self._manifest.values(distribution, SPDX.checksum):
            stated = (self._manifest.value(checksum, SPDX.checksumValue) or "").strip()
            named = (self._manifest.value(checksum, SPDX.algorithm) or "").lower().replace("-", "")
            algorithm = (
                next(filter(named.endswith, ALGORITHMS.values()), None) if named else ALGORITHMS.get(len(stated))
            )
            if algorithm is None:
                message = f"the checksum of {path} is of an unknown kind, so it is not verified"
                self._findings.add("unverified-reference", self._line(stated), message, "use SHA-256")
                continue
            digest = hashlib.new(algorithm, usedforsecurity=False)
            for block in file.blocks(_BLOCK, self._limits):
                digest.update(block)
            if digest.hexdigest() != stated.lower():
                message = f"{path} is not the file that the manifest describes: its {algorithm} checksum differs"
                self._findings.add("manifest-checksum", self._line(stated), message, "get the package again")

    def _check_dataset(self, distribution: str, path: str, file: ModelFile) -> None:
        manifest, dataset = self._manifest, self._manifest.dataset_of(distribution)
        # Release 0.1's snapshots, which give no number of concepts, name a dataset after its content.
        if dataset is None or (
            manifest.value(dataset, SNAPSHOT.fingerprint) and not manifest.value(dataset, SNAPSHOT.concepts)
        ):
            return
        stated = [name for name in (dataset, *manifest.values(dataset, DCTERMS.identifier)) if name[:2] != "_:"]
        headers = self._headers(file)
        matching = [h for h in headers if _keys(stated[:1]) & _keys([h.about or "", *h.texts("dcterms:identifier")])]
        if stated and headers and not matching:
            theirs = some(header.about or "none" for header in headers)
            message = f"the manifest has {path} as the dataset {stated[0]}, but its header says {theirs}"
            advice = "list the dataset under its file's identifier, or pack the right file"
            self._findings.add("manifest-dataset", self._line(stated[0].strip()), message, advice)
        listed = self._rights(manifest.values(dataset, DCTERMS.accessRights))
        for own in (self._rights(header.texts("dcterms:accessRights")) for header in matching):
            if listed and own and listed.keys().isdisjoint(own):
                message = f"the manifest calls {path} {some(listed.values())}, but its header {some(own.values())}"
                self._findings.add("manifest-dataset", self._line(dataset), message, "state one access right in both")

    def _rights(self, values: list[str]) -> dict[str, str]:
        concepts = (resolve(self._references.view, value, role="accessRights").concept for value in values)
        return {concept.iri: concept.label for concept in concepts if concept}

    def _headers(self, file: ModelFile) -> list[RawHeader]:
        """A listed file may be a zip, or something that is no model."""
        found = []
        with ExitStack() as stack:
            for inner in Inputs(stack, self._limits).unpack(file):
                with suppress(DocumentError):
                    found.append(find_header(inner, self._limits))
        return found

    def _check_unlisted(self, listed: list[str], *, is_signed: bool) -> None:
        folder = self._file.name.removesuffix(self._file.base_name)
        inside = [scan.file.name for scan in self._references.models.scans if scan.file.name.startswith(folder)]
        unlisted = [name for name in inside if not any(name == n or name.startswith(n + IN_ZIP) for n in listed)]
        if unlisted and folder and self._file.beside:
            message = f"the manifest does not list {some(name.removeprefix(folder) for name in unlisted)}"
            advice = "list each file, or take it out of the package"
            self._findings.add("unlisted-file", 1, message, advice, forced="error" if is_signed else None)

    def _check_own_links(self) -> None:
        described = {subject.strip() for subject, _, _ in self._manifest.statements()}
        for _, predicate, value in self._manifest.statements():
            if predicate in _OWN_LINKS and value.strip() not in described:
                message = f"{short_name(predicate)} names {value}, which the manifest does not describe"
                self._findings.add("manifest-link", self._line(value), message, "describe it, or remove the link")


def _keys(names: list[str]) -> set[str]:
    return {identifier_key(plain_iri(name)) for name in names}
