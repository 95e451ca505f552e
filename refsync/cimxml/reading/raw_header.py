"""A header as it is written, before anything is resolved."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.reading.terms import (
    DEPENDENCIES,
    DIFFERENCES,
    HEADER_KINDS,
    PREDECESSORS,
    REQUIREMENTS,
    TERMS,
    term_name,
)
from refsync.core.domain.errors import OtherContentError
from refsync.core.domain.identifiers import is_absolute, is_http
from refsync.core.domain.namespaces import PREFIXES, short_name
from refsync.core.domain.times import lacks_zone
from refsync.formats.rdf.xmlstream import ABOUT, ID, RDF_NS, RESOURCE, ROOT, XML_NS, Element, line_of, tag_iri

HEADER_NAMES = (*(name.partition(":")[2] for name in HEADER_KINDS), "Description")

_SHARED_KEYWORDS = frozenset({"BD", "RD", "CD", "EQBD", "TPBD", "EQ_BD", "TP_BD"})
_SHARED_NAME = re.compile("boundary|common-?data|reference-?data", re.I)


class Value(NamedTuple):
    """`name` is the property as `TERMS` knows it, and `property` its IRI as written."""

    name: str
    property: str
    text: str
    is_link: bool
    line: int

    def is_reference(self) -> bool:
        if term := TERMS.get(self.name):
            return term.kind == "reference"
        return self.is_link or (is_absolute(self.text) and " " not in self.text and "/" in self.text)


@dataclass(frozen=True)
class RawHeader:
    """A header's class, identifier and values. `has_id` says that `about` is written as `rdf:ID`."""

    header_class: str
    about: str | None
    line: int
    values: tuple[Value, ...]
    has_id: bool = False

    @property
    def kind(self) -> str:
        return HEADER_KINDS[short_name(self.header_class)]

    def named(self, name: str) -> list[Value]:
        """A property's distinct values."""
        found: dict[str, Value] = {}
        for value in self.values:
            if value.name == name:
                found.setdefault(value.text.strip(), value)
        return list(found.values())

    def texts(self, *names: str) -> list[str]:
        return [value.text.strip() for name in names for value in self.named(name)]

    def dependencies(self) -> list[Value]:
        """The models that this one needs. The looser properties may also name a document, by its address."""
        return [
            value
            for name in DEPENDENCIES
            for value in self.named(name)
            if value.text.strip() and (name in REQUIREMENTS or is_object_reference(value.text))
        ]

    def needs(self) -> list[Value]:
        """Its dependencies and, for a difference model, the model that it changes."""
        changed = [v for name in PREDECESSORS for v in self.named(name) if is_object_reference(v.text)]
        return self.dependencies() + (changed if self.kind == "difference" else [])

    def profiles(self) -> list[str]:
        """`conformsTo` also names namespaces and standards, which are no profiles."""
        stated = [iri for iri in self.texts("dcterms:conformsTo") if not iri.endswith("#") and ":iso:std:" not in iri]
        return list(dict.fromkeys(filter(None, [*self.texts("md:Model.profile"), *stated])))

    def times_without_zone(self) -> list[Value]:
        times = [value for value in self.values if value.name in TERMS and TERMS[value.name].kind == "time"]
        return [value for value in times if lacks_zone(value.text)]

    def zone_note(self) -> str:
        names = list(dict.fromkeys(value.name for value in self.times_without_zone()))
        verbs = "has no time zone and is" if len(names) == 1 else "have no time zone and are"
        return f"{' and '.join(names)} {verbs} read as UTC"

    def is_steady_state(self) -> bool:
        """Whether the file is a steady state hypothesis, the one profile that creates nothing."""
        by_profile = any(re.search(r"SteadyStateHypothesis(?![A-Z])", iri) for iri in self.profiles())
        return by_profile or "SSH" in self.texts("dcat:keyword")

    def is_equipment(self) -> bool:
        """Whether the file is an equipment model or its boundary, which create the objects that others add to."""
        by_profile = any(re.search("CoreEquipment|EquipmentCore|EquipmentBoundary", iri) for iri in self.profiles())
        return by_profile or "EQ" in self.texts("dcat:keyword")

    def is_reference_data(self) -> bool:
        """Whether the file is a table of reference data, which has no profile."""
        kind = short_name(self.header_class)
        return kind == "skos:ConceptScheme" or (kind == "dcat:Dataset" and is_http((self.about or "").strip()))

    def is_boundary(self) -> bool:
        """Whether the file is boundary or reference data, which many models share."""
        if not _SHARED_KEYWORDS.isdisjoint(self.texts("dcat:keyword")):
            return True
        named = self.texts("md:Model.profile", "dcterms:conformsTo", "md:Model.modelingAuthoritySet")
        return short_name(self.header_class) == "skos:ConceptScheme" or any(map(_SHARED_NAME.search, named))


def no_header(tags: Iterable[str]) -> str:
    """Why a file has no header, given the tags of its objects."""
    for tag in sorted(tags):
        namespace, _, name = tag.removeprefix("{").rpartition("}")
        if name in HEADER_NAMES[:-1]:
            expected = next(kind for kind in HEADER_KINDS if kind.endswith(":" + name))
            return (
                f"the file has no header: its {name} is in the unknown namespace {namespace or '(none)'}, "
                f"not in {PREFIXES[expected.partition(':')[0]]}"
            )
    return "the file has no header (md:FullModel, dm:DifferenceModel, dcat:Dataset or dcatcim:DifferenceSet)"


def require_rdf(root: Element) -> None:
    if root.tag != ROOT:
        raise OtherContentError(f"the file is not CIMXML: its root is {tag_iri(root.tag)}, not rdf:RDF", line_of(root))


def header_class(element: Element) -> str | None:
    """The class that makes an element a header, if it is one."""
    classes = [tag_iri(element.tag)]
    if element.tag == RDF_NS + "Description":
        classes = [child.get(RESOURCE, "") for child in element.iterchildren(RDF_NS + "type")]
    return next((iri for iri in classes if short_name(iri) in HEADER_KINDS), None)


def identifier_of(element: Element) -> str | None:
    found: str | None = element.get(ID) or element.get(ABOUT)
    return found


def value_of(element: Element) -> Value:
    """A property element's value: a link, a nested object's identifier, or text."""
    link = element.get(RESOURCE, element.get("resource"))
    if link is None and len(element):
        link = identifier_of(element[0])
    text = " ".join(filter(None, map(str.strip, element.itertext()))) if link is None else link
    iri = tag_iri(element.tag)
    return Value(term_name(iri), iri, text, link is not None, line_of(element))


def read_raw_header(element: Element) -> RawHeader:
    line = line_of(element)
    statements = set(element.iterchildren(*DIFFERENCES))
    values = [value_of(child) for child in element if child not in statements and child.tag != RDF_NS + "type"]
    values += [
        Value(term_name(tag_iri(name)), tag_iri(name), text.strip(), False, line)
        for name, text in element.items()
        if name.startswith("{") and not name.startswith((RDF_NS, XML_NS))
    ]
    return RawHeader(
        header_class(element) or "", identifier_of(element), line, tuple(values), has_id=bool(element.get(ID))
    )
