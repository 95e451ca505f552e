"""The files that are checked together: what they define, and which depends on which."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from graphlib import TopologicalSorter

from refsync.cimxml.reading.objects import (
    Definition,
    definition_of,
    identifier_in,
    is_object_reference,
    object_key,
    usual_keys,
)
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.walk import UNTYPED
from refsync.core.domain.identifiers import is_http, repair_uuid
from refsync.formats.rdf.xmlstream import tag_iri

Targets = dict[str, Definition]
"""What a link reaches, by key. It is spelled right if its own key is among them."""

_MOST_COMPARED = 10


class ModelSet:
    """The files that are checked together.

    `created`, `described` and `datasets` have the target of each key. Where several files have an object, the target
    is in the one that most likely creates it. `respelled` has the objects that are described under another
    spelling than they are created with. `delivered` are the files that are judged: all but the receiver's own.
    """

    def __init__(self, scans: list[Scan]) -> None:
        self.scans = scans
        self.delivered = [scan for scan in scans if not scan.is_own]
        self.created: dict[str, Definition] = {}
        self.described: dict[str, Definition] = {}
        self.datasets: dict[str, Definition] = {}
        self._by_dataset: defaultdict[str, list[Scan]] = defaultdict(list)
        self._unusual: defaultdict[str, list[str]] = defaultdict(list)
        self._distinct: dict[str, list[Scan]] = {}
        self._closures: dict[Scan, list[Scan]] = {}
        self._lacking: dict[Scan, bool] = {}
        for scan in reversed(scans):
            self._add_dataset(scan)
            for uuid, keys in scan.older.unusual.items():
                self._unusual[uuid] += keys
        self._creators_first = sorted(self.in_order, key=lambda scan: scan.rank_as_creator)
        for scan in reversed(self._creators_first):
            self.described |= scan.removed
        for scan in reversed(self._creators_first):
            self.created |= scan.created
            self.described |= scan.described
        self.has_reference_data = any(is_http(identifier_in(key)) for key in self.datasets)
        self.respelled = dict(self._respelled_descriptions())
        for key in self.respelled:
            del self.described[key]

    def _add_dataset(self, scan: Scan) -> None:
        header = scan.header
        if header is None or not (header.about or "").strip():
            return
        about = header.about or ""
        key = object_key(about)
        self.datasets[key] = definition_of(scan.file.name, header.header_class, about, is_created=header.has_id)
        self._by_dataset[key].append(scan)
        repaired = repair_uuid(about)
        if repaired:
            self._unusual[repaired].append(key)

    def target(self, key: str) -> Definition | None:
        """Return the object or model that has exactly this key."""
        return self.created.get(key) or self.described.get(key) or self.datasets.get(key)

    def is_form_certain(self, key: str) -> bool:
        """Say whether a key's target is the object's creation, so that links may safely be rewritten to its form."""
        target = self.target(key)
        if target is None or target.link(key) != target.link(key).strip():
            return False
        home = self.home_of(key)
        if home is None:
            return key not in self.described
        if key in home.created:
            return key not in home.ids_written_as_links
        return not home.is_steady_state and (home.is_equipment or not self.lacks_dependency(home))

    def home_of(self, key: str) -> Scan | None:
        """Return the file that creates an object, or else the one that most likely does."""
        return self._homes.get(key)

    def only_adds_to(self, scan: Scan, key: str) -> bool:
        """Say whether a file's `rdf:about` adds to another file's object. It may also be a second creation."""
        home = self.home_of(key)
        if home is None or home is scan:
            return False
        adds_by_its_form = bool(scan.created) and key in home.created
        return adds_by_its_form or home.rank_as_creator < scan.rank_as_creator

    @cached_property
    def _homes(self) -> dict[str, Scan]:
        homes: dict[str, Scan] = {}
        for scan in reversed(self._creators_first):
            homes |= dict.fromkeys(scan.described, scan)
        for scan in reversed(self._creators_first):
            homes |= dict.fromkeys(scan.created, scan)
        return homes

    @cached_property
    def creators_with_about(self) -> dict[str, list[Scan]]:
        """For each object that several files have, those that may create it as newer files do: with `rdf:about`."""
        repeated = in_several(scan.defined for scan in self.scans)
        found: defaultdict[str, list[Scan]] = defaultdict(list)
        for scan in self.scans:
            if not scan.created and not scan.is_steady_state:
                for key in repeated.intersection(scan.described):
                    found[key].append(scan)
        return dict(found)

    @cached_property
    def dataset_spellings(self) -> dict[str, str]:
        """The file of each model, by every key under which an object would have that model's UUID."""
        found: dict[str, str] = {}
        for key, dataset in self.datasets.items():
            uuid = repair_uuid(key)
            found |= dict.fromkeys(usual_keys(uuid) if uuid else (key,), dataset.file)
        return found

    @cached_property
    def dataset_links(self) -> set[str]:
        """The texts by which a link names a model of the set, and no object."""
        objects = (self.created, self.described)
        return {found.link(key) for key, found in self.datasets.items() if not any(key in known for known in objects)}

    @cached_property
    def bases(self) -> set[str]:
        """Each `xml:base` that some file declares."""
        return {scan.plain_base for scan in self.scans} - {""}

    def lacks_dependency(self, scan: Scan) -> bool:
        """Say whether a model that a file needs, directly or not, is absent from the set."""
        if scan not in self._lacking:
            needs = [value for other in (scan, *self.needed_by(scan)) if other.header for value in other.header.needs()]
            self._lacking[scan] = any(is_object_reference(need.text) and not self.dataset(need.text) for need in needs)
        return self._lacking[scan]

    @cached_property
    def usual_prefix(self) -> str | None:
        """What most of the set's objects want before their identifier in a link: `#_`, for example."""
        prefixes = Counter(definition.prefix for definition in (self.created or self.described).values())
        return max(prefixes, key=prefixes.__getitem__, default=None)

    def files_of(self, dataset: str) -> list[Scan]:
        """Return the files whose header has an identifier, in any spelling. Of several copies, only the first."""
        return [scan for key in self.dataset(dataset) for scan in self._without_copies(key)]

    def _without_copies(self, key: str) -> list[Scan]:
        """Return the files that have a model's key. An archive has many copies of a boundary; one stands for all."""
        if key not in self._distinct:
            kept: list[Scan] = []
            for scan in reversed(self._by_dataset[key]):
                if not any(_have_same_facts(scan, other) for other in kept[:_MOST_COMPARED]):
                    kept.append(scan)
            self._distinct[key] = kept
        return self._distinct[key]

    def _respelled_descriptions(self) -> Iterator[tuple[str, Targets]]:
        """Yield the key of each `rdf:about` that spells its object's UUID otherwise, with that object."""
        if not any(scan.older.count or scan.older.as_urn for scan in self.scans):
            return
        for scan in self.scans:
            # Where rdf:about creates, the file that is depended on has the say.
            earlier = [other.described for other in self.needed_by(scan) if scan not in self.needed_by(other)]
            if not earlier and not self.created:
                continue
            for key in scan.described:
                if key in self.created or any(key in known for known in earlier):
                    continue
                found = self._under(key, self.created, *earlier)
                if found:
                    yield key, found

    def _under(self, key: str, *holders: Mapping[str, Definition]) -> Targets:
        """Return every spelling of a key's UUID in the first holder that has any."""
        uuid = repair_uuid(key.lstrip("#_"))
        if uuid:
            spellings = (*usual_keys(uuid), *self._unusual.get(uuid, ()))
            for known in holders:
                found = {other: known[other] for other in spellings if other in known}
                if found:
                    return found
        return {}

    def objects(self, value: str) -> Targets:
        """Return the objects or the model that a link in a body reaches."""
        key = object_key(value)
        target = self.target(key)
        if target:
            return {key: target}
        return self._under(key, self.created, self.described, self.datasets)

    def dataset(self, value: str) -> Targets:
        """Return the model that a value names, in any spelling of its identifier."""
        key = object_key(value)
        return {key: self.datasets[key]} if key in self.datasets else self._under(key, self.datasets)

    def classes(self, key: str) -> Iterator[str]:
        """Yield all classes that the set gives an object. The one that it is created with comes first."""
        for known in (self.created, self.described, self.datasets):
            if key in known and known[key].tag != UNTYPED:
                yield tag_iri(known[key].tag)
        for scan in self.scans:
            yield from scan.more_types.get(key, ())
            if key in scan.described and scan.described[key].tag != UNTYPED:
                yield tag_iri(scan.described[key].tag)

    def _direct(self, scan: Scan) -> list[Scan]:
        """Return the files that one names as its dependencies."""
        needs = scan.header.needs() if scan.header else []
        return [other for value in needs for other in self.files_of(value.text)]

    def needed_by(self, scan: Scan) -> list[Scan]:
        """Return the files of the set that one depends on, directly or not."""
        if scan not in self._closures:
            found = [scan]
            seen = {scan}
            for reached in found:
                new = [other for other in dict.fromkeys(self._direct(reached)) if other not in seen]
                seen.update(new)
                found += new
            self._closures[scan] = found[1:]
        return self._closures[scan]

    @cached_property
    def in_order(self) -> list[Scan]:
        """The files, each after those that it depends on. Otherwise, and within a circle, they stay as given."""
        place = {scan: number for number, scan in enumerate(self.scans)}
        sorter: TopologicalSorter[Scan] = TopologicalSorter()
        for scan in self.scans:
            outside_circles = [other for other in self._direct(scan) if scan not in (other, *self.needed_by(other))]
            sorter.add(scan, *outside_circles)
        sorter.prepare()
        ordered: list[Scan] = []
        while sorter.is_active():
            ready = sorted(sorter.get_ready(), key=place.__getitem__)
            ordered += ready
            sorter.done(*ready)
        return ordered


def in_several(key_sets: Iterable[set[str]]) -> set[str]:
    """Return the keys that more than one of the sets has."""
    seen: set[str] = set()
    repeated: set[str] = set()
    for keys in key_sets:
        repeated |= seen & keys
        seen |= keys
    return repeated


def _have_same_facts(one: Scan, other: Scan) -> bool:
    """Say whether two files have the same header and objects, so that depending on one is depending on the other."""
    has_same_objects = one.created.keys() == other.created.keys() and one.described.keys() == other.described.keys()
    return one.header == other.header and one.is_whole == other.is_whole and has_same_objects
