"""A header as it is written, before anything is resolved."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.reading.profile_names import KEYWORDS, SHAREABLE, SHARED_KEYWORDS, keyword_of
from refsync.cimxml.reading.terms import (
    DEPENDENCIES,
    DIFFERENCES,
    HEADER_KINDS,
    PREDECESSORS,
    REQUIREMENTS,
    TERMS,
    older_names,
    term_name,
)
from refsync.core.domain.errors import OtherContentError
from refsync.core.domain.identifiers import is_absolute, is_http
from refsync.core.domain.namespaces import short_name
from refsync.core.domain.times import moment_in
from refsync.core.domain.validity import Period, just_before, period_of
from refsync.formats.rdf.xmlstream import ABOUT, ID, RDF_NS, RESOURCE, ROOT, XML_NS, Element, line_of, tag_iri

HEADER_NAMES = (*(name.partition(":")[2] for name in HEADER_KINDS), "Description")

_SIGNS_OF_NEW_HEADER = ("dcterms:identifier", "dcterms:conformsTo", "dcat:startDate", "dcat:version")
_SHARED_NAME = re.compile("boundary|common-?data|reference-?data", re.I)


class Value(NamedTuple):
    """One value of a property. `name` is the property as `TERMS` knows it, and `property` is its IRI as written."""

    name: str
    property: str
    text: str
    is_link: bool
    line: int

    def is_reference(self) -> bool:
        """Say whether the value names something. For an unknown property, its form has to tell."""
        term = TERMS.get(self.name)
        if term:
            return term.kind == "reference"
        return self.is_link or (is_absolute(self.text) and " " not in self.text and "/" in self.text)


@dataclass(frozen=True)
class RawHeader:
    """A header's class, identifier and values.

    `has_id` says that `about` is written as `rdf:ID`. `in_manifest` has the publisher and the access right that the
    manifests around the file give it.
    """

    header_class: str
    about: str | None
    line: int
    values: tuple[Value, ...]
    has_id: bool = False
    in_manifest: tuple[Value, ...] = ()

    @property
    def kind(self) -> str:
        """`full` or `difference`."""
        return HEADER_KINDS[short_name(self.header_class)]

    def named(self, *names: str) -> list[Value]:
        """Return the distinct values of each of some properties."""
        return [value for name in names for value in self._by_name.get(name, {}).values()]

    @cached_property
    def _by_name(self) -> dict[str, dict[str, Value]]:
        found: dict[str, dict[str, Value]] = {}
        for value in self.values:
            found.setdefault(value.name, {}).setdefault(value.text.strip(), value)
        return found

    def stated_as(self, name: str) -> list[Value]:
        """Return a property's values, or else those of the first older property that says the same."""
        return next(filter(None, map(self.named, (name, *older_names(name)))), [])

    def known(self, name: str) -> list[Value]:
        """Return the same, or else what the manifest says for the property."""
        own = self.stated_as(name)
        of_manifest = [value for value in self.in_manifest if value.name == name]
        return own if any(value.text.strip() for value in own) else of_manifest or own

    def texts(self, *names: str) -> list[str]:
        """Return the distinct values of some properties, without the space around them."""
        return [value.text.strip() for value in self.named(*names)]

    def dependencies(self) -> list[Value]:
        """Return the models that this one needs. The looser properties may also name a document, by its address."""
        return [
            value
            for name in DEPENDENCIES
            for value in self.named(name)
            if value.text.strip() and (name in REQUIREMENTS or is_object_reference(value.text))
        ]

    def needs(self) -> list[Value]:
        """Return the dependencies and, for a difference model, the model that it changes."""
        needed = self.dependencies()
        if self.kind == "difference":
            needed += [value for name in PREDECESSORS for value in self.named(name) if is_object_reference(value.text)]
        return needed

    def profiles(self) -> list[str]:
        """Return the file's profiles. `conformsTo` also names namespaces and standards, which are no profiles."""
        stated = [iri for iri in self.texts("dcterms:conformsTo") if not iri.endswith("#") and ":iso:std:" not in iri]
        return list(dict.fromkeys(filter(None, [*self.texts("md:Model.profile"), *stated])))

    def profile_keywords(self) -> set[str]:
        """Return the keywords of the file's known profiles. If it names none, its own keywords count."""
        of_profiles = {keyword for keyword in map(keyword_of, self.profiles()) if keyword}
        return of_profiles or set(KEYWORDS.intersection(self.texts("dcat:keyword")))

    def is_new(self) -> bool:
        """Say whether the header is of ENTSO-E's generation. An older one with an added publisher is not."""
        is_dataset = not short_name(self.header_class).startswith(("md:", "dm:"))
        return is_dataset or any(self.named(name) for name in _SIGNS_OF_NEW_HEADER)

    def own_time(self) -> Period | None:
        """Return the time that the model is about: its scenario time, or else its period of validity."""
        scenario = self._first_time("md:Model.scenarioTime", "time:inXSDDateTimeStamp")
        start = self._first_time("dcat:startDate")
        end = self._first_time("dcat:endDate")
        if scenario or not (start and end):
            return scenario or start or end
        # A model that ends at midnight says nothing of the day that starts then.
        last = just_before(end.last) if end.first == end.last else end.last
        return Period(start.first, max(start.first, last))

    def _first_time(self, *names: str) -> Period | None:
        return next(filter(None, map(period_of, self.texts(*names))), None)

    def times_without_zone(self) -> list[Value]:
        """Return the times that have no time zone."""
        times = [value for value in self.values if value.name in TERMS and TERMS[value.name].kind == "time"]
        return [value for value in times if (moment := moment_in(value.text)) and moment.lacks_zone]

    def zone_note(self) -> str:
        """Word how the times without a zone are read."""
        names = list(dict.fromkeys(value.name for value in self.times_without_zone()))
        verbs = "has no time zone and is" if len(names) == 1 else "have no time zone and are"
        return f"{' and '.join(names)} {verbs} read as UTC"

    def is_steady_state(self) -> bool:
        """Say whether the file is a steady state hypothesis, the one profile that creates nothing."""
        by_profile = any(re.search(r"SteadyStateHypothesis(?![A-Z])", iri) for iri in self.profiles())
        return by_profile or "SSH" in self.texts("dcat:keyword")

    def is_equipment(self) -> bool:
        """Say whether the file is an equipment model or its boundary, which create the objects that others add to."""
        by_profile = any(re.search("CoreEquipment|EquipmentCore|EquipmentBoundary", iri) for iri in self.profiles())
        return by_profile or "EQ" in self.texts("dcat:keyword")

    def is_reference_data(self) -> bool:
        """Say whether the file is a table of reference data, which has no profile."""
        kind = short_name(self.header_class)
        return kind == "skos:ConceptScheme" or (kind == "dcat:Dataset" and is_http((self.about or "").strip()))

    def is_boundary(self) -> bool:
        """Say whether the file is boundary or reference data, which many models share."""
        # Boundary files are spared some demands, so a name alone must not make an SSH one.
        if not self.profile_keywords() <= SHAREABLE:
            return False
        if not SHARED_KEYWORDS.isdisjoint(self.texts("dcat:keyword")):
            return True
        named = self.texts("md:Model.profile", "dcterms:conformsTo", "md:Model.modelingAuthoritySet")
        return short_name(self.header_class) == "skos:ConceptScheme" or any(map(_SHARED_NAME.search, named))


def require_rdf(root: Element) -> None:
    """Raise `OtherContentError` unless a document's root is `rdf:RDF`."""
    if root.tag != ROOT:
        raise OtherContentError(f"the file is not CIMXML: its root is {tag_iri(root.tag)}, not rdf:RDF", line_of(root))


def why_no_time(value: Value) -> str | None:
    """Word why a value is not a time as a header must write it, or return None if it is one."""
    moment = moment_in(value.text)
    if moment is None or not moment.has_day:
        return f"{value.name} is not a date and time: {value.text!r}"
    if not moment.is_iso:
        return f"{value.name} is not in ISO 8601, which loaders need: {value.text!r} is read as {moment.text}"
    return None


def header_class(element: Element) -> str | None:
    """Return the class that makes an element a header, or None if it is no header."""
    classes = [tag_iri(element.tag)]
    if element.tag == RDF_NS + "Description":
        classes = [child.get(RESOURCE, "") for child in element.iterchildren(RDF_NS + "type")]
    return next((iri for iri in classes if short_name(iri) in HEADER_KINDS), None)


def identifier_of(element: Element) -> str | None:
    """Return an element's `rdf:ID`, or else its `rdf:about`."""
    found: str | None = element.get(ID) or element.get(ABOUT)
    return found


def value_of(element: Element) -> Value:
    """Return a property element's value: a link, a nested object's identifier, or text."""
    iri = tag_iri(element.tag)
    link = element.get(RESOURCE, element.get("resource"))
    if link is None and len(element):
        link = identifier_of(element[0])
    if link is not None:
        return Value(term_name(iri), iri, link, is_link=True, line=line_of(element))
    pieces = (piece.strip() for piece in element.itertext())
    return Value(term_name(iri), iri, " ".join(filter(None, pieces)), is_link=False, line=line_of(element))


def read_raw_header(element: Element) -> RawHeader:
    """Read a header's values, from its elements and its attributes. The statements of a difference are left out."""
    line = line_of(element)
    statements = set(element.iterchildren(*DIFFERENCES))
    values = [value_of(child) for child in element if child not in statements and child.tag != RDF_NS + "type"]
    values += _dates_of_period(element, stated={value.name for value in values})
    for attribute, text in element.items():
        if attribute.startswith("{") and not attribute.startswith((RDF_NS, XML_NS)):
            iri = tag_iri(attribute)
            values.append(Value(term_name(iri), iri, text.strip(), is_link=False, line=line))
    kind = header_class(element) or ""
    return RawHeader(kind, identifier_of(element), line, tuple(values), has_id=bool(element.get(ID)))


def _dates_of_period(header: Element, stated: set[str]) -> list[Value]:
    """Return the start and end that DCAT writes inside `dcterms:temporal`, unless the header states them itself."""
    periods = [child for child in header if term_name(tag_iri(child.tag)) == "dcterms:temporal"]
    if len(periods) != 1:
        return []
    dates = map(value_of, periods[0].iter("{*}startDate", "{*}endDate"))
    return [date for date in dates if date.name in TERMS and date.name not in stated]
