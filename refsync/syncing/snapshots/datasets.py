"""Staging the datasets of a snapshot."""

import re
from dataclasses import replace
from itertools import starmap
from typing import IO

from refsync.core.domain.errors import DocumentError, OtherContentError, SnapshotError
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import Version
from refsync.core.domain.namespaces import SNAPSHOT
from refsync.core.domain.statements import parse_lines
from refsync.core.domain.warnings import ignoring_warnings, warn
from refsync.formats.cimx.catalog import NOTHING, RETIRED_MARK, Dataset
from refsync.formats.cimx.snapshot import Snapshot
from refsync.formats.rdf.read import read_all
from refsync.formats.sniffing import suffix_of
from refsync.formats.source_formats import SOURCE_SUFFIXES, is_meant_as_source
from refsync.mirror.reading import content
from refsync.mirror.records.hashing import hash_record, pack_record
from refsync.mirror.records.record import MAIN_PART, Record
from refsync.mirror.writing import imports, versions
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.versions import Current, Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.snapshots.differences import read_difference
from refsync.syncing.staging.documents import DocumentReader
from refsync.syncing.staging.scheme import recognise
from refsync.syncing.staging.spans import combined
from refsync.syncing.staging.stages import stage_statements, stage_stream

_TEXT_LINE = re.compile(r'<[\w:/.#-]+> "(?:[^"\\\n]|\\[btnfr"\\]|\\u[0-9A-F]{4})*"(?:@[a-z0-9-]+)? \.')


def version_of(dataset: Dataset) -> Version:
    """Return the version of a scheme that a dataset offers."""
    name = dataset.name or dataset.iri
    fingerprint = dataset.fingerprint or ""
    return Version(dataset.iri, name, fingerprint, dataset.origin, dataset.withdrawn, dataset.concepts)


class WrongBaseError(Exception):
    """A delta does not fit this mirror. The message says why, and the importer adds which snapshot would."""


def check_base(dataset: Dataset, here: Current | None) -> None:
    """Refuse a delta that was made from other content than the mirror has."""
    fingerprint = here.version.fingerprint if here and not here.version.withdrawn else NOTHING
    if dataset.base not in (None, fingerprint):
        raise WrongBaseError(
            f"the delta was made from {dataset.name} with fingerprint {(dataset.base or '')[:12]}, but this mirror "
            f"has {fingerprint[:12]}"
        )


def stage_dataset(writer: Writer, snapshot: Snapshot, dataset: Dataset, limits: Limits) -> Staged:
    """Stage a dataset of one of refsync's own snapshots, and check that it has the stated fingerprint."""
    here = versions.current(writer, dataset.iri)
    version = version_of(dataset)
    is_same = here is not None and here.version.fingerprint == dataset.fingerprint
    # A scheme that is new at the hub comes whole. A site may have kept it from before the hub was rebuilt.
    replaces_kept = dataset.base == NOTHING and imports.came_by_snapshot(writer, dataset.iri)
    if not is_same and not replaces_kept:
        check_base(dataset, here)
    if dataset.withdrawn:
        staged = versions.withdrawal(writer, version)
    else:
        # The hub has judged the document, and has been warned.
        with ignoring_warnings():
            if here and is_same:
                stage = _patched(writer, here, None, limits)
            else:
                stage = _content(writer, snapshot, dataset, limits)
            at_hub = dataset.concepts or 0
            staged = recognise(stage, limits, version.name, dataset.iri, dataset.bystanders, at_hub=at_hub)
    if (staged.identity.iri, staged.fingerprint) != (dataset.iri, dataset.fingerprint):
        raise SnapshotError(
            "wrong-result", f"{dataset.name} does not arrive at the fingerprint that the manifest states"
        )
    identity = replace(staged.identity, name=version.name, version=dataset.version)
    return replace(staged, identity=identity, origin=dataset.origin)


def add_retired(writer: Writer, snapshot: Snapshot, dataset: Dataset, scheme_id: int, limits: Limits) -> None:
    """Add a dataset's retired concepts to its scheme."""
    if not dataset.retired:
        return
    # The hub was warned when these concepts were current.
    with snapshot.read(dataset.retired) as stream, ignoring_warnings():
        described = {iri: lines for iri, lines in read_all(stream, limits).items() if not iri.startswith("_:")}
    imports.add_retired(writer, scheme_id, list(starmap(_retired_record, described.items())))


def _retired_record(iri: str, lines: list[str]) -> Record:
    """Make the record of a retired concept, without the marks that the snapshot gave it."""
    carried = {line for line in lines if line.startswith(f"<{SNAPSHOT.implied}>")}
    implied = [s.value for s in parse_lines(sorted(carried)) if _TEXT_LINE.fullmatch(s.value)]
    return pack_record(hash_record(iri, MAIN_PART, set(lines) - carried - {RETIRED_MARK}), implied)


def stage_foreign(writer: Writer, snapshot: Snapshot, limits: Limits) -> list[Staged]:
    """Stage the schemes of another program's snapshot. It may hold any file, and may point at files elsewhere."""
    reader = DocumentReader(writer, limits)
    readings = {}
    for dataset in snapshot.catalog.datasets:
        if dataset.content is None or suffix_of(dataset.content.path) not in (*SOURCE_SUFFIXES, ".zip"):
            warn(f"{dataset.iri} has no RDF file inside the snapshot and is skipped")
            continue
        with snapshot.read(dataset.content) as stream:
            try:
                readings[dataset.content.path] = reader.read(stream, dataset.content.path)
            except DocumentError as error:
                # Most XML and JSON files are not RDF, and it is no damage if they do not read as such.
                if not isinstance(error, OtherContentError) and is_meant_as_source(stream, dataset.content.path):
                    raise
                warn(f"{dataset.content.path} is skipped: {error}")
    whole = combined(writer, readings, None, limits)
    return whole.schemes if whole else []


def _content(writer: Writer, snapshot: Snapshot, dataset: Dataset, limits: Limits) -> Stage:
    if dataset.content is None:
        raise SnapshotError("wrong-result", f"the snapshot has no content for {dataset.name}")
    here = versions.current(writer, dataset.iri)
    with snapshot.read(dataset.content) as stream:
        if dataset.is_difference and here:
            return _patched(writer, here, stream, limits)
        return stage_stream(writer, stream, limits)


def _patched(writer: Writer, here: Current, stream: IO[bytes] | None, limits: Limits) -> Stage:
    """Stage a scheme as the mirror has it, with the difference model in `stream` applied."""
    reverse, forward = read_difference(stream, limits) if stream else ({}, {})
    subjects = {*reverse, *forward}
    stage = writer.stage()
    revision = writer.revision()
    stage.copy_current(here.id, subjects)
    for subject in subjects:
        kept = set(content.lines_of(writer, here.id, revision, subject)) - reverse[subject]
        lines = kept | forward[subject]
        stage_statements(stage, [(subject, list(lines))], named=True)
    return stage
