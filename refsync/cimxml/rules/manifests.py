"""A manifest against its package, as clause 8 of the header specification has it."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress

from refsync.cimxml.reading.header_only import find_header
from refsync.cimxml.reading.inputs import Inputs
from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.packages import Package, is_header_of
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.terms import ACCESS_RIGHTS
from refsync.cimxml.report import FileReport
from refsync.cimxml.resolving.header_fields import values_for
from refsync.cimxml.resolving.meanings import are_different, meanings_of
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.header_meanings import are_other_profiles
from refsync.cimxml.rules.references import ReferenceCheck
from refsync.cimxml.rules.signatures import Signatures
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.findings import Findings
from refsync.core.domain.namespaces import DCAT, DCTERMS, SNAPSHOT, short_name
from refsync.core.domain.text import some
from refsync.core.domain.validity import validity_between
from refsync.formats.cimx.verifier import Fault, ListedFile, file_faults, member_path
from refsync.query.resolving.answers import resolve

_BLOCK = 1 << 18
_OWN_LINKS = (DCAT.dataset, DCAT.distribution, DCAT.isDistributionOf, DCAT.base + "catalog", DCTERMS.base + "catalog")

_COMPARED = (
    "dcterms:publisher",
    "eumd:processType",
    "dcterms:spatial",
    "dcat:version",
    "dcat:startDate",
    "dcat:endDate",
    "dcat:isVersionOf",
    "dcat:previousVersion",
    "dcterms:replaces",
    "dcterms:requires",
)
"""What a manifest and a header must agree on, besides the identifier, the profile and the access right."""


class ManifestCheck:
    """The rules for one manifest. They add to `findings`."""

    def __init__(self, package: Package, references: References, findings: Findings, *, complete: bool) -> None:
        self._package = package
        self._manifest = package.manifest
        self._folder = package.folder
        self._line = package.line
        self._limits = references.view.config.limits
        self._references = references
        self._complete = complete
        self._findings = findings

    def run(self, signatures: Signatures, *, strict: bool) -> FileReport:
        """Check the manifest's signature, its files and its references."""
        package = self._package
        signer = signatures.verify(package, self._findings)
        is_signed = signer is not None
        names = self._names(is_signed=is_signed)
        for fault in file_faults(package.listed, names, package.file.base_name, self._read, "package"):
            self._report(fault, is_signed=is_signed)
        for file in package.listed:
            found = self._folder.find(file.path)
            if found:
                self._note_unknown_checksums(file)
                self._check_dataset(file, found)
        self._check_own_links()
        self._check_catalogs()
        check = ReferenceCheck(self._findings, self._references, [], strict=strict, complete=self._complete)
        check.header(value for values in package.values.values() for value in values)
        references = check.finish()
        findings = self._findings.collected()
        return FileReport(package.file.name, None, references, dict(check.totals), findings, signed_by=signer)

    def _names(self, *, is_signed: bool) -> list[str]:
        """Return the files that count as the package's: all of a signed zip, and else the listed ones and the models.

        Other files may lie in a folder by chance, such as the sender's key.
        """
        folder = self._folder
        paths = {file.path for file in self._package.listed if folder.find(file.path)} | set(self._package.models)
        if folder.is_zip:
            return [name for name in folder.names_in_zip() if is_signed or member_path(name) in paths]
        return sorted(paths)

    def _read(self, path: str) -> Iterator[bytes]:
        file = self._folder.find(path)
        try:
            yield from file.blocks(_BLOCK, self._limits) if file else ()
        except DocumentError as error:
            self._findings.add("manifest-file", self._line(path), f"{path}: {error}", "make the package again")

    def _report(self, fault: Fault, *, is_signed: bool) -> None:
        """Report one of the verifier's faults under the rule that it belongs to."""
        add = self._findings.add
        line = self._line(fault.listed.link) if fault.listed else 1
        if fault.reason == "changed-member":
            add("manifest-checksum", line, fault.message, "get the package again")
        elif fault.reason == "uncovered-member":
            if is_signed:
                add("manifest-signature", line, fault.message, "give it a SHA-256 in the manifest")
        elif fault.reason == "extra-member":
            advice = "list each file, or take it out of the package"
            add("unlisted-file", line, fault.message, advice, forced="error" if is_signed else None)
        elif fault.reason != "missing-member":
            add("manifest-file", line, fault.message, "give each file a path of its own within the package")
        elif self._folder.exists or self._complete:
            add("manifest-file", line, fault.message, "add the file, or take it out of the manifest")
        elif fault.listed:
            message = f"the manifest lists {fault.listed.path}, which was not given, so it is not verified"
            add("unverified-reference", line, message, "check the whole package")

    def _note_unknown_checksums(self, file: ListedFile) -> None:
        for checksum in file.checksums:
            if checksum.algorithm is None:
                message = f"the checksum of {file.path} is of an unknown kind, so it is not verified"
                self._findings.add("unverified-reference", self._line(checksum.digits), message, "use SHA-256")

    def _check_dataset(self, listed: ListedFile, file: ModelFile) -> None:
        """Compare what the manifest says of a dataset with the header of its file."""
        manifest = self._manifest
        path = listed.path
        dataset = manifest.dataset_of(listed.distribution)
        if dataset is None:
            return
        # Release 0.1's snapshots, which give no number of concepts, name a dataset after its content.
        if manifest.value(dataset, SNAPSHOT.fingerprint) and not manifest.value(dataset, SNAPSHOT.concepts):
            return
        names = self._package.dataset_names(dataset)
        headers = self._headers(path, file)
        matching = [header for header in headers if not names or is_header_of(header, names[0])]
        if headers and not matching:
            theirs = some(header.about or "none" for header in headers)
            message = f"the manifest has {path} as the dataset {names[0]}, but its header says {theirs}"
            advice = "list the dataset under its file's identifier, or pack the right file"
            self._findings.add("manifest-dataset", self._line(names[0].strip()), message, advice)
        for header in matching:
            self._compare_rights(listed, dataset, header)
            self._compare_values(path, dataset, header)

    def _compare_rights(self, listed: ListedFile, dataset: str, header: RawHeader) -> None:
        own = self._rights(header.texts(ACCESS_RIGHTS))
        # Only the first was an error in earlier releases, and their verdicts stay.
        of_dataset = "manifest-dataset" if self._package.dataset_names(dataset) else "manifest-contradiction"
        for subject, rule in ((dataset, of_dataset), (listed.distribution, "manifest-contradiction")):
            stated = self._rights([value.text for value in self._package.stated(subject, ACCESS_RIGHTS)])
            if stated and own and stated.keys() != own.keys():
                message = (
                    f"the manifest calls {listed.path} {some(stated.values())}, but its header {some(own.values())}"
                )
                rule_of_fault = rule if stated.keys().isdisjoint(own) else "manifest-contradiction"
                self._findings.add(rule_of_fault, self._line(subject), message, "state one access right in both")

    def _compare_values(self, path: str, dataset: str, header: RawHeader) -> None:
        for name in _COMPARED:
            stated = self._package.stated(dataset, name)
            if stated:
                self._compare(path, stated, header.stated_as(name))
        profiles = self._package.stated(dataset, "dcterms:conformsTo")
        if are_other_profiles([value.text for value in profiles], header.profiles()):
            self._contradiction(path, profiles[0], some(value.text for value in profiles), some(header.profiles()))

    def _compare(self, path: str, stated: list[Value], own: list[Value]) -> None:
        ours = meanings_of(stated, self._references)
        theirs = meanings_of(own, self._references)
        if are_different(ours, theirs):
            self._contradiction(path, stated[0], some(one.shown for one in ours), some(one.shown for one in theirs))

    def _contradiction(self, path: str, value: Value, in_manifest: str, in_header: str) -> None:
        message = f"the manifest gives {path} the {value.name} {in_manifest}, but its header has {in_header}"
        self._findings.add("manifest-contradiction", value.line, message, "make the package again from its models")

    def _check_catalogs(self) -> None:
        """Report a package whose validity has ended, or whose access right none of its models has."""
        package = self._package
        headers = [scan.header for scans in package.models.values() for scan in scans if scan.header]
        of_models = self._rights([value.text for header in headers for value in values_for(header, ACCESS_RIGHTS)])
        for catalog in package.catalogs:
            for end in package.stated(catalog, "dcat:endDate"):
                if validity_between([], [end.text]).ends_before(self._references.view.now):
                    message = f"the package was valid only until {end.text.strip()}"
                    self._findings.add("manifest-expired", end.line, message, "ask its sender for a current package")
            stated = self._rights([value.text for value in package.stated(catalog, ACCESS_RIGHTS)])
            if stated and of_models and stated.keys().isdisjoint(of_models):
                message = f"the manifest calls the package {some(stated.values())}, but its models are"
                advice = "give the package the access right of one of its models"
                line = self._line(catalog)
                self._findings.add("manifest-contradiction", line, f"{message} {some(of_models.values())}", advice)

    def _rights(self, values: list[str]) -> dict[str, str]:
        concepts = (resolve(self._references.view, value, role="accessRights").concept for value in values)
        return {concept.iri: concept.label for concept in concepts if concept}

    def _headers(self, path: str, file: ModelFile) -> list[RawHeader]:
        """Return the headers in a listed file, which may be a zip, or no model at all."""
        found = [scan.header for scan in self._package.models.get(path, ()) if scan.header]
        if found:
            return found
        with ExitStack() as stack:
            for inner in Inputs(stack, self._limits).unpack(file):
                with suppress(DocumentError):
                    found.append(find_header(inner, self._limits))
        return found

    def _check_own_links(self) -> None:
        """Report the links to datasets and files that the manifest does not describe."""
        described = {subject.strip() for subject, _, _ in self._manifest.statements()}
        for _, predicate, value in self._manifest.statements():
            if predicate in _OWN_LINKS and value.strip() not in described:
                message = f"{short_name(predicate)} names {value}, which the manifest does not describe"
                self._findings.add("manifest-link", self._line(value), message, "describe it, or remove the link")
