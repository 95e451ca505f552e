"""A boundary file with the reference objects that a set uses and lacks, for loaders that know no reference data."""

import re
from collections import Counter
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.objects import is_object_reference, object_key
from refsync.cimxml.reading.terms import TERMS, term_name
from refsync.cimxml.report import CheckReport
from refsync.core.domain.identifiers import UUID_URN, object_id
from refsync.core.domain.model import Concept
from refsync.core.domain.namespaces import MD, RDF, is_cim, local_name
from refsync.core.domain.times import stamp
from refsync.formats.cimx.catalog import minted
from refsync.query.resolving.matching import resolve
from refsync.query.view.revision import RevisionView

_EDITION = re.compile(r"https?://(?:iec\.ch/TC57/(?:\d+/)?CIM[^#/]*|cim\.ucaiug\.io/ns)#")
_CGMES_2 = "cim16"
# pypowsybl takes such objects from a boundary file, and not from one with the core profile.
_PROFILES = {
    True: "http://entsoe.eu/CIM/EquipmentBoundary/3/1",
    False: "http://iec.ch/TC57/ns/CIM/EquipmentBoundary-EU/3.0",
}


class ReferenceFile(NamedTuple):
    """A boundary file, and the identifiers of the objects that it defines."""

    content: bytes
    identifiers: list[str]


def reference_file(view: RevisionView, models: ModelSet, report: CheckReport) -> ReferenceFile | None:
    """Write the file for a set that has been checked. Returns None if the set lacks nothing."""
    used: dict[str, tuple[str, Concept]] = {}
    editions: Counter[str] = Counter()
    for reference in sorted(
        (r for file in report.files for r in file.references), key=lambda r: r.resolution.reference
    ):
        value, concept = reference.resolution.reference.strip(), reference.resolution.concept
        is_link = term_name(reference.property) not in TERMS and not reference.property.endswith("Eic")
        if concept and is_link and _class_of(concept) and not models.objects(value):
            used.setdefault(object_key(value), (value, concept))
            editions.update(_EDITION.findall(reference.property))
    if not used:
        return None
    for scan in () if editions else models.scans:
        editions.update(found[0] for names in scan.namespaces[1:] for name in names if (found := _EDITION.match(name)))
    writer = _Writer(
        view, models, max(sorted(editions), key=editions.__getitem__, default="http://iec.ch/TC57/CIM100#")
    )
    writer.wanted = list(used.values())
    # The list grows with the objects that these link to.
    body = "".join(writer.element(*wanted) for wanted in writer.wanted)
    return ReferenceFile(writer.document(body, report).encode(), [value for value, _ in writer.wanted])


def _class_of(concept: Concept) -> str | None:
    return next(filter(is_cim, concept.types), None)


class _Writer:
    def __init__(self, view: RevisionView, models: ModelSet, edition: str) -> None:
        self._view = view
        self._models = models
        self._edition = edition
        self._prefixes = {RDF.base: "rdf", MD.base: "md", edition: "cim"}
        self.wanted: list[tuple[str, Concept]] = []

    def _name(self, iri: str) -> str:
        name = local_name(iri)
        base = self._edition if _EDITION.match(iri) else iri.removesuffix(name)
        return f"{self._prefixes.setdefault(base, f'ns{len(self._prefixes) - 2}')}:{name}"

    def element(self, value: str, concept: Concept) -> str:
        statements = [s for s in concept.statements if is_cim(s.predicate) and not s.predicate.endswith(".mRID")]
        lines = [
            f"<{self._name(s.predicate)}>{escape(s.value.strip())}</{self._name(s.predicate)}>"
            if s.kind == "literal"
            else f"<{self._name(s.predicate)} rdf:resource={quoteattr(self._link_to(s.value))}/>"
            for s in statements
            if s.kind != "blank"
        ]
        texts = {} if concept.value("IdentifiedObject.name") else {"name": concept.label}
        if is_object_reference(value) and _CGMES_2 not in self._edition:
            texts["mRID"] = object_id(value)
        lines += [f"<cim:IdentifiedObject.{n}>{escape(text)}</cim:IdentifiedObject.{n}>" for n, text in texts.items()]
        is_created = is_object_reference(value) and value.startswith("#_")
        identity = f"rdf:ID={quoteattr(value.removeprefix('#'))}" if is_created else f"rdf:about={quoteattr(value)}"
        kind = self._name(_class_of(concept) or "")
        return f"  <{kind} {identity}>\n" + "".join(f"    {line}\n" for line in lines) + f"  </{kind}>\n"

    def _link_to(self, iri: str) -> str:
        """As the set or this file spells the object, which is added if neither has it."""
        concept = resolve(self._view, iri).concept
        if concept is None or not _class_of(concept):
            return self._edition + local_name(iri) if _EDITION.match(iri) else iri
        for name in (iri, concept.identifier or iri):
            for key, definition in self._models.objects(name).items():
                return definition.link(key)
        if all(other != concept for _, other in self.wanted):
            is_uuid = (concept.identifier or "").startswith(UUID_URN)
            self.wanted.append((object_key(concept.identifier or "") if is_uuid else concept.iri, concept))
        return next(value for value, other in self.wanted if other == concept)

    def document(self, body: str, report: CheckReport) -> str:
        """Its dates are the set's, so that the same set gives the same file."""
        headers = [file.header for file in report.files if file.header]
        dates = {
            "created": max(filter(None, (header.generated_at_time for header in headers)), default=None),
            "scenarioTime": min(filter(None, (header.start_date for header in headers)), default=None),
        }
        about = {
            **{name: stamp(date)[:19] + "Z" for name, date in dates.items() if date},
            "description": "Reference objects that the other models of this set use",
            "modelingAuthoritySet": "urn:refsync:reference-data",
            "profile": _PROFILES[_CGMES_2 in self._edition],
            "version": "1",
        }
        header = "".join(f"    <md:Model.{name}>{text}</md:Model.{name}>\n" for name, text in about.items())
        declared = " ".join(f"xmlns:{prefix}={quoteattr(base)}" for base, prefix in self._prefixes.items())
        return (
            f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF {declared}>\n'
            f'  <md:FullModel rdf:about="{minted(header, body)}">\n{header}  </md:FullModel>\n{body}</rdf:RDF>\n'
        )
