"""One pass over a model that gathers what it defines and what it refers to.

Lists of values come from XPath, since Python cannot touch every element within twice the time of parsing.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from refsync.cimxml.findings import Findings
from refsync.cimxml.inputs import ModelFile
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
from refsync.cimxml.references import object_key
from refsync.cimxml.terms import DIFFERENCES
from refsync.core.identifiers import WELL_FORMED_UUID, object_id, repair_uuid
from refsync.core.limits import Limits
from refsync.core.namespaces import RDF, local_name, short_name
from refsync.rdf.chunks import BLOCK_BYTES
from refsync.rdf.xmlstream import RDF_NS, Element, XmlStream, line_of, tag_iri

LINE_UNIT = 1 << 32
"""A use is one integer, its first line times this plus its count, as a model has hundreds of thousands."""


def _path(expression: str) -> etree.XPath:
    return etree.XPath(expression, namespaces={"rdf": RDF.base}, smart_strings=False, regexp=False)


_HEADERS = [f"{{*}}{name}" for name in HEADER_NAMES]
_DEFINING = ("{*}BaseVoltage.nominalVoltage", "{*}BasePower.basePower")
# A well-formed UUID, or too short to be a malformed one.
_SOUND_KEY = re.compile(rf"#_(?:{WELL_FORMED_UUID}|[^\s#_]\S{{0,27}})")
_NEARLY_UUID = re.compile(r"[0-9a-f]{7,9}(-[0-9a-f]{3,5}){3}-[0-9a-f]{11,13}", re.I)


@dataclass
class Scan:
    """What a file holds. Objects are known by `object_key`.

    `removed` are those of reverse differences and preconditions, and `respelled` the sound spellings of
    malformed identifiers. `uses` has the values of each property, by its tag. `defining` has the values that
    define a reference object, with their owner.
    """

    file: ModelFile
    findings: Findings
    header: RawHeader | None = None
    namespaces: list[set[str]] = field(default_factory=list)
    defined: set[str] = field(default_factory=set)
    removed: set[str] = field(default_factory=set)
    respelled: set[str] = field(default_factory=set)
    uses: defaultdict[str, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    defining: list[tuple[str, Value]] = field(default_factory=list)
    boundary: set[str] = field(default_factory=set)
    classes: set[str] = field(default_factory=set)

    def use(self, tag: str, value: str, line: int) -> None:
        self.uses[tag][value] = self.uses[tag].get(value, line * LINE_UNIT) + 1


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
    if not first and element.tag == RDF_NS + "Description":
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
        self._targets = _path("descendant::*/@rdf:resource")
        self._ids = _path("*[position() <= $count]/@rdf:ID")
        self._abouts = _path("*[position() <= $count]/@rdf:about")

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
                self._scan.removed.update(object_key(i) for e in holder[:count] if (i := _defined_by(e)))

    def _header(self, element: Element) -> None:
        findings, line = self._scan.findings, line_of(element)
        if self._scan.header:
            findings.add("header-cardinality", line, "the file has a second header", "keep one header a file")
            return
        self._scan.header = read_raw_header(element)
        if element.getprevious() is not None or (self._scan.header.kind == "full" and self._scan.defined):
            findings.add("header-value", line, "the header is not the first element", "move it to the top")

    def _references(self, holder: Element, unfinished: Element) -> None:
        elements = self._links(holder)
        if unfinished is not None:
            del elements[len(elements) - len(self._targets(unfinished)) :]
        uses = self._scan.uses
        for element, value in zip(elements, self._targets(holder), strict=False):
            values = uses[element.tag]
            if value in values:
                values[value] += 1
            else:
                values[value] = line_of(element) * LINE_UNIT + 1

    def _definitions(self, holder: Element, count: int) -> None:
        written = self._ids(holder, count=count)
        keys = set(map("#".__add__, written))
        written += (abouts := self._abouts(holder, count=count))
        keys.update([about.replace("urn:uuid:", "#_", 1) for about in abouts])
        is_sound = len(keys) == len(written) and all(map(_SOUND_KEY.fullmatch, keys))
        if is_sound and self._scan.defined.isdisjoint(keys) and holder.find(RDF_NS + "Description") is None:
            self._scan.defined |= keys
            return
        for element in holder[:count]:
            if identifier := _defined_by(element):
                self._define(element, identifier)

    def _define(self, element: Element, identifier: str) -> None:
        scan, key = self._scan, object_key(identifier)
        if not _SOUND_KEY.fullmatch(key) or identifier.startswith("urn:uuid:_"):
            uuid = report_malformed(scan.findings, identifier, line_of(element))
            if uuid:
                scan.respelled.add(object_key(uuid))
        if key in scan.defined:
            message = f"{identifier} ({local_name(tag_iri(element.tag))}) is defined a second time"
            scan.findings.add("duplicate-object", line_of(element), message, "remove one, or give it a new identifier")
        scan.defined.add(key)

    def _particulars(self, holder: Element, unfinished: Element) -> None:
        for element in holder.iter(*_DEFINING):
            owner = element.getparent()
            if owner is not unfinished and (identifier := identifier_of(owner)):
                self._scan.defining.append((identifier, value_of(element)))
        for point in holder.iterchildren("{*}BoundaryPoint"):
            nodes = [value_of(end).text for end in point.iterchildren("{*}BoundaryPoint.ConnectivityNode")]
            self._scan.boundary.update(map(object_key, [identifier_of(point) or "", *nodes]))
        for element in holder.iterchildren(*PROFILE_CLASSES):
            if element is not unfinished and not header_class(element):
                self._scan.classes.add(local_name(tag_iri(element.tag)))
                for tag, value in check_object(element, self._scan.findings):
                    self._scan.use(tag, value.text, value.line)


def _defines(holder: Element) -> bool:
    return local_name(tag_iri(holder.tag)) in ("RDF", "forwardDifferences")


def _defined_by(element: Element) -> str | None:
    """An untyped description only adds to an object."""
    if element.tag == RDF_NS + "Description" and element.find(RDF_NS + "type") is None:
        return None
    return identifier_of(element)


def report_malformed(findings: Findings, written: str, line: int) -> str | None:
    """Warn of an identifier that is a UUID in a wrong spelling, or nearly one. Returns the right spelling."""
    bare = object_id(written)
    uuid = repair_uuid(written)
    if uuid and (uuid != bare or written.startswith("urn:uuid:_")):
        start = "urn:uuid:" if written.startswith("urn:") else written.strip().removesuffix(bare)
        findings.add("malformed-uuid", line, f"{written} is a malformed UUID", f"write {start}{uuid}")
        return uuid
    if not uuid and _NEARLY_UUID.fullmatch(bare):
        digits = len(bare.replace("-", ""))
        findings.add("malformed-uuid", line, f"{written} has {digits} hex digits, not 32", "look for a typing slip")
    return None


def describe_objects(file: ModelFile, keys: set[str], limits: Limits) -> dict[str, tuple[int, list[Value]]]:
    """A second pass: the line and values of some objects."""
    found = {}
    for holder, count in finished_objects(file, limits):
        if count > 0 and _defines(holder):
            for element in holder[:count]:
                if (key := object_key(identifier_of(element) or "")) in keys:
                    found[key] = (line_of(element), [value_of(e) for e in element])
        if len(found) == len(keys):
            break
    return found
