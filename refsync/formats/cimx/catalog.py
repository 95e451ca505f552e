"""What a snapshot's manifest says, and its form in DCAT."""

import io
import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from urllib.parse import quote

from refsync.core.domain.errors import SnapshotError
from refsync.core.domain.model import LOCAL, UPSTREAM, Freshness, Retired
from refsync.core.domain.namespaces import DCAT, DCTERMS, RDF, SNAPSHOT, SPDX, XSD
from refsync.core.domain.statements import Description, link, literal
from refsync.core.domain.times import moment_in, stamp
from refsync.formats.cimx.manifest import Manifest, local_path
from refsync.formats.cimx.verifier import ListedFile, listed_files
from refsync.formats.rdf.write import write_rdf

FORMAT_VERSION = 1
OF_MODELS = (literal(SNAPSHOT.holds, "models"), literal(SNAPSHOT.format, "2"))
"""Marks a catalog of models. Release 0.1 would take them for schemes, but refuses the format."""

_UNSAFE_IN_URL = re.compile(r"[^\w./-]")
_SHA256 = SPDX.base + "checksumAlgorithm_sha256"
_MEDIA_TYPES = "https://www.iana.org/assignments/media-types/"
_OTHER_TYPES = {"nt": "application/n-triples", "json": "application/json"}
_DIFFERENCE_MODEL = "urn:iso:std:iec:61970-552:2016"


@dataclass(frozen=True)
class Member:
    """A file of a snapshot or a package, with its checksum and its size in bytes."""

    path: str
    sha256: str | None = None
    size: int = 0


@dataclass(frozen=True)
class DatasetHeader:
    """The `rdf:about` and `dcterms:identifier` of the header in a dataset's file."""

    about: str
    identifier: str | None


@dataclass(frozen=True)
class Dataset:
    """What a manifest says of one scheme. A snapshot from another program gives only `iri` and `content`."""

    iri: str
    content: Member | None = None
    """The scheme's file. A withdrawn scheme has none, nor has an unchanged one in a delta."""
    is_difference: bool = False
    """Whether that file is a difference model."""
    retired: Member | None = None
    """The file with the scheme's retired concepts."""
    name: str | None = None
    version: str | None = None
    fingerprint: str | None = None
    base: str | None = None
    """In a delta, the fingerprint that the scheme must have before, or `NOTHING`."""
    origin: str = UPSTREAM
    withdrawn: bool = False
    header: DatasetHeader | None = None
    previous: str | None = None
    """The identifier of the version that a difference model changes."""

    # The snapshots of release 0.1 lack the rest.
    all_retired: Retired | None = None
    base_retired: str | None = None
    """In a delta, the fingerprint of the retired concepts before."""
    concepts: int | None = None
    bystanders: tuple[str, ...] = ()
    """The subjects that look like concepts, and that only the document around the scheme showed to be none."""
    freshness: Freshness | None = None
    """How fresh the scheme is at the hub. The snapshots of release 0.2 lack this too."""

    @property
    def subject(self) -> str:
        """The dataset's IRI in the manifest. Clause 8.2.2 wants it to be that of the header in its file."""
        return self.header.about if self.header else minted(self.iri, self.fingerprint)


NOTHING = "none"
RETIRED_MARK = literal(SNAPSHOT.withdrawn, "true")
"""Added to each retired concept, so that one with no statements can be written too."""


@dataclass(frozen=True)
class Catalog:
    """What a manifest says of its snapshot as a whole.

    `checksums` has every file that the manifest names, with its SHA-256 or a stronger checksum, if any. `since` is
    the revision that a delta starts from. `scope` is `all` or `some` of the hub's schemes; release 0.1 did not say.

    `hub` is when the hub's mirror was started, which tells it from other hubs and from itself after a rebuild. Earlier
    releases did not say. `is_incomplete` means that the hub has never had one of its sources. The scope is then `some`,
    so that no site drops anything. `authors` is the file that says who made the hub's revisions.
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
    hub: str | None = None
    is_incomplete: bool = False
    authors: Member | None = None

    @property
    def confirmed(self) -> list[str]:
        """The times at which upstream last confirmed the schemes, the oldest first. A hub's own tables have none."""
        upstream = (dataset for dataset in self.datasets if dataset.origin == UPSTREAM)
        return sorted(dataset.freshness.confirmed for dataset in upstream if dataset.freshness)

    @property
    def needed_paths(self) -> set[str]:
        """The files that an import reads."""
        members = [member for dataset in self.datasets for member in (dataset.content, dataset.retired)]
        return {member.path for member in (*members, self.authors) if member}

    @property
    def is_partial(self) -> bool:
        """Whether the hub's operator has chosen only some schemes."""
        return self.scope == "some" and not self.is_incomplete


def minted(*parts: object) -> str:
    """Return a `urn:uuid:` that the same parts always get."""
    return uuid.uuid5(uuid.NAMESPACE_URL, " ".join(map(str, (SNAPSHOT.base, *parts)))).urn


def _texts(**values: object) -> list[str]:
    """Return a line for each value that is not None. The keywords are terms of the snapshot vocabulary."""
    return [literal(getattr(SNAPSHOT, name), str(value)) for name, value in values.items() if value is not None]


def _chain(previous: str | None) -> list[str]:
    return [link(DCAT.previousVersion, previous), link(DCTERMS.replaces, previous)] if previous else []


def write_manifest(catalog: Catalog, identifier: str, previous: str | None) -> bytes:
    """Write a snapshot's manifest. `identifier` names it, and `previous` names the one before it."""
    dates = {DCTERMS.issued: catalog.issued, DCAT.startDate: catalog.issued, DCAT.endDate: catalog.valid_until}
    aliases = [
        (minted("alias", reference, target), _texts(reference=reference, target=target))
        for reference, target in catalog.aliases
    ]
    head = [
        link(RDF.type, DCAT.Catalog),
        literal(DCTERMS.identifier, identifier.removeprefix("urn:uuid:")),
        literal(DCTERMS.title, "Reference data"),
        literal(DCAT.version, str(catalog.revision)),
        *(literal(name, date, datatype=XSD.dateTime) for name, date in dates.items() if date),
        *_chain(previous),
        *_texts(format=FORMAT_VERSION, fingerprint=catalog.fingerprint, since=catalog.since, scope=catalog.scope),
        *_texts(hub=catalog.hub, incomplete="true" if catalog.is_incomplete else None),
        *(link(DCAT.dataset, dataset.subject) for dataset in catalog.datasets),
        *(link(SNAPSHOT.alias, name) for name, _ in aliases),
    ]
    out = io.BytesIO()
    described = [description for dataset in catalog.datasets for description in _describe(dataset)]
    if catalog.authors:
        name = minted(catalog.authors.path, catalog.authors.sha256)
        head.append(link(SNAPSHOT.authors, name))
        described += describe_file(name, catalog.authors, is_cimxml=False)
    write_rdf(out, [(identifier, head), *described, *aliases], "rdfxml")
    return out.getvalue()


def _describe(dataset: Dataset) -> Iterator[Description]:
    """Yield the manifest's statements about one dataset and its files. Their order is part of a snapshot's bytes."""
    subject = dataset.subject
    identifier = (dataset.header and dataset.header.identifier) or subject.removeprefix("urn:uuid:")
    lines = [
        link(RDF.type, DCAT.Dataset),
        literal(DCTERMS.identifier, identifier),
        literal(DCTERMS.title, dataset.name or ""),
        link(DCAT.isVersionOf, dataset.iri),
    ]
    if dataset.version:
        lines.append(literal(DCAT.version, dataset.version))
    lines += _chain(dataset.previous)
    lines += _texts(fingerprint=dataset.fingerprint, baseFingerprint=dataset.base, origin=dataset.origin)
    if dataset.withdrawn:
        lines += _texts(withdrawn="true")
    if dataset.all_retired:
        lines += _texts(retiredCount=dataset.all_retired.concepts, retiredFingerprint=dataset.all_retired.fingerprint)
    lines += _texts(baseRetiredFingerprint=dataset.base_retired, concepts=dataset.concepts)
    lines += [literal(SNAPSHOT.bystander, iri) for iri in dataset.bystanders]
    if dataset.freshness:
        lines += _texts(confirmed=dataset.freshness.confirmed, staleAfter=dataset.freshness.valid_until)
    files: list[Description] = []
    for predicate, member in ((DCAT.distribution, dataset.content), (SNAPSHOT.retired, dataset.retired)):
        if member:
            name = minted(member.path, member.sha256)
            lines.append(link(predicate, name))
            files += describe_file(name, member, is_cimxml=dataset.is_difference and member is dataset.content)
    yield subject, lines
    yield from files


def describe_file(name: str, member: Member, *, is_cimxml: bool) -> Iterator[Description]:
    """Yield the statements of a manifest about one file: its distribution, and its checksum."""
    media_type = _OTHER_TYPES.get(member.path.rpartition(".")[2], "application/rdf+xml")
    lines = [
        link(RDF.type, DCAT.Distribution),
        link(DCAT.accessURL, "file:" + _UNSAFE_IN_URL.sub(lambda found: quote(found[0]), member.path)),
        link(DCAT.mediaType, _MEDIA_TYPES + media_type),
        literal(DCAT.byteSize, str(member.size), datatype=XSD.integer),
    ]
    if is_cimxml:
        lines.append(link(DCTERMS.conformsTo, _DIFFERENCE_MODEL))
    yield name, [*lines, link(SPDX.checksum, name + "#sha256")]
    digest = literal(SPDX.checksumValue, member.sha256 or "", datatype=XSD.hexBinary)
    yield name + "#sha256", [link(RDF.type, SPDX.Checksum), link(SPDX.algorithm, _SHA256), digest]


def read_catalog(manifest: Manifest, present: set[str]) -> Catalog:
    """Read a snapshot's manifest, or another program's. `present` are the paths of the snapshot's files.

    Raises `SnapshotError` if the manifest is damaged, is of a newer format, or describes models.
    """
    catalogs = manifest.of_type(DCAT.Catalog)
    ends = [_date(value, end_of_day=True) for value in _values_of_all(manifest, catalogs, DCAT.endDate)]
    starts = [moment_in(value) for value in _values_of_all(manifest, catalogs, DCAT.startDate)]
    common = Catalog(
        datasets=(),
        checksums={file.path: _strong_checksum(file) for file in listed_files(manifest)},
        valid_until=min(ends, default=None),
        valid_from=max((stamp(start.first) for start in starts if start), default=None),
    )
    ours = next((catalog for catalog in catalogs if manifest.value(catalog, SNAPSHOT.format)), None)
    if ours:
        return _read_own(manifest, ours, common)
    dates = _values_of_all(manifest, catalogs, DCTERMS.issued) + _values_of_all(manifest, catalogs, DCTERMS.modified)
    datasets = [_foreign_dataset(iri, links, present, common) for iri, links in manifest.datasets().items()]
    return replace(common, datasets=tuple(datasets), issued=max(map(_date, dates), default=None))


def _values_of_all(manifest: Manifest, subjects: list[str], predicate: str) -> list[str]:
    return [value for subject in subjects for value in manifest.values(subject, predicate)]


def _foreign_dataset(iri: str, links: list[str], present: set[str], catalog: Catalog) -> Dataset:
    """Choose the best of a dataset's files that the snapshot has. If it has none, the best is named all the same."""
    paths = [path for path in map(local_path, links) if path is not None]
    if not paths:
        return Dataset(iri)
    path = next((path for path in paths if path in present), paths[0])
    return Dataset(iri, Member(path, catalog.checksums[path]))


def _read_own(manifest: Manifest, subject: str, common: Catalog) -> Catalog:
    """Read the catalog of a snapshot that refsync made."""
    stated = partial(manifest.value, subject)
    if stated(SNAPSHOT.holds) == "models":
        raise SnapshotError("models", "this is a package of grid models, not a snapshot; `refsync check` reads it")
    version = _number(stated(SNAPSHOT.format)) or 0
    if version > FORMAT_VERSION:
        raise SnapshotError("newer-format", f"the snapshot has format {version}, from a newer release; upgrade refsync")
    datasets = [_read_dataset(manifest, dataset, common) for dataset in manifest.values(subject, DCAT.dataset)]
    aliases = [
        (manifest.value(alias, SNAPSHOT.reference) or "", manifest.value(alias, SNAPSHOT.target) or "")
        for alias in manifest.values(subject, SNAPSHOT.alias)
    ]
    return replace(
        common,
        datasets=tuple(datasets),
        issued=_date(stated(DCTERMS.issued) or ""),
        revision=_number(stated(DCAT.version)),
        since=_number(stated(SNAPSHOT.since)),
        fingerprint=stated(SNAPSHOT.fingerprint),
        aliases=tuple(aliases),
        scope=stated(SNAPSHOT.scope),
        hub=stated(SNAPSHOT.hub),
        is_incomplete=stated(SNAPSHOT.incomplete) == "true",
        authors=_member(manifest, common, stated(SNAPSHOT.authors)),
    )


def _member(manifest: Manifest, catalog: Catalog, distribution: str | None) -> Member | None:
    if distribution is None:
        return None
    path = local_path(manifest.value(distribution, DCAT.accessURL) or "") or ""
    return Member(path, catalog.checksums.get(path))


def _read_dataset(manifest: Manifest, subject: str, catalog: Catalog) -> Dataset:
    """Read what a snapshot of refsync's own says of one scheme."""
    stated = partial(manifest.value, subject)
    member = partial(_member, manifest, catalog)
    iri = stated(DCAT.isVersionOf)
    fingerprint = stated(SNAPSHOT.fingerprint)
    if not iri or not fingerprint:
        raise SnapshotError("damaged", f"the manifest does not say which scheme and fingerprint {subject} is")
    retired = stated(SNAPSHOT.retiredFingerprint)
    return Dataset(
        iri,
        content=member(stated(DCAT.distribution)),
        is_difference=_DIFFERENCE_MODEL in manifest.values(stated(DCAT.distribution) or "", DCTERMS.conformsTo),
        retired=member(stated(SNAPSHOT.retired)),
        name=stated(DCTERMS.title),
        version=stated(DCAT.version),
        fingerprint=fingerprint,
        base=stated(SNAPSHOT.baseFingerprint),
        origin=LOCAL if stated(SNAPSHOT.origin) == LOCAL else UPSTREAM,
        withdrawn=stated(SNAPSHOT.withdrawn) == "true",
        all_retired=Retired(_number(stated(SNAPSHOT.retiredCount)) or 0, retired) if retired else None,
        base_retired=stated(SNAPSHOT.baseRetiredFingerprint),
        concepts=_number(stated(SNAPSHOT.concepts)),
        bystanders=tuple(manifest.values(subject, SNAPSHOT.bystander)),
        freshness=_read_freshness(stated(SNAPSHOT.confirmed), stated(SNAPSHOT.staleAfter)),
    )


def _read_freshness(confirmed: str | None, end: str | None) -> Freshness | None:
    if confirmed is None:
        return None
    return Freshness(_date(confirmed), _date(end) if end else None)


def _strong_checksum(file: ListedFile) -> str | None:
    return next((checksum.digits for checksum in file.strong_checksums), None)


def _date(text: str, *, end_of_day: bool = False) -> str:
    moment = moment_in(text)
    if moment is None:
        raise SnapshotError("damaged", f"the manifest has {text!r} where a date belongs")
    return stamp(moment.last if end_of_day else moment.first)


def _number(text: str | None) -> int | None:
    if text is not None and not (text.isascii() and text.isdigit() and len(text) < 10):
        raise SnapshotError("damaged", f"the manifest has {text!r} where a number belongs")
    return None if text is None else int(text)
