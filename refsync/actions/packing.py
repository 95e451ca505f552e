"""`pack`."""

import hashlib
import io
import posixpath
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from refsync.actions.reference_file import reference_file
from refsync.cimxml.check import Options, check_set
from refsync.cimxml.found_set import read_set
from refsync.cimxml.header import Header
from refsync.cimxml.header_fields import resolve_header
from refsync.cimxml.header_reader import find_header
from refsync.cimxml.inputs import Model, ModelFile, named
from refsync.cimxml.model_set import ModelSet
from refsync.cimxml.report import CheckReport
from refsync.core.errors import UsageError
from refsync.core.identifiers import UUID_URN, is_absolute, is_valid_iri, object_id
from refsync.core.limits import Limits
from refsync.core.model import Json
from refsync.core.namespaces import DCAT, DCTERMS, RDF, SNAPSHOT, XSD
from refsync.core.statements import Description, link, literal
from refsync.core.text import printable, some
from refsync.core.times import stamp
from refsync.rdf.manifest import MANIFEST_NAMES
from refsync.rdf.write import small_document
from refsync.readmodel.reader import open_view
from refsync.resolver.api import Resolver
from refsync.snapshot.catalog import OF_MODELS, Member, describe_file, minted
from refsync.snapshot.keys import Passphrase, load_secret
from refsync.snapshot.package import add_manifest
from refsync.snapshot.trust import key_id
from refsync.system.archives import plain_entry
from refsync.system.files import StrPath, copy_whole

_REFERENCES = "ReferenceData_EQ_BD.xml"
_BLOCK = 1 << 20


@dataclass(frozen=True)
class PackReport:
    """`path` is None if the check found an error, since then nothing is written. `references` are the objects added."""

    path: str | None
    files: tuple[str, ...]
    references: tuple[str, ...]
    signed_by: str | None
    warnings: tuple[str, ...]
    check: CheckReport

    @property
    def ok(self) -> bool:
        return self.check.ok

    def to_json(self) -> Json:
        lists = {name: list(getattr(self, name)) for name in ("files", "references", "warnings")}
        return {"ok": self.ok, "path": self.path, "signed_by": self.signed_by, **lists, "check": self.check.to_json()}


def pack(
    models: Model | Iterable[Model],
    output: StrPath,
    resolver: Resolver | None = None,
    *,
    with_references: bool = False,
    sign: StrPath | None = None,
    passphrase: Passphrase = None,
    strict: bool = False,
    complete: bool = False,
) -> PackReport:
    """Check a set, and write its models as a `.cimx` with a manifest, or as a flat `.zip`.

    `with_references` adds a file that defines the reference objects which the set uses and lacks. `sign` is a secret
    key. The same models, mirror and options give the same bytes.
    """
    target, given = Path(output), named(models)
    _check_target(target, [model for _, model in given], is_signed=bool(sign))
    key = load_secret(sign, passphrase) if sign else None
    with ExitStack() as stack:
        view = stack.enter_context(open_view(resolver))
        # An earlier manifest is replaced, so its faults do not count.
        found = replace(read_set(stack, given, view.config), manifests=[])
        report = check_set(found, view, Options(strict=strict, complete=complete, is_for_package=True))
        warnings = [f"only models are packed, and not {some(report.skipped)}"] if report.skipped else []
        if not report.ok:
            return PackReport(None, (), (), None, tuple(warnings), report)
        files = [(scan.file, checked.header) for scan, checked in zip(found.scans, report.files, strict=True)]
        added = reference_file(view, ModelSet(found.scans), report) if with_references else None
        if added:
            file = ModelFile(_REFERENCES, partial(io.BytesIO, added[0]))
            files.append((file, resolve_header(find_header(file, view.config.limits), None)))
        built = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="refsync-")), "package")
        with zipfile.ZipFile(built, "w") as archive:
            members = [
                (_add(archive, name, file, view.config.limits), header)
                for name, (file, header) in sorted(_named(files))
            ]
            if target.suffix.lower() == ".cimx":
                fingerprint = view.fingerprint(view.revision) or ""
                add_manifest(archive, _manifest(members, fingerprint), key, f"models checked against {fingerprint}")
        copy_whole(built, target, keep=view.path)
    signer, names = key_id(key.get_public_key()) if key else None, tuple(member.path for member, _ in members)
    return PackReport(str(target), names, tuple(added[1]) if added else (), signer, tuple(warnings), report)


def _check_target(target: Path, models: list[Model], *, is_signed: bool) -> None:
    if target.suffix.lower() not in (".cimx", ".zip"):
        raise UsageError(f"name the package .cimx, or .zip for one without a manifest, not {target.name}")
    if is_signed and target.suffix.lower() != ".cimx":
        raise UsageError("a signature is of the manifest, so name the package .cimx")
    for model in models:
        if isinstance(model, str | Path) and target.resolve().is_relative_to(Path(model).resolve()):
            raise UsageError(f"{target} would be part of the input {model}; name a place outside it")


def _named(files: list[tuple[ModelFile, Header | None]]) -> Iterator[tuple[str, tuple[ModelFile, Header | None]]]:
    """Names that loaders take for CIMXML and that every system can unpack."""
    taken = set(MANIFEST_NAMES)
    for file, header in sorted(files, key=lambda pair: (pair[0].base_name, (pair[1] and pair[1].about) or "")):
        name = re.sub(r'[<>:"|?*\\]|^\.', "_", printable(file.base_name).removesuffix(".gz"))
        stem = posixpath.splitext(name)[0] if name.lower().endswith((".xml", ".rdf", ".cimxml")) else name
        name, number = name if name.endswith(".xml") else stem + ".xml", 1
        while name.casefold() in taken:
            name = f"{stem}-{(number := number + 1)}.xml"
        taken.add(name.casefold())
        yield name, (file, header)


def _add(archive: zipfile.ZipFile, name: str, file: ModelFile, limits: Limits) -> Member:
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


def _manifest(members: list[tuple[Member, Header | None]], fingerprint: str) -> bytes:
    identifier = minted(fingerprint, *(f"{member.path} {member.sha256}" for member, _ in members))
    datasets: dict[str, list[str]] = {}
    files: list[Description] = []
    for member, header in members:
        name, about = minted(member.path, member.sha256), ((header and header.about) or "").strip()
        subject = about if is_absolute(about) else UUID_URN + object_id(about) if about else minted(name)
        datasets.setdefault(subject, _dataset(subject, header)).append(link(DCAT.distribution, name))
        files += describe_file(name, member, is_cimxml=True)
    dates = [date for _, header in members if header for date in (header.issued, header.generated_at_time) if date]
    catalog = [
        link(RDF.type, DCAT.Catalog),
        literal(DCTERMS.identifier, identifier.removeprefix(UUID_URN)),
        literal(DCTERMS.title, "Grid models"),
        *([literal(DCTERMS.modified, stamp(max(dates)), datatype=XSD.dateTime)] if dates else []),
        literal(SNAPSHOT.fingerprint, fingerprint),
        *OF_MODELS,
        *(link(DCAT.dataset, subject) for subject in datasets),
    ]
    # A loader takes any file that declares a CIM namespace for a model.
    return small_document([(identifier, catalog), *datasets.items(), *files])


def _dataset(subject: str, header: Header | None) -> list[str]:
    identifier = (header and header.identifier) or subject.removeprefix(UUID_URN)
    lines = [link(RDF.type, DCAT.Dataset), literal(DCTERMS.identifier, identifier)]
    if header is None:
        return lines
    texts = {DCTERMS.title: header.title, DCTERMS.description: header.description, DCAT.version: header.version}
    lines += [literal(name, text) for name, text in texts.items() if text]
    lines += [literal(DCAT.base + "keyword", keyword) for keyword in header.keyword]
    dates = {DCTERMS.issued: header.issued, DCAT.startDate: header.start_date, DCAT.endDate: header.end_date}
    lines += [literal(name, stamp(date), datatype=XSD.dateTime) for name, date in dates.items() if date]
    for name, answer in (("publisher", header.publisher), ("accessRights", header.access_rights)):
        # A guess by label stays the header's own affair.
        if answer and answer.concept and answer.match in ("exact", "alias", "identifier"):
            lines.append(link(DCTERMS.base + name, answer.concept.iri))
    lines += [link(DCTERMS.conformsTo, iri) for iri in header.profiles if is_valid_iri(iri)]
    return lines + [link(DCTERMS.base + "requires", iri) for iri in header.dependencies if iri.startswith(UUID_URN)]
