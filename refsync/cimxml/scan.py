"""One pass over a model that gathers what it defines and what it refers to.

lxml picks out the links, since Python cannot touch every property within twice the time of parsing.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from lxml import etree

from refsync.cimxml.findings import Findings
from refsync.cimxml.inputs import ModelFile
from refsync.cimxml.objects import Definition, object_key, usual_keys
from refsync.cimxml.profiles import PROFILE_CLASSES, check_object
from refsync.cimxml.raw_header import (
    HEADER_NAMES,
    RawHeader,
    Value,
    header_class,
    identifier_of,
    read_raw_header,
    require_rdf,
    value_of,
)
from refsync.cimxml.terms import DIFFERENCES
from refsync.core.errors import DocumentError
from refsync.core.identifiers import UUID_URN, WELL_FORMED_UUID, is_nearly_uuid, repair_uuid
from refsync.core.limits import Limits
from refsync.core.namespaces import RDF, local_name, short_name
from refsync.rdf.chunks import BLOCK_BYTES
from refsync.rdf.xmlstream import ABOUT, ID, RDF_NS, RESOURCE, Element, XmlStream, line_of, tag_iri

LINE_UNIT = 1 << 32
"""A use is one integer, its first line times this plus its count, as a model has hundreds of thousands."""

UNTYPED = RDF_NS + "Description"


def _path(expression: str) -> etree.XPath:
    return etree.XPath(expression, namespaces={"rdf": RDF.base}, smart_strings=False, regexp=False)


_HEADERS = [f"{{*}}{name}" for name in HEADER_NAMES]
_DEFINING = ("{*}BaseVoltage.nominalVoltage", "{*}BasePower.basePower")
_EIC_TEXT = "{*}IdentifiedObject.energyIdentCodeEic"
# A well-formed UUID, or too short to be a malformed one.
_SOUND_KEY = re.compile(rf"#_(?:{WELL_FORMED_UUID}|[^\s#_]\S{{0,27}})")
_SOUND_KEYS = re.compile(rf"(?:{_SOUND_KEY.pattern}\n)*+")
_USUAL_OLDER_KEY = re.compile(rf"#_(?:[0-9a-f]{{32}}|[0-9A-F]{{32}}|{WELL_FORMED_UUID.upper()})")


@dataclass
class OlderIdentifiers:
    """A file's identifiers that are UUIDs in another spelling, or nearly UUIDs.

    `unusual` has the keys, by UUID, that `usual_keys` would not find.
    """

    count: int = 0
    line: int = 0
    examples: list[str] = field(default_factory=list)
    as_urn: dict[str, int] = field(default_factory=dict)
    unusual: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


@dataclass(eq=False)
class Scan:
    """What a file holds. Objects are known by `object_key`.

    `created` are written with rdf:ID and `described` with rdf:about; `repeated` are described more than once.
    `removed` are those of reverse differences and preconditions. `uses` and `codes` have the links and the
    EIC codes of each property, by its tag. `defining` has the values that define a reference object, with
    their owner. `padded` have space around their identifier. Without `is_whole`, the body has not been read to its end.
    """

    file: ModelFile
    findings: Findings
    header: RawHeader | None = None
    is_whole: bool = False
    failure: DocumentError | None = None
    namespaces: list[set[str]] = field(default_factory=list)
    created: dict[str, Definition] = field(default_factory=dict)
    described: dict[str, Definition] = field(default_factory=dict)
    removed: dict[str, Definition] = field(default_factory=dict)
    repeated: set[str] = field(default_factory=set)
    more_types: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    older: OlderIdentifiers = field(default_factory=OlderIdentifiers)
    uses: defaultdict[str, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    codes: defaultdict[str, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    defining: list[tuple[str, Value]] = field(default_factory=list)
    boundary: set[str] = field(default_factory=set)
    classes: set[str] = field(default_factory=set)
    padded: set[str] = field(default_factory=set)

    @property
    def defined(self) -> set[str]:
        return self.created.keys() | self.described.keys()

    @property
    def is_difference(self) -> bool:
        return self.header is not None and self.header.kind == "difference"

    def object_classes(self) -> set[str]:
        tags = {definition.tag for definition in {*self.created.values(), *self.described.values()}}
        return {*map(tag_iri, tags - {UNTYPED}), *(iri for iris in self.more_types.values() for iri in iris)}


def _count(uses: dict[str, int], value: str, line: int) -> None:
    uses[value] = uses.get(value, line * LINE_UNIT) + 1


def finished_objects(file: ModelFile, limits: Limits) -> Iterator[tuple[Element, int]]:
    """Each holder of objects (the root, or a list of differences) with how many children are complete.

    Those are deleted when the caller has seen them. A complete header is yielded alone, with -1.
    """
    stream = XmlStream(file.blocks(BLOCK_BYTES, limits), limits)
    headers = 0
    for root in stream:
        require_rdf(root)
        stream.check_nesting()
        for header in [e for e in root.iterchildren(*_HEADERS) if _is_header(e, first=not headers)]:
            is_open = not stream.done and header.getnext() is None
            for statements in header.iterchildren(*DIFFERENCES):
                yield from _take(statements, is_open and statements.getnext() is None)
            if not is_open:
                headers += 1
                yield header, -1
                root.remove(header)
        yield from _take(root, not stream.done)


def _is_header(element: Element, *, first: bool) -> bool:
    """After the first header, a dcat:Dataset is an object like any other."""
    if not first and element.tag == UNTYPED:
        return False
    found = header_class(element)
    return found is not None and (first or not short_name(found).startswith(("dcat:", "skos:")))


def _take(holder: Element, is_open: bool) -> Iterator[tuple[Element, int]]:
    if (count := len(holder) - is_open) > 0:
        yield holder, count
        del holder[:count]


class Scanner:
    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self._links = _path("descendant::*[@rdf:resource]")
        self._count_links = _path("count(descendant::*/@rdf:resource)")
        self._ids = _path("*/@rdf:ID")
        self._abouts = _path("*/@rdf:about")
        self._definition = cache(partial(Definition, scan.file.name))

    def run(self, limits: Limits) -> None:
        for holder, count in finished_objects(self._scan.file, limits):
            if count < 0:
                self._header(holder)
                continue
            if not self._scan.namespaces:
                used = {element.tag[1:].partition("}")[0] for element in holder.iter()}
                self._scan.namespaces = [used, set(holder.nsmap.values())]
            unfinished = holder[count] if count < len(holder) else None
            self._references(holder, unfinished)
            if _defines(holder):
                self._definitions(holder, count)
                self._particulars(holder, unfinished)
            else:
                for element in holder[:count]:
                    if identifier := identifier_of(element):
                        self._scan.removed[object_key(identifier)] = self._definition(element.tag, "#_")
        self._scan.is_whole = True

    def _header(self, element: Element) -> None:
        findings, line = self._scan.findings, line_of(element)
        if self._scan.header:
            findings.add("header-cardinality", line, "the file has a second header", "keep one header a file")
            return
        self._scan.header = read_raw_header(element)
        follows_objects = self._scan.header.kind == "full" and (self._scan.created or self._scan.described)
        if element.getprevious() is not None or follows_objects:
            findings.add("header-value", line, "the header is not the first element", "move it to the top")

    def _references(self, holder: Element, unfinished: Element) -> None:
        uses = self._scan.uses
        # Picking by tag takes a quarter of the time of XPath, and after the first objects few tags are new.
        elements = list(holder.iter(*uses)) if uses else []
        targets = [element.get(RESOURCE) for element in elements]
        if None in targets or len(targets) != self._count_links(holder):
            elements = self._links(holder)
            targets = [element.get(RESOURCE) for element in elements]
        if unfinished is not None:
            del elements[len(elements) - int(self._count_links(unfinished)) :]
        for element, value in zip(elements, targets, strict=False):
            values = uses[element.tag]
            values[value] = (values.get(value) or line_of(element) * LINE_UNIT) + 1

    def _all_at_once(self, holder: Element, count: int) -> bool:
        """Note objects that all have sound, new identifiers of one form. It takes half the time of one by one."""
        ids = self._ids(holder)
        if len(ids) == len(holder):
            known, prefix, text = self._scan.created, "#_", "#" + "\n#".join(ids[:count]) + "\n"
        elif not ids and len(abouts := self._abouts(holder)) == len(holder):
            known, text = self._scan.described, "\n".join(abouts[:count]) + "\n"
            prefix = UUID_URN if text.count(UUID_URN) == count else "#_"
            text = text.replace(prefix, "#_")
        else:
            return False
        keys = text.split()
        is_plain = text.count("\n") == count and _SOUND_KEYS.fullmatch(text)
        if not is_plain or len(set(keys)) != count or not known.keys().isdisjoint(keys):
            return False
        tags = [element.tag for element in holder[:count]]
        definitions = {tag: self._definition(tag, prefix) for tag in set(tags)}
        known.update(zip(keys, map(definitions.__getitem__, tags), strict=True))
        return True

    def _definitions(self, holder: Element, count: int) -> None:
        scan = self._scan
        for element in () if self._all_at_once(holder, count) else holder[:count]:
            if identifier := element.get(ID):
                known, key, prefix = scan.created, "#" + identifier, "#_"
            elif not (identifier := element.get(ABOUT)):
                continue
            elif identifier.startswith(UUID_URN):
                known, key, prefix = scan.described, "#_" + identifier[len(UUID_URN) :], UUID_URN
            else:
                known, key, prefix = scan.described, identifier, "#_"
            if not _SOUND_KEY.fullmatch(key):
                key, prefix = self._unusual(element, identifier, key)
            if key not in known:
                known[key] = self._definition(element.tag, prefix)
            elif known is scan.described:
                scan.repeated.add(key)
            else:
                report_duplicate(scan.findings, identifier, element.tag, line_of(element))

    def _unusual(self, element: Element, identifier: str, key: str) -> tuple[str, str]:
        """The key of an identifier that is no well-formed UUID, and the prefix of a link to it."""
        older, written = self._scan.older, identifier.strip()
        is_older = bool(_USUAL_OLDER_KEY.fullmatch(key))
        if not is_older:
            key = object_key(identifier)
            if (uuid := repair_uuid(written)) and key not in usual_keys(uuid):
                older.unusual[uuid].append(key)
            is_older = key != "#_" + uuid if uuid else is_nearly_uuid(key[2:])
        if is_older and written.startswith(UUID_URN):
            older.as_urn.setdefault(key, line_of(element))
        elif is_older:
            older.count += 1
            if len(older.examples) < 3:
                older.line = older.line or line_of(element)
                older.examples.append(written)
        if written != identifier:
            self._scan.padded.add(key)
        prefix = written.removesuffix(key[2:])
        return key, "#" + prefix if element.get(ID) and not prefix.startswith(("#", UUID_URN)) else prefix

    def _particulars(self, holder: Element, unfinished: Element) -> None:
        scan = self._scan
        for element in holder.iter(*_DEFINING, _EIC_TEXT, RDF_NS + "type"):
            owner = element.getparent()
            if owner is unfinished or owner.getparent() is not holder or not (identifier := identifier_of(owner)):
                continue
            if element.tag == RDF_NS + "type":
                scan.more_types[object_key(identifier)].append(element.get(RESOURCE, ""))
            elif not element.tag.endswith("Eic"):
                scan.defining.append((identifier, value_of(element)))
            elif element.get(RESOURCE) is None:
                _count(scan.codes[element.tag], (element.text or "").strip(), line_of(element))
        for point in holder.iterchildren("{*}BoundaryPoint"):
            nodes = [value_of(end).text for end in point.iterchildren("{*}BoundaryPoint.ConnectivityNode")]
            scan.boundary.update(map(object_key, [identifier_of(point) or "", *nodes]))
        for element in holder.iterchildren(*PROFILE_CLASSES):
            if element is not unfinished and not header_class(element):
                scan.classes.add(local_name(tag_iri(element.tag)))
                for tag, value in check_object(element, scan.findings):
                    _count(scan.uses[tag], value.text, value.line)


def _defines(holder: Element) -> bool:
    return local_name(tag_iri(holder.tag)) in ("RDF", "forwardDifferences")


def report_duplicate(findings: Findings, identifier: str, tag: str, line: int) -> None:
    message = f"{identifier} ({local_name(tag_iri(tag))}) is defined a second time"
    findings.add("duplicate-object", line, message, "remove one, or give it a new identifier")


class Described(NamedTuple):
    """One element that describes an object."""

    identifier: str
    tag: str
    line: int
    values: list[Value]


def describe_objects(file: ModelFile, keys: set[str], limits: Limits) -> dict[str, list[Described]]:
    """A second pass, for the few objects that a finding is about."""
    found: defaultdict[str, list[Described]] = defaultdict(list)
    for holder, count in finished_objects(file, limits) if keys else ():
        if count > 0 and _defines(holder):
            for element in holder[:count]:
                if (identifier := identifier_of(element)) and (key := object_key(identifier)) in keys:
                    found[key].append(Described(identifier, element.tag, line_of(element), [*map(value_of, element)]))
    return dict(found)
