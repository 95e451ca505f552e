"""`pack`: checking a set of models, and writing it as one package."""

import hashlib
import io
import os
import posixpath
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Literal, NamedTuple, cast, get_args

from minisign import SecretKey

from refsync.cimxml.check import Checker, Options
from refsync.cimxml.packing.classification import Classification, as_statements, only_in_manifest
from refsync.cimxml.packing.reference_file import ReferenceFile, reference_file
from refsync.cimxml.reading.found_set import FoundSet, about_manifests_beside, not_cimxml, read_set
from refsync.cimxml.reading.given import Model, NamedModel, named, paths_and_streams
from refsync.cimxml.reading.header_only import find_header
from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.package_folder import PackageFolder
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import CLASSIFICATION, TERMS, written_iri
from refsync.cimxml.report import CheckReport, skipped_files
from refsync.cimxml.resolving.header import Header
from refsync.cimxml.resolving.header_fields import FROM_MANIFEST, resolve_header
from refsync.cimxml.resolving.references import References
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import UUID_URN, is_absolute, is_valid_iri, object_id
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import SURE_MATCHES, Plain
from refsync.core.domain.namespaces import DCAT, DCTERMS, RDF, SNAPSHOT, XSD
from refsync.core.domain.statements import Description, link, literal
from refsync.core.domain.text import counted, printable, some
from refsync.core.domain.times import stamp
from refsync.core.system.archives import plain_entry
from refsync.core.system.file_sets import copy_all, work_folder
from refsync.core.system.files import StrPath, cannot_write
from refsync.core.system.locations import name_key
from refsync.core.system.trees import FileTree
from refsync.formats.cimx.catalog import OF_MODELS, Member, describe_file, minted
from refsync.formats.cimx.keys import Passphrase, key_id, load_secret
from refsync.formats.cimx.manifest import MANIFEST_NAMES
from refsync.formats.cimx.snapshot import add_manifest
from refsync.formats.rdf.write import small_document
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view

_REFERENCES = "ReferenceData_EQ_BD.xml"
_BLOCK = 1 << 20

PackageFormat = Literal["cimx", "zip"]


class _Packed(NamedTuple):
    """A model that goes into the package."""

    file: ModelFile
    header: Header | None
    from_manifest: tuple[Value, ...] = ()
    """What only an earlier manifest has said of it."""


@dataclass(frozen=True)
class PackReport(Plain):
    """What `pack` did.

    Attributes:
        path: The package's path, or the stream's name. It is None if an error kept the package from being written.
        files: The names of the models in it.
        references: The identifiers of the reference objects that were added.
        signed_by: The id of the key that signed it, or None.
        warnings: What the sender should know, in words.
        check: The check of the set.
    """

    path: str | None
    files: tuple[str, ...]
    references: tuple[str, ...]
    signed_by: str | None
    warnings: tuple[str, ...]
    check: CheckReport

    @property
    def ok(self) -> bool:
        """Whether the check found no error."""
        return self.check.ok


def pack(
    models: Model | Iterable[Model],
    output: StrPath | IO[bytes],
    resolver: Resolver | None = None,
    *,
    format: PackageFormat | None = None,
    with_references: bool = False,
    sign: StrPath | None = None,
    passphrase: Passphrase = None,
    strict: bool = False,
    complete: bool = False,
    exchange: str | None = None,
) -> PackReport:
    """Check a set of models, and write it as one package.

    The same models, mirror and options give the same bytes.

    Args:
        models: The models, in any form that `check` takes.
        output: The package's path, or a binary stream to write it to.
        resolver: The mirror. The default is the configured one.
        format: `cimx` for a package with a manifest, or `zip` for one with only the models. The default is what
            the output's name ends in.
        with_references: Whether to add a file that defines the reference objects which the set uses and lacks.
        sign: The file of the secret key to sign with.
        passphrase: That key's passphrase, or a function that asks for it.
        strict: As in `check`.
        complete: As in `check`.
        exchange: The name of a configured exchange. The package must meet its demands, as the receiver checks them.

    Returns:
        The report. Nothing is written if the set, or the package made from it, has an error.

    Raises:
        UsageError: The format is unclear, or the output would change an input or cannot be written. Or the package
            would lose a publisher or access right that only an earlier manifest states.
        ConfigError: The exchange cannot be used.
        MirrorError: There is no mirror, or it cannot be read.
    """
    given = named(models)
    destination = find_destination(output, format, given)
    if sign and destination.format != "cimx":
        raise UsageError("only a package with a manifest can be signed, so name the package .cimx")
    key = load_secret(sign, passphrase) if sign else None
    options = Options(strict=strict, complete=complete, exchange=exchange)
    with open_view(resolver) as view, work_folder() as work:
        receiver = Checker(view, options)
        sender = Checker(view, replace(options, is_for_package=True), receiver.own)
        built = work / f"package.{destination.format}"
        report = _build(sender, given, built, key, with_references=with_references)
        report = replace(report, warnings=(*receiver.warnings, *report.warnings))
        if not report.ok:
            return report
        # The receiver checks the package, which also has a manifest and perhaps a file of references.
        as_received = receiver.check([(destination.name, built)])
        errors = [finding for finding in as_received.findings if finding.severity == "error"]
        # The sender's own key need not be among those that the sender trusts, unless the exchange lists the keys.
        if any(finding.rule != "manifest-signature" or receiver.demands_senders for finding in errors):
            warning = "the set is sound, but the package that would be made from it is not"
            return PackReport(None, (), (), None, (*report.warnings, warning), as_received)
        destination.write(built, mirror=view.path)
    return replace(report, path=destination.name)


def _build(
    checker: Checker, given: list[NamedModel], path: Path, key: SecretKey | None, *, with_references: bool
) -> PackReport:
    """Check a set and, if it has no error, write its package. What was read is let go on return."""
    view = checker.view
    limits = view.config.limits
    with ExitStack() as stack:
        # An earlier manifest is replaced, so its faults do not count.
        found = _only_cimxml(replace(read_set(stack, given, checker.config), manifests=[]))
        classification = Classification(found, References(view, ModelSet([])))
        warnings = classification.require_that_it_is_kept(has_manifest=path.suffix == ".cimx")
        warnings += about_manifests_beside(found)
        report = checker.check_found(found)
        skipped = skipped_files(report)
        if skipped:
            warnings.append(f"only CIMXML models are packed, and not {some(skipped)}")
        if not report.ok:
            return PackReport(None, (), (), None, tuple(warnings), report)
        if path.suffix == ".cimx" and key is None and any(PackageFolder(file).signature() for file in found.packages):
            warnings.append("the models came in a signed package, but the new one is not signed; add --sign")
        files = [_packed(scan, checked.header) for scan, checked in zip(found.scans, report.files, strict=True)]
        models = ModelSet([*checker.own.scans, *found.scans])
        lacking = reference_file(view, models, report)
        if lacking and with_references:
            file = ModelFile(_REFERENCES, partial(io.BytesIO, lacking.content))
            files.append(_Packed(file, resolve_header(find_header(file, limits), None)))
        elif lacking:
            warnings.append(_loader_warning(lacking, models))
        with zipfile.ZipFile(path, "w") as archive:
            by_name = _by_name(files)
            members = [(_add(archive, name, by_name[name].file, limits), by_name[name]) for name in sorted(by_name)]
            if path.suffix == ".cimx":
                fingerprint = view.fingerprint(view.revision) or ""
                manifest = manifest_of(members, fingerprint, classification.of_package)
                add_manifest(archive, manifest, key, f"models checked against {fingerprint}")
    return PackReport(
        path=str(path),
        files=tuple(member.path for member, _ in members),
        references=tuple(lacking.identifiers) if lacking and with_references else (),
        signed_by=key_id(key.get_public_key()) if key else None,
        warnings=tuple(warnings),
        check=report,
    )


def _packed(scan: Scan, header: Header | None) -> _Packed:
    return _Packed(scan.file, header, tuple(only_in_manifest(scan.header)) if scan.header else ())


def _only_cimxml(found: FoundSet) -> FoundSet:
    """Skip the models in other syntaxes, which CGMES loaders do not read. One that the user named is refused."""
    graphs = [scan for scan in found.scans if scan.file.graph_syntax]
    cimxml = [scan for scan in found.scans if not scan.file.graph_syntax]
    refused = [scan for scan in graphs if not (scan.file.incidental and cimxml)]
    if refused:
        raise UsageError(f"pack takes only CIMXML, and {not_cimxml(refused)}; nothing was written")
    return replace(found, scans=cimxml, skipped=[*found.skipped, *(scan.file for scan in graphs)])


def _loader_warning(lacking: ReferenceFile, models: ModelSet) -> str:
    objects = counted(len(lacking.identifiers), "object")
    cause = f"it uses {objects} that only the reference data defines ({some(lacking.identifiers)})"
    has_absent = any(map(models.lacks_dependency, models.scans))
    unless = ", unless the receiver's boundary file defines what it lacks" if has_absent else ""
    return f"loaders will refuse this set{unless}: {cause}; pack it with --with-references"


def _by_name(models: list[_Packed]) -> dict[str, _Packed]:
    """Give each model a name of its own, which loaders take for CIMXML and which every system can unpack."""
    taken = set(MANIFEST_NAMES)
    found = {}
    for model in sorted(models, key=_naming_order):
        name = re.sub(r'[<>:"|?*\\]|^\.', "_", printable(model.file.base_name).removesuffix(".gz"))
        stem = posixpath.splitext(name)[0] if name.lower().endswith((".xml", ".rdf", ".cimxml")) else name
        if not name.endswith(".xml"):
            name = stem + ".xml"
        number = 1
        while name_key(name) in taken:
            number += 1
            name = f"{stem}-{number}.xml"
        taken.add(name_key(name))
        found[name] = model
    return found


def _naming_order(model: _Packed) -> tuple[str, str]:
    """Order models by what they are, so that their names do not depend on the order in which they were given."""
    about = model.header.about if model.header else None
    return model.file.base_name, about or ""


def _add(archive: zipfile.ZipFile, name: str, file: ModelFile, limits: Limits) -> Member:
    """Put a model into a zip, and return its entry for the manifest."""
    digest = hashlib.sha256()
    with tempfile.SpooledTemporaryFile(_BLOCK) as copy:
        # Its size decides the form of its entry, and is not known before it has been read.
        for block in file.blocks(_BLOCK, limits):
            digest.update(block)
            copy.write(block)
        size = copy.tell()
        copy.seek(0)
        with archive.open(plain_entry(name, size), "w") as out:
            while block := copy.read(_BLOCK):
                out.write(block)
    return Member(name, digest.hexdigest(), size)


@dataclass(frozen=True)
class Destination:
    """A file or a stream that is to get a package. `name` is what reports call it."""

    target: Path | IO[bytes]
    name: str
    format: PackageFormat

    def write(self, package: Path, *, mirror: Path) -> None:
        """Copy the finished package. A file is written whole or not at all, and is never the `mirror`."""
        if isinstance(self.target, Path):
            copy_all({self.target: package}, keep=mirror)
            return
        with cannot_write(Path(self.name)), package.open("rb") as finished:
            shutil.copyfileobj(finished, self.target)
            if hasattr(self.target, "flush"):
                self.target.flush()


def find_destination(output: StrPath | IO[bytes], wanted: str | None, models: list[NamedModel]) -> Destination:
    """Return the destination. Raises `UsageError` if its format is unclear, or it is among the `models`."""
    paths, streams = paths_and_streams(models)
    if isinstance(output, str | os.PathLike):
        if not os.fspath(output).strip():
            raise UsageError("the name after -o is empty; name the package, such as models.cimx")
        path = Path(output)
        advice = f"name the package .cimx, or .zip for one without a manifest, not {path.name}"
        found = Destination(path, str(path), _format(wanted, path.name, advice))
        FileTree(paths, streams).refuse_as_output(path)
        return found

    _require_writable(output)
    if any(output is stream for stream in streams):
        raise UsageError("the output stream is also an input, which is never changed; give another stream")
    own_name = getattr(output, "name", None)
    name = own_name if isinstance(own_name, str) else "<stream>"
    if os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises for some names)
        FileTree(paths, streams).refuse_as_output(Path(name))
    return Destination(output, name, _format(wanted, name, 'a stream needs format="cimx" or format="zip"'))


def _format(wanted: str | None, name: str, advice: str) -> PackageFormat:
    """Return the format that is wanted, or else the one that the name shows. `advice` is the error for neither."""
    chosen = (wanted or Path(name).suffix).lower().removeprefix(".")
    if chosen in get_args(PackageFormat):
        return cast(PackageFormat, chosen)
    raise UsageError(f'the format must be "cimx" or "zip", not {wanted!r}' if wanted else advice)


def _require_writable(stream: object) -> None:
    is_binary_stream = hasattr(stream, "write") and not isinstance(stream, io.TextIOBase)
    if not is_binary_stream or hasattr(stream, "writestr"):
        raise UsageError(f"the output must be a path or a binary stream, not {type(stream).__name__}")
    if isinstance(stream, io.IOBase) and (stream.closed or not stream.writable()):
        raise UsageError("the output stream is not open for writing")


def manifest_of(members: list[tuple[Member, _Packed]], fingerprint: str, rights: list[Value]) -> bytes:
    """Write the manifest for some packed models.

    `fingerprint` is that of the mirror that they were checked against. `rights` are those of the package as a whole.
    """
    identifier = minted(fingerprint, *(f"{member.path} {member.sha256}" for member, _ in members))
    datasets: dict[str, list[str]] = {}
    files: list[Description] = []
    for member, packed in members:
        distribution = minted(member.path, member.sha256)
        subject = _dataset_iri(packed.header) or minted(distribution)
        lines = datasets.setdefault(subject, _dataset(subject, packed.header))
        lines += [line for line in as_statements(packed.from_manifest) if line not in lines]
        lines.append(link(DCAT.distribution, distribution))
        files += describe_file(distribution, member, is_cimxml=True)
    catalog = [
        link(RDF.type, DCAT.Catalog),
        literal(DCTERMS.identifier, identifier.removeprefix(UUID_URN)),
        literal(DCTERMS.title, "Grid models"),
    ]
    catalog += as_statements(rights)
    headers = [packed.header for _, packed in members if packed.header]
    dates = [date for header in headers for date in (header.issued, header.generated_at_time) if date]
    if dates:
        catalog.append(literal(DCTERMS.modified, stamp(max(dates)), datatype=XSD.dateTime))
    catalog.append(literal(SNAPSHOT.fingerprint, fingerprint))
    catalog += OF_MODELS
    catalog += [link(DCAT.dataset, subject) for subject in datasets]
    # A loader takes any file that declares a CIM namespace for a model.
    return small_document([(identifier, catalog), *datasets.items(), *files])


def _dataset_iri(header: Header | None) -> str | None:
    """Return a model's identifier as an absolute IRI, or None if it has none."""
    about = (header.about or "").strip() if header else ""
    if not about:
        return None
    return about if is_absolute(about) else UUID_URN + object_id(about)


def _dataset(subject: str, header: Header | None) -> list[str]:
    """Return what the manifest says of one model, from its header."""
    identifier = (header and header.identifier) or subject.removeprefix(UUID_URN)
    lines = [link(RDF.type, DCAT.Dataset), literal(DCTERMS.identifier, identifier)]
    if header is None:
        return lines
    texts = {DCTERMS.title: header.title, DCTERMS.description: header.description, DCAT.version: header.version}
    lines += [literal(name, text) for name, text in texts.items() if text]
    lines += [literal(DCAT.base + "keyword", keyword) for keyword in header.keyword]
    dates = {DCTERMS.issued: header.issued, DCAT.startDate: header.start_date, DCAT.endDate: header.end_date}
    lines += [literal(name, stamp(date), datatype=XSD.dateTime) for name, date in dates.items() if date]
    for name in CLASSIFICATION:
        field = TERMS[name].field
        answer = None if header.filled_from.get(field) == FROM_MANIFEST else getattr(header, field)
        # A guess by label stays the header's own affair.
        if answer and answer.concept and answer.match in SURE_MATCHES:
            lines.append(link(written_iri(name), answer.concept.iri))
    lines += [link(DCTERMS.conformsTo, iri) for iri in header.profiles if is_valid_iri(iri)]
    return lines + [link(DCTERMS.base + "requires", iri) for iri in header.dependencies if iri.startswith(UUID_URN)]
