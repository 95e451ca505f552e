"""Schemes that span the files of one folder or zip."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import TypeVar

from refsync.core.domain.errors import OtherContentError
from refsync.core.domain.identifiers import is_http, local_name, path_of, scheme_key
from refsync.core.domain.limits import Limits
from refsync.core.domain.links import Chains
from refsync.core.domain.text import counted, some
from refsync.core.domain.traits import Trait
from refsync.core.domain.warnings import warn
from refsync.formats.sniffing import bare_name, stem_of
from refsync.formats.source_formats import series_that_made
from refsync.mirror.bookkeeping.ledger import Offer, Outline
from refsync.mirror.records.identity import made_header
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.reading import Reading, reading_of_schemes
from refsync.syncing.staging.splitting import schemes_in
from refsync.syncing.staging.stages import stage_statements
from refsync.syncing.staging.translations import Labels, are_named_as_translations, language_name, only_texts

T = TypeVar("T")

_NUMBER = re.compile(r"[0-9]{1,30}(?:[._-][0-9]{1,30})*")

_PART = re.compile(r"(?i)(?:^|[/\\]|part[ _-]?)[0-9]{1,3}$")
"""A name such as `2` or `part-2` numbers a piece, and no edition."""


@dataclass(frozen=True)
class OutlinedFile:
    """A file that may be part of a scheme. `read` parses it, and is called only if its outline is not enough."""

    name: str
    outline: Outline
    offers: tuple[Offer, ...]
    read: Callable[[], Reading]


def groups(files: list[OutlinedFile], given: str | None) -> list[list[OutlinedFile]]:
    """Return the sets of files that may form schemes together, each in the order given."""
    wholes = [file for file in files if file.offers and file.outline.concepts > 1]
    files = [file for file in files if not _is_concept_page(file, wholes)]
    related = [*_sharing_a_scheme(files), *_parts_with_their_homes(files, given)]
    chains = Chains((numbers[0], number) for numbers in related for number in numbers)
    return [[files[number] for number in sorted(group)] for group in chains.groups()]


def _sharing_a_scheme(files: list[OutlinedFile]) -> list[list[int]]:
    """Return the positions of the files that have the header of the same scheme, and may be its parts."""
    by_scheme: defaultdict[str, list[int]] = defaultdict(list)
    for number, file in enumerate(files):
        for scheme in file.outline.issues:
            by_scheme[scheme].append(number)
    return [numbers for scheme, numbers in by_scheme.items() if _may_join(scheme, [files[n] for n in numbers])]


def _parts_with_their_homes(files: list[OutlinedFile], given: str | None) -> list[list[int]]:
    """Return the position of each file without a header, with those of the files whose schemes it names.

    The files that name only the `given` scheme, for which no file has a header, form one more list.
    """
    by_place: defaultdict[str, list[int]] = defaultdict(list)
    for number, file in enumerate(files):
        for place in file.outline.places:
            by_place[place].append(number)
    together = []
    homeless = []
    for number, file in enumerate(files):
        homes = [home for place in file.outline.wants for home in by_place.get(place, ()) if home != number]
        if homes:
            together.append([number, *homes])
        elif given and scheme_key(given) in file.outline.wants and not file.outline.issues:
            homeless.append(number)
    if homeless:
        together.append(homeless)
    return together


def _is_concept_page(file: OutlinedFile, wholes: list[OutlinedFile]) -> bool:
    """Say whether a file is a site's page for one concept of a scheme that is there whole.

    A site keeps those in a folder named after the scheme, and leaves old ones there.
    """
    if file.outline.concepts != 1:
        return False
    folders = file.name.replace("\\", "/").split("/")[:-1]
    for whole in wholes:
        *above, name = whole.name.replace("\\", "/").split("/")
        names = {bare_name(name), *(local_name(offer.scheme) for offer in whole.offers)}
        if folders[: len(above)] == above and names & set(folders[len(above) :]):
            return True
    return False


def _may_join(scheme: str, files: list[OutlinedFile]) -> bool:
    """Say whether files with the same header may be parts. Copies are not, nor are the issues of a series."""
    latest = max(file.outline.issues[scheme] for file in files)
    fingerprints = set()
    for file in files:
        issued = file.outline.issues[scheme]
        if issued == latest or not issued.strip():
            offered = [offer.fingerprint for offer in file.offers if offer.scheme == scheme]
            fingerprints.add(offered[0] if offered else None)
    named = set(filter(None, (language_name(file.name) for file in files)))
    has_translations = len({name.rest for name in named}) < len(named)
    return len(fingerprints) > 1 or has_translations


def assemble(writer: Writer, group: list[OutlinedFile], given: str | None, limits: Limits) -> Reading | None:
    """Return the schemes of a group, unless its files prove to be rivals and not parts."""
    parts = _Parts(writer, group, limits).readings()
    needs_header = bool(given) and not any(file.outline.issues for file in group)
    if len(parts) < 2 and not needs_header:
        return None
    pool = writer.stage()
    for reading in parts.values():
        for stage in reading.stages:
            pool.copy_from(stage)
    if given and needs_header:
        stage_statements(pool, [made_header(given)])
    try:
        schemes = schemes_in(writer, pool, limits, bare_name(group[0].name), given)
    except OtherContentError:
        return None
    return reading_of_schemes(schemes, {staged.identity.iri: list(parts) for staged in schemes})


class _Parts:
    """The files of a group that are parts. Earlier issues are not, nor are files that repeat another's concepts.

    A translation is a part, though it repeats them.
    """

    def __init__(self, writer: Writer, group: list[OutlinedFile], limits: Limits) -> None:
        self._writer = writer
        self._group = group
        self._limits = limits
        self._members: defaultdict[str, set[str]] = defaultdict(set)
        self._taken: dict[str, Reading] = {}
        self._labels: dict[str, Labels] = {}

    def readings(self) -> Mapping[str, Reading]:
        """Read the parts, and return them by their names."""
        latest: defaultdict[str, str] = defaultdict(str)
        for file in self._group:
            for scheme, issued in file.outline.issues.items():
                latest[scheme] = max(latest[scheme], issued)
        earlier_issues = []
        for file in sorted(latest_first(self._group, attrgetter("name")), key=_precedence):
            if any(issued.strip() and issued < latest[scheme] for scheme, issued in file.outline.issues.items()):
                earlier_issues.append(file)
            else:
                self._consider(file)
        for file in sorted(earlier_issues, key=lambda file: max(file.outline.issues.values()), reverse=True):
            self._consider_texts_of(file)
        in_order = (file.name for file in sorted(self._group, key=_precedence))
        return {name: self._taken[name] for name in in_order if name in self._taken}

    def _consider(self, file: OutlinedFile) -> None:
        """Take a file of the latest issue, if it is a part."""
        reading = file.read()
        members = self._members
        own = {staged.identity.iri: set(staged.stage.concept_iris()) for staged in reading.schemes}
        if any(_is_rival(staged, own[staged.identity.iri], members[staged.identity.iri]) for staged in reading.schemes):
            if not self._is_translation(file.name, reading):
                return
            self._warn_of_other_concepts(file.name, own)
        if not own and file.outline.concepts == 1:
            described = {iri for stage in reading.stages for iri, _ in stage.with_traits(Trait.SKOS_MEMBER)}
            if any(described & concepts for concepts in members.values()):
                return
        for scheme, concepts in own.items():
            members[scheme] |= concepts
        self._taken[file.name] = reading

    def _consider_texts_of(self, file: OutlinedFile) -> None:
        """Take the texts of an earlier issue, if it is a translation. Its concepts and states may be outdated."""
        if not any(are_named_as_translations(file.name, name) for name in self._taken):
            return
        reading = file.read()
        if not self._is_translation(file.name, reading):
            return
        known = {language for name in self._taken for language in self._labels[name].languages}
        subjects = {staged.identity.header for staged in reading.schemes}.union(*self._members.values())
        new = self._labels[file.name].languages - known
        self._taken[file.name] = only_texts(self._writer, reading, subjects, new, self._limits)
        warn(f"{file.name} is an earlier issue than its translations, so only its texts are taken")
        own = {iri for staged in reading.schemes for iri in staged.stage.concept_iris()}
        if left_out := sorted(own - subjects):
            warn(
                f"{file.name} has {counted(len(left_out), 'concept')} that the later issue lacks: {some(left_out)}. "
                "They are left out or retired. If the later file is only an unfinished translation, take it away"
            )

    def _is_translation(self, name: str, reading: Reading) -> bool:
        """Say whether a file translates each part so far that has some of its concepts."""
        if any(_edition_key(name) == _edition_key(other) for other in self._taken):
            return False
        for other, its_reading in (*self._taken.items(), (name, reading)):
            if other not in self._labels:
                self._labels[other] = Labels(its_reading)
        own = self._labels[name]
        overlapping = [self._labels[other] for other in self._taken if own.share_a_concept(self._labels[other])]
        return bool(overlapping) and all(map(own.translate, overlapping))

    def _warn_of_other_concepts(self, name: str, own: Mapping[str, set[str]]) -> None:
        extra = sorted(iri for scheme, concepts in own.items() for iri in concepts - self._members[scheme])
        if extra:
            warn(f"{name} is read as a translation, but has concepts that the files before it lack: {some(extra)}")


def _is_rival(staged: Staged, own: set[str], earlier: set[str]) -> bool:
    """Say whether a file repeats the concepts of others. A list of a series may have a few of another list's."""
    repeated = len(own & earlier)
    if repeated and series_that_made(staged.stage.lines_of(staged.identity.header)):
        return 2 * repeated >= len(own)
    return repeated > 0


def _precedence(file: OutlinedFile) -> tuple[bool, bool]:
    """Rank files that may overlap. One with a whole scheme goes first, and one with a date before one without."""
    has_date = any(issued.strip() for issued in file.outline.issues.values())
    return not file.offers, not has_date


def combined(writer: Writer, readings: Mapping[str, Reading], given: str | None, limits: Limits) -> Reading | None:
    """Return the schemes that the files of an archive hold, alone or together."""
    files = [
        OutlinedFile(name, reading.outline, reading.offers, partial(readings.__getitem__, name))
        for name, reading in readings.items()
    ]
    assembled = [assemble(writer, group, given, limits) for group in groups(files, given)]
    spans = [span for span in assembled if span]
    files_of = {scheme: names for span in spans for scheme, names in span.outline.files.items()}
    used = {name for names in files_of.values() for name in names}
    single = {name: reading for name, reading in readings.items() if name not in used}
    schemes = _latest_issues([*spans, *(single[name] for name in latest_first(single, str))])
    for name, reading in single.items():
        if reading.outline.cause:
            warn(f"{name} is skipped: {reading.outline.cause}")
    return reading_of_schemes(schemes, files_of) if schemes else None


def _latest_issues(readings: list[Reading]) -> list[Staged]:
    """Return one version of each scheme. Of rivals, the later issue wins."""
    chosen: dict[str, Staged] = {}
    for reading in readings:
        for staged in reading.schemes:
            rival = chosen.setdefault(staged.identity.iri, staged)
            if rival.fingerprint != staged.fingerprint:
                warn(f"the archive has {staged.identity.iri} twice; the later issue wins")
                chosen[staged.identity.iri] = max(rival, staged, key=lambda version: version.identity.issued)
    return list(chosen.values())


def latest_first(things: Iterable[T], name_of: Callable[[T], str]) -> list[T]:
    """Sort the things whose paths differ only in numbers, so that `v0_2_10` comes before `v0_2_9`.

    All others keep their order.
    """
    series: dict[str, list[T]] = {}
    for thing in things:
        series.setdefault(_edition_key(name_of(thing)), []).append(thing)

    def numbers(thing: T) -> list[int]:
        return [int(digits) for digits in re.findall("[0-9]{1,30}", stem_of(name_of(thing)))]

    return [thing for editions in series.values() for thing in sorted(editions, key=numbers, reverse=True)]


def _edition_key(name: str) -> str:
    """Return what the paths of all editions of one file share."""
    stem = stem_of(name)
    # The numbers in a host and its port are no version.
    path = path_of(stem) if is_http(stem) else stem
    return stem if _PART.search(stem) else stem.removesuffix(path) + _NUMBER.sub("0", path)
