"""What one pass over a model file found. `scanner` gathers it, and the rules judge it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, KeysView
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, NamedTuple, Self, TypeVar

from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.objects import Definition
from refsync.cimxml.reading.profile_objects import ProfileObject
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.second_pass import Described
from refsync.cimxml.reading.unread import Unread
from refsync.cimxml.reading.walk import UNTYPED
from refsync.core.config.settings import Config
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.findings import MOST_PER_RULE, Findings
from refsync.core.domain.namespaces import RDF
from refsync.formats.rdf.xmlstream import Element, line_of, tag_iri

# A line and a count share one integer, since a model has hundreds of thousands of values. Only this module knows it.
_LINE_UNIT = 1 << 32

Item = TypeVar("Item")


class Use(NamedTuple):
    """Where a value is first used, and how many `times` in all."""

    line: int
    times: int


class Uses:
    """The values of one property in one file."""

    __slots__ = ("_packed",)

    def __init__(self) -> None:
        self._packed: dict[str, int] = {}

    @property
    def values(self) -> KeysView[str]:
        """The values, in the order in which they first occur."""
        return self._packed.keys()

    def add(self, value: str, line: int) -> None:
        """Count one use of a value."""
        self._packed[value] = self._packed.get(value, line * _LINE_UNIT) + 1

    def of(self, value: str) -> Use:
        """Return the use of one value."""
        return Use(*divmod(self._packed[value], _LINE_UNIT))

    def items(self) -> Iterator[tuple[str, Use]]:
        """Yield each value with its use."""
        for value in self._packed:
            yield value, self.of(value)

    def total(self) -> int:
        """Return the number of uses of all values together."""
        return sum(self._packed.values()) % _LINE_UNIT


def count_links(by_tag: defaultdict[str, Uses], elements: Iterable[Element], targets: Iterable[str]) -> None:
    """Count the target of each element under the element's tag.

    This is `Uses.add` for every link of a model, so it asks for a line only when a value is new.
    """
    for element, target in zip(elements, targets, strict=False):
        packed = by_tag[element.tag]._packed
        packed[target] = (packed.get(target) or line_of(element) * _LINE_UNIT) + 1


class Place(NamedTuple):
    """An object's identifier as it is written, and its line."""

    line: int
    identifier: str


class Repetition(NamedTuple):
    """An element that defines an object which the same file has defined before."""

    line: int
    identifier: str
    tag: str


class OtherMrid(NamedTuple):
    """An mRID that is not the identifier of its object."""

    line: int
    identifier: str
    mrid: str


@dataclass
class Tally(Generic[Item]):
    """A count of things of one kind. Only the `first` of them are kept, since every object may have the same fault."""

    count: int = 0
    first: list[Item] = field(default_factory=list)

    def add(self, item: Item) -> None:
        """Count one more."""
        self.count += 1
        if len(self.first) < MOST_PER_RULE:
            self.first.append(item)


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
    """What a file holds. Objects are known by their `object_key`."""

    file: ModelFile
    findings: Findings
    header: RawHeader | None = None
    is_whole: bool = False
    """Whether the body has been read to its end."""
    failure: DocumentError | None = None
    """Why the file could not be read to its end."""
    base: str | None = None
    """The `xml:base` that the file declares."""
    namespaces: list[set[str]] = field(default_factory=list)
    """The namespaces that the first objects use, and then those that the file declares."""

    created: dict[str, Definition] = field(default_factory=dict)
    """The objects that are written with `rdf:ID`."""
    described: dict[str, Definition] = field(default_factory=dict)
    """The objects that are written with `rdf:about`."""
    removed: dict[str, Definition] = field(default_factory=dict)
    """The objects of reverse differences and preconditions."""
    repeated: set[str] = field(default_factory=set)
    """The objects that are described more than once."""
    redescribed: set[tuple[str, Definition]] = field(default_factory=set)
    """Later descriptions of an object that have another class or form than its first."""
    more_types: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The classes that `rdf:type` gives an object."""
    older: OlderIdentifiers = field(default_factory=OlderIdentifiers)
    boundary: set[str] = field(default_factory=set)
    """The boundary points and their nodes."""
    classes: set[str] = field(default_factory=set)
    """The classes of the file's objects that tell its profile."""

    uses: defaultdict[str, Uses] = field(default_factory=lambda: defaultdict(Uses))
    """The links of each property, by the property's tag."""
    codes: defaultdict[str, Uses] = field(default_factory=lambda: defaultdict(Uses))
    """The EIC codes that are written as text, by the property's tag."""
    defining: list[tuple[str, Value]] = field(default_factory=list)
    """The values that define a reference object, each after the identifier of its object."""

    profile_objects: list[ProfileObject] = field(default_factory=list)
    further_headers: list[int] = field(default_factory=list)
    """The lines of the headers after the first."""
    has_late_header: bool = False
    """Whether something stands before the header."""
    created_again: list[Repetition] = field(default_factory=list)
    """The elements whose `rdf:ID` an earlier element has."""
    bare_packages: list[str] = field(default_factory=list)
    """The `.cimx` files without a manifest of which this is the first model."""
    has_reified_statements: bool = False
    unread: Tally[Unread] = field(default_factory=Tally)
    named_twice: Tally[Place] = field(default_factory=Tally)
    """The elements that have both `rdf:ID` and `rdf:about`."""
    ids_written_as_links: dict[str, Place] = field(default_factory=dict)
    """The objects whose `rdf:ID` starts with `#` or `urn:uuid:`."""
    invalid_ids: Tally[Place] = field(default_factory=Tally)
    """The other objects whose `rdf:ID` is no XML name."""
    other_mrids: Tally[OtherMrid] = field(default_factory=Tally)

    is_own: bool = False
    """Whether the file is the receiver's own. Other files are judged against it, but it is not judged itself."""
    digests: dict[str, str] = field(default_factory=dict)
    """The hashes of the file that have been worked out, by their kind."""
    kept_objects: dict[str, list[Described]] = field(default_factory=dict)
    """The objects of an own file that have been compared with a delivery. The next one usually needs the same."""

    @classmethod
    def of(cls, file: ModelFile, config: Config) -> Self:
        """Return an empty scan for a file."""
        return cls(file, Findings(config.severity, file=file.name))

    def links(self) -> list[tuple[str, Uses]]:
        """Return the IRI of each property that links to something, with its uses. A class is no link."""
        return [(tag_iri(tag), uses) for tag, uses in self.uses.items() if tag_iri(tag) != RDF.type]

    @property
    def defined(self) -> set[str]:
        """The objects that the file creates or describes."""
        return self.created.keys() | self.described.keys()

    @property
    def plain_base(self) -> str:
        """The `xml:base` without a fragment. It is empty if there is none."""
        return (self.base or "").partition("#")[0]

    @property
    def is_difference(self) -> bool:
        """Whether the file is a difference model."""
        return self.header is not None and self.header.kind == "difference"

    @property
    def is_steady_state(self) -> bool:
        """Whether the file is a steady state hypothesis."""
        return self.header is not None and self.header.is_steady_state()

    @property
    def is_equipment(self) -> bool:
        """Whether the file is an equipment model."""
        return self.header is not None and self.header.is_equipment()

    @property
    def is_boundary(self) -> bool:
        """Whether the file is boundary or reference data, which many models share."""
        return self.header is not None and self.header.is_boundary()

    @cached_property
    def rank_as_creator(self) -> int:
        """A number that is lower for a file that is more likely to create the objects that it describes."""
        if self.is_steady_state or self.is_difference:
            return 2
        return 0 if self.is_equipment else 1

    def descriptions(self) -> Iterator[tuple[str, Definition]]:
        """Yield each way in which an `rdf:about` of the file names an object."""
        yield from self.described.items()
        yield from self.removed.items()
        yield from self.redescribed

    def object_classes(self) -> set[str]:
        """Return the IRIs of the classes of all objects."""
        tags = {definition.tag for definition in {*self.created.values(), *self.described.values()}}
        return {*map(tag_iri, tags - {UNTYPED}), *(iri for iris in self.more_types.values() for iri in iris)}
