"""Writing a snapshot."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import IO

from minisign import SecretKey

from refsync.core.config import Config
from refsync.core.domain.errors import MirrorBusyError, MirrorError, NotXmlError
from refsync.core.domain.identifiers import is_valid_iri
from refsync.core.domain.model import Scheme
from refsync.core.domain.namespaces import DCTERMS, SNAPSHOT, standard_term
from refsync.core.domain.statements import Description, literal, parse_lines
from refsync.core.domain.times import When, read_moment, stamp
from refsync.core.domain.traits import Trait
from refsync.core.system.archives import plain_entry
from refsync.core.system.files import StrPath, one_or_many, replacing, sha256_of
from refsync.formats.cimx.catalog import (
    NOTHING,
    RETIRED_MARK,
    Catalog,
    Dataset,
    DatasetHeader,
    Member,
    minted,
    write_manifest,
)
from refsync.formats.cimx.keys import Passphrase, key_id, load_secret
from refsync.formats.cimx.snapshot import SnapshotInfo, add_manifest, describe
from refsync.formats.rdf.write import write_rdf
from refsync.mirror.records.hashing import mirror_fingerprint
from refsync.mirror.writing.aliases import record_aliases
from refsync.mirror.writing.writer import writing
from refsync.query.resolving.answers import leads_into
from refsync.query.view.diff import newest_dangers
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView, view_while_writing
from refsync.query.view.slugs import slugs
from refsync.query.view.staleness import freshness_of, staleness_among
from refsync.query.view.status import why_incomplete
from refsync.syncing.snapshots.authors import AUTHORS_FILE, write_authors
from refsync.syncing.snapshots.differences import write_difference

# A difference model is held in memory, so a scheme with more changes than this goes whole.
_MOST_DIFFERENCES = 10_000


def export_snapshot(
    path: StrPath,
    config: Config | None = None,
    *,
    sign: StrPath | None = None,
    passphrase: Passphrase = None,
    since: When | None = None,
    schemes: Iterable[str] | str = (),
    as_of: When | None = None,
    valid_until: str | date | None = None,
    with_authors: bool = False,
) -> SnapshotInfo:
    """Write a snapshot of the mirror, to carry to another site.

    It also says when upstream last confirmed each scheme. The same mirror and options give the same bytes, until the
    next sync. If the configured aliases have changed, it first makes a revision that records them.

    Args:
        path: The file to write.
        config: The settings. The default is what `Config.load` finds.
        sign: The file of the secret key to sign with. The default is the setting `snapshot.signing_key`.
        passphrase: That key's passphrase, or a function that asks for it.
        since: An earlier revision or date. The snapshot then holds only what has changed since.
        schemes: The names or IRIs of the schemes to write. The default is all.
        as_of: The revision or date to write. The default is the present.
        valid_until: The last day on which the snapshot can be imported.
        with_authors: Whether to include who made each change, and why.

    Returns:
        A description of the snapshot. It has a warning if the mirror is stale or incomplete.

    Raises:
        UsageError: A scheme, revision, date, key or path is not usable.
        MirrorError: There is no mirror, or it cannot be read.
    """
    config = config or Config.load()
    sign = sign or config.snapshot.signing_key
    key = load_secret(sign, passphrase) if sign else None
    warnings = _with_aliases_recorded(config) if as_of is None else []
    with open_view(None, as_of, config) as view:
        chosen = view.named_or_all(one_or_many(schemes))
        end = stamp(read_moment(valid_until).last) if valid_until else None
        info = write_snapshot(Path(path), view, key, since=since, only=chosen, end=end, with_authors=with_authors)
    return replace(info, warnings=(*warnings, *info.warnings))


def _with_aliases_recorded(config: Config) -> list[str]:
    """Give changed aliases a revision, so that hub and site mean the same by it. Return the warnings of that."""
    with open_view(None, None, config) as view:
        if view.written_aliases == view.at(view.revision).written_aliases:
            return []
    try:
        with writing(config.db, "aliases", config.lock_wait) as writer:
            writer.made_by(None)
            writer.note = "as configured at an export"
            record_aliases(writer, config)
            return newest_dangers(view_while_writing(writer, config)) if writer.changed else []
    except MirrorBusyError:
        raise
    except MirrorError as error:
        return [f"the snapshot has today's aliases, but --as-of will not know them until the next sync: {error}"]


def write_snapshot(
    path: Path,
    view: RevisionView,
    key: SecretKey | None,
    *,
    since: When | None = None,
    only: set[int] | None = None,
    end: str | None = None,
    with_authors: bool = False,
) -> SnapshotInfo:
    """Write a snapshot of a view, or of `only` some of its schemes. `end` is the last moment for its import."""
    chosen = sorted(view.schemes if only is None else only)
    is_whole = len(chosen) == len(view.schemes)
    base = None if since is None else view.at(since).revision
    incomplete = why_incomplete(view) if is_whole else None
    with replacing(path, keep=view.path) as partial, zipfile.ZipFile(partial, "w") as archive:
        packer = _Packer(archive, view, base)
        datasets = tuple(packer.dataset(number) for number in chosen)
        fingerprint = mirror_fingerprint(d.fingerprint or "" for d in datasets if not d.withdrawn)
        catalog = Catalog(
            datasets,
            {},
            issued=packer.issued,
            valid_until=end,
            revision=view.revision,
            since=base,
            fingerprint=fingerprint,
            aliases=tuple(view.written_aliases if is_whole else _aliases_into(view, chosen)),
            scope="all" if is_whole and not incomplete else "some",
            hub=view.created_at(1),
            is_incomplete=bool(incomplete),
            authors=packer.authors(chosen) if with_authors else None,
        )
        previous = base or view.revision - 1
        manifest = write_manifest(catalog, packer.name(view.revision), packer.name(previous) if previous else None)
        add_manifest(archive, manifest, key, f"revision {view.revision} fingerprint {fingerprint}")
    warnings = [f"{incomplete}. A site keeps the schemes that this snapshot lacks"] if incomplete else []
    warnings += _warnings_for_sites(view, chosen)
    return describe(catalog, key_id(key.get_public_key()) if key else None, warnings)


def _aliases_into(view: RevisionView, numbers: list[int]) -> list[tuple[str, str]]:
    """Return the aliases that lead into some schemes. The others may be private."""
    return [(reference, target) for reference, target in view.written_aliases if leads_into(view, target, numbers)]


def _warnings_for_sites(view: RevisionView, numbers: list[int]) -> Iterator[str]:
    """Word what a site will meet when it imports some schemes: stale data, or a scheme that it may refuse."""
    for stale in staleness_among(view, [view.schemes[number] for number in numbers]):
        yield f"{stale.message}. A site that imports this snapshot is stale too; {stale.advice}"
    for number in numbers:
        scheme = view.schemes[number]
        if scheme.concepts and not _has_typed_concept(view, number):
            yield f"releases before 0.3 may refuse this snapshot, as no concept of {scheme.name} has a class"


def _has_typed_concept(view: RevisionView, number: int) -> bool:
    known_to_all_releases = Trait.TYPED | Trait.SKOS_MEMBER | Trait.UNDESCRIBED
    return any(entry.concept and entry.traits & known_to_all_releases for entry in view.entries(number))


class _Packer:
    """Writes the files of a snapshot. `base` is the revision that a delta starts from."""

    def __init__(self, archive: zipfile.ZipFile, view: RevisionView, base: int | None) -> None:
        self._archive = archive
        self._view = view
        self._file_names = slugs(view.schemes, reserved=("manifest",))
        self._base = base
        self._before = view.at(base).schemes if base else {}
        self._freshness = freshness_of(view)
        self.issued = view.created_at(view.revision)

    def name(self, revision: int) -> str:
        """Return the identifier of a revision's catalog.

        The next revision's catalog names it as its previous version.
        """
        return minted(self._view.created_at(revision), self._view.fingerprint(revision))

    def dataset(self, number: int) -> Dataset:
        """Write what a scheme needs, and return its entry for the catalog. An unchanged scheme needs no file."""
        view = self._view
        slug = self._file_names[number]
        scheme = view.schemes[number]
        before = self._before.get(number)
        if before and before.withdrawn:
            before = None
        base_fingerprint = None
        if self._base:
            base_fingerprint = before.fingerprint if before else NOTHING
        dataset = Dataset(
            scheme.iri,
            name=scheme.name,
            version=scheme.version,
            fingerprint=scheme.fingerprint,
            base=base_fingerprint,
            origin=scheme.origin,
            withdrawn=scheme.withdrawn,
            all_retired=view.retired_digest(number, view.revision),
            base_retired=view.retired_digest(number, self._base).fingerprint if self._base else None,
            concepts=scheme.concepts,
            bystanders=tuple(view.bystanders(number)),
            freshness=self._freshness.get(scheme.iri),
        )
        if next(self._retired(number), None):
            dataset = replace(dataset, retired=self._add_rdf(f"retired/{slug}", lambda: self._retired(number)))
        if scheme.withdrawn or dataset.base == scheme.fingerprint:
            return dataset
        difference = self._difference(number, scheme, before) if before else None
        if difference:
            return replace(dataset, content=difference, is_difference=True, previous=minted(scheme.iri, dataset.base))
        whole = self._add_rdf(f"schemes/{slug}", lambda: view.descriptions(number))
        return replace(dataset, content=whole, header=self._header(number))

    def authors(self, numbers: list[int]) -> Member:
        """Write who has changed some schemes, and why."""
        return self._add(AUTHORS_FILE, lambda out: write_authors(out, self._view, numbers, self._base or 0))

    def _header(self, number: int) -> DatasetHeader | None:
        """Describe a scheme's header.

        One that is a blank node, or that another scheme shares, cannot name a dataset.
        """
        about = self._view.headers[number]
        if not is_valid_iri(about) or list(self._view.headers.values()).count(about) > 1:
            return None
        statements = parse_lines(self._view.lines_of(number, about))
        stated = (s.value for s in statements if standard_term(s.predicate) == DCTERMS.identifier)
        return DatasetHeader(about, next(filter(str.isprintable, stated), None))

    def _retired(self, number: int) -> Iterator[Description]:
        entries = self._view.entries(number, retired=True, since=self._base or 0)
        for entry in entries:
            implied = [literal(SNAPSHOT.implied, line) for line in entry.implied()]
            yield entry.iri, [*entry.lines(), *implied, RETIRED_MARK]

    def _difference(self, number: int, scheme: Scheme, before: Scheme) -> Member | None:
        """Write a scheme's difference model, or return None if the scheme has to go whole."""
        records = self._view.touched(number, self._base or 0, _MOST_DIFFERENCES)
        if records is None:
            return None
        name = minted(scheme.iri, scheme.fingerprint)
        previous = minted(scheme.iri, before.fingerprint)
        try:
            return self._add(
                f"differences/{self._file_names[number]}.xml",
                lambda out: write_difference(out, records, name, previous, self.issued),
            )
        except NotXmlError:
            return None

    def _add_rdf(self, stem: str, descriptions: Callable[[], Iterator[Description]]) -> Member:
        """Write statements as RDF/XML, or as N-Triples if XML cannot express them."""
        try:
            return self._add(stem + ".rdf", lambda out: write_rdf(out, descriptions(), "rdfxml", is_exact=True))
        except NotXmlError:
            return self._add(stem + ".nt", lambda out: write_rdf(out, descriptions(), "ntriples", is_exact=True))

    def _add(self, name: str, write: Callable[[IO[bytes]], None]) -> Member:
        with tempfile.SpooledTemporaryFile(1 << 22) as spool:
            write(spool)
            size = spool.tell()
            spool.seek(0)
            member = Member(name, sha256_of(spool), size)
            spool.seek(0)
            with self._archive.open(plain_entry(name, size), "w") as out:
                shutil.copyfileobj(spool, out, 1 << 18)
        return member
