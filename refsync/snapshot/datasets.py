"""Staging the datasets of a package."""

from dataclasses import replace
from typing import IO

from refsync.core.errors import OtherContentError, SnapshotError
from refsync.core.limits import Limits
from refsync.core.model import Version
from refsync.ingest.documents import read_scheme
from refsync.ingest.scheme import recognise
from refsync.ingest.staging import stage_statements
from refsync.mirror import content, imports, versions
from refsync.mirror.versions import Current, Staged
from refsync.mirror.writer import Writer
from refsync.normalise.hashing import hash_record, pack_record
from refsync.rdf.manifest import SUFFIXES, suffix_of
from refsync.rdf.read import read_all
from refsync.snapshot.catalog import NOTHING, RETIRED_MARK, Dataset
from refsync.snapshot.differences import read_difference
from refsync.snapshot.package import Package


def version_of(dataset: Dataset) -> Version:
    return Version(
        dataset.iri, dataset.name or dataset.iri, dataset.fingerprint or "", dataset.origin, dataset.withdrawn
    )


def check_base(dataset: Dataset, here: Current | None) -> None:
    """A delta made from other content is refused."""
    fingerprint = here.version.fingerprint if here and not here.version.withdrawn else NOTHING
    if dataset.base not in (None, fingerprint):
        raise SnapshotError(
            "wrong-base",
            f"the delta was made from {dataset.name} with fingerprint {(dataset.base or '')[:12]}, but this mirror "
            f"has {fingerprint[:12]}; import the packages in between, or a full one",
        )


def stage_dataset(writer: Writer, package: Package, dataset: Dataset, limits: Limits) -> Staged:
    """A dataset of one of refsync's own packages."""
    here, version = versions.current(writer, dataset.iri), version_of(dataset)
    is_same = here is not None and here.version.fingerprint == dataset.fingerprint
    if not is_same:
        check_base(dataset, here)
    if dataset.withdrawn:
        staged = versions.withdrawal(writer, version)
    elif here and is_same:
        staged = _patched(writer, here, None, limits)
    elif dataset.content is None:
        raise SnapshotError("wrong-result", f"the package has no content for {dataset.name}")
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
    identity = replace(staged.identity, name=version.name, version=dataset.version)
    return replace(staged, identity=identity, origin=dataset.origin)


def add_retired(writer: Writer, package: Package, dataset: Dataset, scheme_id: int, limits: Limits) -> None:
    if dataset.retired:
        with package.read(dataset.retired) as stream:
            described = read_all(stream, limits)
        records = (hash_record(iri, 0, set(lines) - {RETIRED_MARK}) for iri, lines in described.items())
        imports.add_retired(writer, scheme_id, [pack_record(r) for r in records if not r[0].startswith("_:")])


def stage_foreign(writer: Writer, package: Package, dataset: Dataset, limits: Limits) -> Staged | None:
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


def _patched(writer: Writer, here: Current, stream: IO[bytes] | None, limits: Limits) -> Staged:
    reverse, forward = read_difference(stream, limits) if stream else ({}, {})
    subjects = {*reverse, *forward}
    stage, revision = writer.stage(), writer.revision()
    stage.copy_current(here.id, subjects)
    for subject in subjects:
        lines = set(content.lines_of(writer, here.id, revision, subject)) - reverse[subject] | forward[subject]
        stage_statements(stage, [(subject, list(lines))], named=True)
    return recognise(stage, limits, here.version.name)
