"""Verifying a package and applying it, whole or not at all."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from refsync.config import Config
from refsync.core.errors import NoMirrorError, OtherContentError, SnapshotError
from refsync.core.limits import Limits
from refsync.core.model import SchemeChange
from refsync.core.report import SyncReport
from refsync.ingest.admission import Admission, changes_of
from refsync.ingest.decision import Consent
from refsync.ingest.documents import read_scheme
from refsync.ingest.scheme import recognise
from refsync.ingest.staging import stage_statements
from refsync.ingest.wording import cause
from refsync.mirror import content, imports, versions
from refsync.mirror.store import ReadOnlyStore
from refsync.mirror.versions import Current, Staged
from refsync.mirror.writer import Writer, writing
from refsync.normalise.hashing import hash_record, pack_record
from refsync.normalise.identity import Identity
from refsync.rdf.manifest import SUFFIXES, suffix_of
from refsync.rdf.read import read_all
from refsync.snapshot import trust
from refsync.snapshot.catalog import NOTHING, RETIRED_MARK, Dataset
from refsync.snapshot.differences import read_difference
from refsync.snapshot.package import Package, SnapshotInfo
from refsync.system.files import StrPath, open_input


def verify_snapshot(
    path: StrPath,
    config: Config | None = None,
    *,
    keys: Iterable[StrPath] = (),
    allow_unsigned: bool = False,
    allow_older: bool = False,
) -> SnapshotInfo:
    """Check a package's signature, files and dates, and change nothing. Raises `SnapshotError` to refuse it.

    `keys` are public key files, trusted besides the configured ones.
    """
    config = config or Config.load()
    with open_input(path) as stream:
        package = Package(stream, config)
        info = package.verify(keys, allow_unsigned=allow_unsigned)
    with suppress(NoMirrorError), ReadOnlyStore(config.db) as store:
        trust.check_order(package.catalog, imports.last_issued(store, package.signer), allow_older)
    return info


def import_snapshot(
    path: StrPath,
    config: Config | None = None,
    *,
    keys: Iterable[StrPath] = (),
    allow_unsigned: bool = False,
    allow_older: bool = False,
) -> SyncReport:
    """Verify a package, then apply it in one revision. A `SnapshotError` leaves the mirror untouched."""
    config = config or Config.load()
    with open_input(path) as stream:
        package = Package(stream, config)
        info = package.verify(keys, allow_unsigned=allow_unsigned)
        if not config.db.exists():
            for dataset in package.catalog.datasets:
                _check_base(dataset, None)
        with writing(config.db, "import", config.lock_wait) as writer:
            changes = apply_package(writer, package, config.limits, allow_older=allow_older, accept_reverted=True)
            writer.note = Path(path).name + (f", signed by {info.signed_by}" if info.signed_by else ", unsigned")
            return SyncReport(writer.revision(), writer.changed, tuple(changes), (), tuple(package.warnings))


def apply_package(
    writer: Writer, package: Package, limits: Limits, *, allow_older: bool, accept_reverted: bool
) -> list[SchemeChange]:
    """Apply a verified package. The caller undoes all of it if this raises."""
    catalog = package.catalog
    trust.check_order(catalog, imports.last_issued(writer, package.signer), allow_older)
    chosen: dict[str, Staged] = {}
    for dataset in catalog.datasets:
        if staged := _stage(writer, package, dataset, limits):
            rival = chosen.setdefault(staged.identity.iri, staged)
            if rival.fingerprint != staged.fingerprint:
                package.warnings.append(f"the package has {staged.identity.iri} twice; the later issue wins")
                chosen[staged.identity.iri] = max(rival, staged, key=lambda version: version.identity.issued)
    if not chosen and catalog.revision is None:
        raise SnapshotError("damaged", "the package holds no reference data")
    admission = Admission(writer, limits, Consent(removals=True, reverted=accept_reverted))
    changes = [change for staged in chosen.values() for change in _apply(admission, staged)]
    for dataset in catalog.datasets:
        if dataset.retired and (scheme := versions.current(writer, dataset.iri)):
            with package.read(dataset.retired) as stream:
                described = read_all(stream, limits)
            records = (hash_record(iri, 0, set(lines) - {RETIRED_MARK}) for iri, lines in described.items())
            imports.add_retired(writer, scheme.id, [pack_record(p) for p in records if not p[0].startswith("_:")])
    if catalog.revision is not None:
        _replace_aliases(writer, catalog.aliases, package.signer or "")
    imports.note_import(writer, package.digest, package.signer, catalog.issued)
    return changes


def _replace_aliases(writer: Writer, aliases: tuple[tuple[str, str], ...], signer: str) -> None:
    renewed = {reference for reference, _ in aliases}
    kept = {alias for alias in imports.aliases(writer) if alias[2] != signer and alias[0] not in renewed}
    imports.set_aliases(writer, kept | {(reference, target, signer) for reference, target in aliases})


def _check_base(dataset: Dataset, here: Current | None) -> bool:
    """Whether the scheme is what the package would make it already. A delta made from other content is refused."""
    held = here and here.version
    fingerprint = held.fingerprint if held and not held.withdrawn else NOTHING
    if held and (held.withdrawn, held.fingerprint) == (dataset.withdrawn, dataset.fingerprint):
        return True
    if dataset.base not in (None, fingerprint):
        raise SnapshotError(
            "wrong-base",
            f"the delta was made from {dataset.name} with fingerprint {(dataset.base or '')[:12]}, but this mirror "
            f"has {fingerprint[:12]}; import the packages in between, or a full one",
        )
    return False


def _stage(writer: Writer, package: Package, dataset: Dataset, limits: Limits) -> Staged | None:
    if dataset.fingerprint is None:
        return _stage_foreign(writer, package, dataset, limits)
    here = versions.current(writer, dataset.iri)
    if _check_base(dataset, here):
        return None
    if dataset.content is None:
        stage = writer.stage()
        identity = Identity(dataset.iri, dataset.iri, "", version=dataset.version)
        staged = Staged(stage, identity, stage.fingerprint(), withdrawn=True)
    else:
        with package.read(dataset.content) as stream:
            if dataset.is_difference and here:
                staged = _patched(writer, here, stream, limits)
            else:
                staged = read_scheme(writer, stream, dataset.content.path, limits, package.warnings)
    if (staged.identity.iri, staged.fingerprint) != (dataset.iri, dataset.fingerprint):
        raise SnapshotError(
            "wrong-result", f"{dataset.name} does not arrive at the fingerprint that the manifest states"
        )
    return replace(staged, identity=replace(staged.identity, name=dataset.name or dataset.iri), origin=dataset.origin)


def _stage_foreign(writer: Writer, package: Package, dataset: Dataset, limits: Limits) -> Staged | None:
    """Others' packages may hold any file, and may point at files elsewhere."""
    if dataset.content is None or suffix_of(dataset.content.path) not in (*SUFFIXES, ".zip"):
        package.warnings.append(f"{dataset.iri} has no RDF file inside the package and is skipped")
        return None
    with package.read(dataset.content) as stream:
        try:
            return read_scheme(writer, stream, dataset.content.path, limits, package.warnings)
        except OtherContentError as error:
            package.warnings.append(f"{dataset.content.path} is skipped: {error}")
            return None


def _patched(writer: Writer, here: Current, stream: IO[bytes], limits: Limits) -> Staged:
    reverse, forward = read_difference(stream, limits)
    subjects = {*reverse, *forward}
    stage, revision = writer.stage(), writer.revision()
    stage.copy_current(here.id, subjects)
    for subject in subjects:
        lines = set(content.lines_of(writer, here.id, revision, subject)) - reverse[subject] | forward[subject]
        stage_statements(stage, [(subject, list(lines))], named=True)
    return recognise(stage, limits, here.version.name)


def _apply(admission: Admission, staged: Staged) -> list[SchemeChange]:
    decision = admission.admit(staged.version, lambda: staged)
    if decision.verdict in ("held", "refused"):
        raise SnapshotError(str(decision.reason), cause(decision))
    return changes_of(decision)
