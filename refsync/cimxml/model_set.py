"""The files that are checked together: what they define, and which depends on which."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from graphlib import TopologicalSorter

from refsync.cimxml.objects import Definition, object_key, usual_keys
from refsync.cimxml.scan import UNTYPED, Scan
from refsync.core.identifiers import is_http, repair_uuid
from refsync.rdf.xmlstream import tag_iri

Targets = dict[str, Definition]
"""What a link reaches, by key. It is spelled right if its own key is among them."""


class ModelSet:
    """`respelled` has the objects that are described under another spelling than they are created with."""

    def __init__(self, scans: list[Scan]) -> None:
        self.scans = scans
        self.created: dict[str, Definition] = {}
        self.described: dict[str, Definition] = {}
        self.datasets: dict[str, Definition] = {}
        self._by_dataset: defaultdict[str, list[Scan]] = defaultdict(list)
        self._unusual: defaultdict[str, list[str]] = defaultdict(list)
        self._closures: dict[Scan, list[Scan]] = {}
        for scan in reversed(scans):
            self.created |= scan.created
            self.described |= scan.removed
            self.described |= scan.described
            for uuid, keys in scan.older.unusual.items():
                self._unusual[uuid] += keys
            if scan.header and (about := (scan.header.about or "").strip()):
                key = object_key(about)
                self.datasets[key] = Definition(scan.file.name, scan.header.header_class, about.removesuffix(key[2:]))
                self._by_dataset[key].append(scan)
                if repaired := repair_uuid(about):
                    self._unusual[repaired].append(key)
        self.has_reference_data = any(is_http(key[2:]) for key in self.datasets)
        self.respelled = dict(self._respelled_descriptions())
        for key in self.respelled:
            del self.described[key]

    def _respelled_descriptions(self) -> Iterator[tuple[str, Targets]]:
        if not any(scan.older.count or scan.older.as_urn for scan in self.scans):
            return
        for scan in self.scans:
            # Where rdf:about creates, the file that is depended on has the say.
            earlier = [other.described for other in self.needed_by(scan) if scan not in self.needed_by(other)]
            for key in scan.described.keys() - self.created.keys() if earlier or self.created else ():
                if not any(key in known for known in earlier) and (found := self._under(key, self.created, *earlier)):
                    yield key, found

    def _under(self, key: str, *holders: Mapping[str, Definition]) -> Targets:
        """Every spelling of a key's UUID in the first holder that has any."""
        if uuid := repair_uuid(key.lstrip("#_")):
            spellings = (*usual_keys(uuid), *self._unusual.get(uuid, ()))
            for known in holders:
                if found := {other: known[other] for other in spellings if other in known}:
                    return found
        return {}

    def objects(self, value: str) -> Targets:
        """The objects or dataset that a link in a body reaches."""
        key, holders = object_key(value), (self.created, self.described, self.datasets)
        return next(({key: known[key]} for known in holders if key in known), None) or self._under(key, *holders)

    def dataset(self, value: str) -> Targets:
        key = object_key(value)
        return {key: self.datasets[key]} if key in self.datasets else self._under(key, self.datasets)

    def classes(self, key: str) -> Iterator[str]:
        """All that the set says an object is, the class that it is created with first."""
        for known in (self.created, self.described, self.datasets):
            if key in known and known[key].tag != UNTYPED:
                yield tag_iri(known[key].tag)
        for scan in self.scans:
            yield from scan.more_types.get(key, ())
            if key in scan.described and scan.described[key].tag != UNTYPED:
                yield tag_iri(scan.described[key].tag)

    def _direct(self, scan: Scan) -> list[Scan]:
        needs = scan.header.needs() if scan.header else []
        return [other for value in needs for key in self.dataset(value.text) for other in self._by_dataset[key]]

    def needed_by(self, scan: Scan) -> list[Scan]:
        """The files of the set that one depends on, directly or not."""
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
        """Each file after those that it depends on; otherwise, and within a circle, as given."""
        place = {scan: number for number, scan in enumerate(self.scans)}
        before = {s: [o for o in self._direct(s) if o is not s and s not in self.needed_by(o)] for s in self.scans}
        sorter = TopologicalSorter(before)
        sorter.prepare()
        ordered: list[Scan] = []
        while ready := sorted(sorter.get_ready(), key=place.__getitem__):
            ordered += ready
            sorter.done(*ready)
        return ordered
