"""Schemes that span the files of one folder or zip."""

import posixpath
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from refsync.core.domain.errors import OtherContentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import local_name
from refsync.core.domain.traits import Trait
from refsync.mirror.bookkeeping.ledger import Offer, Outline
from refsync.mirror.records.identity import made_header, scheme_key
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.reading import Reading, reading_of_schemes
from refsync.syncing.staging.splitting import schemes_in
from refsync.syncing.staging.stages import stage_statements


@dataclass(frozen=True)
class File:
    """`read` is called only if the outline does not settle it."""

    name: str
    outline: Outline
    offers: tuple[Offer, ...]
    read: Callable[[], Reading]


def groups(files: list[File], given: str | None) -> list[list[File]]:
    """The sets of files that may form schemes together, each in the order given."""
    wholes = [file for file in files if file.offers and file.outline.concepts > 1]
    files = [file for file in files if not _is_concept_page(file, wholes)]
    by_place: defaultdict[str, list[int]] = defaultdict(list)
    by_scheme: defaultdict[str, list[int]] = defaultdict(list)
    for number, file in enumerate(files):
        for place in file.outline.places:
            by_place[place].append(number)
        for scheme in file.outline.issues:
            by_scheme[scheme].append(number)
    together = [numbers for scheme, numbers in by_scheme.items() if _may_join(scheme, [files[n] for n in numbers])]
    homeless = []
    for number, file in enumerate(files):
        homes = [home for place in file.outline.wants for home in by_place.get(place, ()) if home != number]
        if homes:
            together.append([number, *homes])
        elif given and scheme_key(given) in file.outline.wants and not file.outline.issues:
            homeless.append(number)
    joined: list[set[int]] = []
    for numbers in map(set, filter(None, [*together, homeless])):
        touching = [group for group in joined if group & numbers]
        joined = [group for group in joined if group not in touching] + [numbers.union(*touching)]
    return [[files[number] for number in sorted(group)] for group in joined]


def _is_concept_page(file: File, wholes: list[File]) -> bool:
    """A site keeps a document for each concept in a folder named after the scheme, and leaves old ones there."""
    if file.outline.concepts != 1:
        return False
    folders = file.name.replace("\\", "/").split("/")[:-1]
    for whole in wholes:
        *above, name = whole.name.replace("\\", "/").split("/")
        names = {name.partition(".")[0], *(local_name(offer.scheme) for offer in whole.offers)}
        if folders[: len(above)] == above and names & set(folders[len(above) :]):
            return True
    return False


def _may_join(scheme: str, files: list[File]) -> bool:
    """Not if they are copies of each other, or the issues of a series."""
    latest = max(file.outline.issues[scheme] for file in files)
    current = [file for file in files if file.outline.issues[scheme] in (latest, "", " ")]
    return len({next((o.fingerprint for o in file.offers if o.scheme == scheme), None) for file in current}) > 1


def assemble(
    writer: Writer, group: list[File], given: str | None, limits: Limits, warnings: list[str]
) -> Reading | None:
    """The schemes of a group, unless its files prove to be rivals and not parts."""
    parts = _parts(group)
    needs_header = bool(given) and not any(file.outline.issues for file in group)
    if len(parts) < 2 and not needs_header:
        return None
    pool = writer.stage()
    for reading in parts.values():
        for stage in reading.stages:
            pool.copy_from(stage)
    stage_statements(pool, [made_header(given)] if given and needs_header else [])
    try:
        schemes = schemes_in(writer, pool, limits, posixpath.basename(group[0].name).partition(".")[0], given, warnings)
    except OtherContentError:
        return None
    return reading_of_schemes(schemes, {staged.identity.iri: list(parts) for staged in schemes})


def _parts(group: list[File]) -> Mapping[str, Reading]:
    latest = {s: max(f.outline.issues.get(s, "") for f in group) for file in group for s in file.outline.issues}
    members: defaultdict[str, set[str]] = defaultdict(set)
    parts = {}
    # Of two that overlap, the first stays: one with a date before one without.
    for file in sorted(group, key=lambda file: (not file.offers, not "".join(file.outline.issues.values()).strip())):
        if any(issue.strip() and issue < latest[scheme] for scheme, issue in file.outline.issues.items()):
            continue
        reading = file.read()
        own = {staged.identity.iri: set(staged.stage.concept_iris()) for staged in reading.schemes}
        if any(concepts & members[scheme] for scheme, concepts in own.items()):
            continue
        if not own and file.outline.concepts == 1:
            described = {iri for stage in reading.stages for iri, _ in stage.with_traits(Trait.SKOS_MEMBER)}
            if any(described & concepts for concepts in members.values()):
                continue
        for scheme, concepts in own.items():
            members[scheme] |= concepts
        parts[file.name] = reading
    return parts


def combined(
    writer: Writer, readings: Mapping[str, Reading], given: str | None, limits: Limits, warnings: list[str]
) -> Reading | None:
    """The schemes of an archive's files. Of rivals, the later issue wins."""
    files = [File(name, r.outline, r.offers, partial(readings.__getitem__, name)) for name, r in readings.items()]
    spans = [span for group in groups(files, given) if (span := assemble(writer, group, given, limits, warnings))]
    sources = {scheme: names for span in spans for scheme, names in span.outline.files.items()}
    used = {name for names in sources.values() for name in names}
    chosen: dict[str, Staged] = {}
    for reading in (*spans, *(reading for name, reading in readings.items() if name not in used)):
        for staged in reading.schemes:
            rival = chosen.setdefault(staged.identity.iri, staged)
            if rival.fingerprint != staged.fingerprint:
                warnings.append(f"the package has {staged.identity.iri} twice; the later issue wins")
                chosen[staged.identity.iri] = max(rival, staged, key=lambda version: version.identity.issued)
    warnings += [
        f"{name} is skipped: {r.outline.cause}" for name, r in readings.items() if r.outline.cause and name not in used
    ]
    return reading_of_schemes(list(chosen.values()), sources) if chosen else None
