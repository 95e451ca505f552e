"""What a package's manifest says, and its form in DCAT."""

import io
import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import quote

from refsync.core.domain.errors import SnapshotError
from refsync.core.domain.model import LOCAL, UPSTREAM, Retired
from refsync.core.domain.namespaces import DCAT, DCTERMS, RDF, SNAPSHOT, SPDX, XSD
from refsync.core.domain.statements import Description, link, literal
from refsync.core.domain.times import instant, stamp
from refsync.formats.cimx.manifest import Manifest, local_path
from refsync.formats.cimx.verifier import ListedFile, listed_files
from refsync.formats.rdf.write import write_rdf

FORMAT_VERSION = 1
OF_MODELS = (literal(SNAPSHOT.holds, "models"), literal(SNAPSHOT.format, "2"))
"""Marks a catalog of models. Release 0.1 would take them for schemes, but refuses the format."""

_UNSAFE_IN_URL = re.compile(r"[^\w./-]")
_SHA256 = SPDX.base + "checksumAlgorithm_sha256"
_MEDIA_TYPES = "https://www.iana.org/assignments/media-types/"
_DIFFERENCE_MODEL = "urn:iso:std:iec:61970-552:2016"


@dataclass(frozen=True)
class Member:
    path: str
    sha256: str | None = None
    size: int = 0


@dataclass(frozen=True)
class Header:
    about: str
    identifier: str | None


@dataclass(frozen=True)
class Dataset:
    """One scheme. A package from another program gives only `iri` and `content`.

    In a delta, `base` is the fingerprint that the scheme must have before, or `NOTHING`. There an
    unchanged scheme has no `content`; nor has a withdrawn one anywhere. The fingerprints of its retired
    concepts, after and before, are missing from the packages of the first release; so are the number of
    `concepts`, and the `bystanders`: subjects that only the document around the scheme showed to be no members.
    """

    iri: str
    content: Member | None = None
    is_difference: bool = False
    retired: Member | None = None
    name: str | None = None
    version: str | None = None
    fingerprint: str | None = None
    base: str | None = None
    origin: str = UPSTREAM
    withdrawn: bool = False
    all_retired: Retired | None = None
    base_retired: str | None = None
    concepts: int | None = None
    bystanders: tuple[str, ...] = ()
    header: Header | None = None
    previous: str | None = None

    @property
    def subject(self) -> str:
        """Clause 8.2.2 wants the identifier of its file's header, which for a difference model is this minted one."""
        return self.header.about if self.header else minted(self.iri, self.fingerprint)


NOTHING = "none"
RETIRED_MARK = literal(SNAPSHOT.withdrawn, "true")
"""Added to each retired concept, so that one with no statements can be written too."""


@dataclass(frozen=True)
class Catalog:
    """`checksums` has every file that the manifest names, with its SHA-256 or a stronger checksum, if any.

    `scope` is `all` or `some` of the hub's schemes; the first release did not say.
    """

    datasets: tuple[Dataset, ...]
    checksums: dict[str, str | None]
    issued: str | None = None
    valid_until: str | None = None
    revision: int | None = None
    since: int | None = None
    fingerprint: str | None = None
    aliases: tuple[tuple[str, str], ...] = ()
    scope: str | None = None
    valid_from: str | None = None

    @property
    def needed_paths(self) -> set[str]:
        """The files that an import reads."""
        return {member.path for dataset in self.datasets for member in (dataset.content, dataset.retired) if member}


def minted(*parts: object) -> str:
    """An identifier that the same content always gets."""
    return uuid.uuid5(uuid.NAMESPACE_URL, " ".join(map(str, (SNAPSHOT.base, *parts)))).urn


def _texts(**values: object) -> list[str]:
    return [literal(getattr(SNAPSHOT, name), str(value)) for name, value in values.items() if value is not None]


def _chain(previous: str | None) -> list[str]:
    return [link(DCAT.previousVersion, previous), link(DCTERMS.replaces, previous)] if previous else []


def write_manifest(catalog: Catalog, identifier: str, previous: str | None) -> bytes:
    dates = {DCTERMS.issued: catalog.issued, DCAT.startDate: catalog.issued, DCAT.endDate: catalog.valid_until}
    aliases = [(minted("alias", *alias), _texts(reference=alias[0], target=alias[1])) for alias in catalog.aliases]
    head = [
        link(RDF.type, DCAT.Catalog),
        literal(DCTERMS.identifier, identifier.removeprefix("urn:uuid:")),
        literal(DCTERMS.title, "Reference data"),
        literal(DCAT.version, str(catalog.revision)),
        *(literal(name, date, datatype=XSD.dateTime) for name, date in dates.items() if date),
        *_chain(previous),
        *_texts(format=FORMAT_VERSION, fingerprint=catalog.fingerprint, since=catalog.since, scope=catalog.scope),
        *(link(DCAT.dataset, dataset.subject) for dataset in catalog.datasets),
        *(link(SNAPSHOT.alias, name) for name, _ in aliases),
    ]
    out = io.BytesIO()
    described = [description for dataset in catalog.datasets for description in _describe(dataset)]
    write_rdf(out, [(identifier, head), *described, *aliases], "rdfxml")
    return out.getvalue()


def _describe(dataset: Dataset) -> Iterator[Description]:
    subject = dataset.subject
    identifier = (dataset.header and dataset.header.identifier) or subject.removeprefix("urn:uuid:")
    members = [(DCAT.distribution, dataset.content), (SNAPSHOT.retired, dataset.retired)]
    named = [(predicate, minted(m.path, m.sha256), m) for predicate, m in members if m]
    count, retired = dataset.all_retired or (None, None)
    yield (
        subject,
        [
            link(RDF.type, DCAT.Dataset),
            literal(DCTERMS.identifier, identifier),
            literal(DCTERMS.title, dataset.name or ""),
            link(DCAT.isVersionOf, dataset.iri),
            *([literal(DCAT.version, dataset.version)] if dataset.version else []),
            *_chain(dataset.previous),
            *_texts(fingerprint=dataset.fingerprint, baseFingerprint=dataset.base, origin=dataset.origin),
            *_texts(withdrawn="true" if dataset.withdrawn else None),
            *_texts(retiredCount=count, retiredFingerprint=retired, baseRetiredFingerprint=dataset.base_retired),
            *_texts(concepts=dataset.concepts),
            *(literal(SNAPSHOT.bystander, iri) for iri in dataset.bystanders),
            *(link(predicate, name) for predicate, name, _ in named),
        ],
    )
    for _, name, member in named:
        is_difference = dataset.is_difference and member is dataset.content
        yield from describe_file(name, member, is_cimxml=is_difference)


def describe_file(name: str, member: Member, *, is_cimxml: bool) -> Iterator[Description]:
    media_type = "application/n-triples" if member.path.endswith(".nt") else "application/rdf+xml"
    yield (
        name,
        [
            link(RDF.type, DCAT.Distribution),
            link(DCAT.accessURL, "file:" + _UNSAFE_IN_URL.sub(lambda found: quote(found[0]), member.path)),
            link(DCAT.mediaType, _MEDIA_TYPES + media_type),
            literal(DCAT.byteSize, str(member.size), datatype=XSD.integer),
            *([link(DCTERMS.conformsTo, _DIFFERENCE_MODEL)] if is_cimxml else []),
            link(SPDX.checksum, name + "#sha256"),
        ],
    )
    digest = literal(SPDX.checksumValue, member.sha256 or "", datatype=XSD.hexBinary)
    yield name + "#sha256", [link(RDF.type, SPDX.Checksum), link(SPDX.algorithm, _SHA256), digest]


def read_catalog(manifest: Manifest, present: set[str]) -> Catalog:
    """`present` are the package's files, among which each dataset's best distribution is chosen."""
    catalogs = manifest.of_type(DCAT.Catalog)
    ends = [_date(value, end_of_day=True) for c in catalogs for value in manifest.values(c, DCAT.endDate)]
    starts = [stamp(start) for c in catalogs for v in manifest.values(c, DCAT.startDate) if (start := instant(v))]
    checksums = {file.path: _strong_checksum(file) for file in listed_files(manifest)}
    ours = next((c for c in catalogs if manifest.value(c, SNAPSHOT.format)), None)
    if ours and manifest.value(ours, SNAPSHOT.holds) == "models":
        raise SnapshotError("models", "the package holds grid models, not reference data; `refsync check` reads it")
    if ours is None:
        issued = [_date(v) for c in catalogs for p in (DCTERMS.issued, DCTERMS.modified) for v in manifest.values(c, p)]
        datasets = []
        for iri, links in manifest.datasets().items():
            paths = [path for path in map(local_path, links) if path is not None]
            path = next((path for path in paths if path in present), next(iter(paths), None))
            datasets.append(Dataset(iri, None if path is None else Member(path, checksums[path])))
        dates = max(issued, default=None), min(ends, default=None)
        return Catalog(tuple(datasets), checksums, *dates, valid_from=max(starts, default=None))
    version = _number(manifest.value(ours, SNAPSHOT.format)) or 0
    if version > FORMAT_VERSION:
        raise SnapshotError("newer-format", f"the package has format {version}, from a newer release; upgrade refsync")
    return Catalog(
        tuple(_read_dataset(manifest, subject, checksums) for subject in manifest.values(ours, DCAT.dataset)),
        checksums,
        _date(manifest.value(ours, DCTERMS.issued) or ""),
        min(ends, default=None),
        _number(manifest.value(ours, DCAT.version)),
        _number(manifest.value(ours, SNAPSHOT.since)),
        manifest.value(ours, SNAPSHOT.fingerprint),
        tuple(
            (manifest.value(alias, SNAPSHOT.reference) or "", manifest.value(alias, SNAPSHOT.target) or "")
            for alias in manifest.values(ours, SNAPSHOT.alias)
        ),
        manifest.value(ours, SNAPSHOT.scope),
        max(starts, default=None),
    )


def _read_dataset(manifest: Manifest, subject: str, checksums: dict[str, str | None]) -> Dataset:
    def member(predicate: str) -> Member | None:
        distribution = manifest.value(subject, predicate)
        if distribution is None:
            return None
        path = local_path(manifest.value(distribution, DCAT.accessURL) or "")
        return Member(path or "", checksums.get(path or ""))

    iri = manifest.value(subject, DCAT.isVersionOf)
    fingerprint = manifest.value(subject, SNAPSHOT.fingerprint)
    if not iri or not fingerprint:
        raise SnapshotError("damaged", f"the manifest does not say which scheme and fingerprint {subject} is")
    retired = manifest.value(subject, SNAPSHOT.retiredFingerprint)
    return Dataset(
        iri,
        member(DCAT.distribution),
        _DIFFERENCE_MODEL in manifest.values(manifest.value(subject, DCAT.distribution) or "", DCTERMS.conformsTo),
        member(SNAPSHOT.retired),
        manifest.value(subject, DCTERMS.title),
        manifest.value(subject, DCAT.version),
        fingerprint,
        manifest.value(subject, SNAPSHOT.baseFingerprint),
        LOCAL if manifest.value(subject, SNAPSHOT.origin) == LOCAL else UPSTREAM,
        manifest.value(subject, SNAPSHOT.withdrawn) == "true",
        Retired(_number(manifest.value(subject, SNAPSHOT.retiredCount)) or 0, retired) if retired else None,
        manifest.value(subject, SNAPSHOT.baseRetiredFingerprint),
        _number(manifest.value(subject, SNAPSHOT.concepts)),
        tuple(manifest.values(subject, SNAPSHOT.bystander)),
    )


def _strong_checksum(file: ListedFile) -> str | None:
    return next((checksum.digits for checksum in file.strong_checksums), None)


def _date(text: str, *, end_of_day: bool = False) -> str:
    moment = instant(text, end_of_day=end_of_day)
    if moment is None:
        raise SnapshotError("damaged", f"the manifest has {text!r} where a date belongs")
    return stamp(moment)


def _number(text: str | None) -> int | None:
    if text is not None and not (text.isascii() and text.isdigit() and len(text) < 10):
        raise SnapshotError("damaged", f"the manifest has {text!r} where a number belongs")
    return None if text is None else int(text)
