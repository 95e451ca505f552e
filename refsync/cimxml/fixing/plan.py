"""Which values of a model have exactly one right form. Nothing here reads or writes a file."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from refsync.cimxml.reading.model_set import Targets
from refsync.cimxml.reading.objects import Definition, is_object_reference, object_key
from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import TERMS
from refsync.cimxml.resolving.link_forms import LinkForms, Wanted
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import role_of
from refsync.cimxml.rules.profiles import is_of_2021
from refsync.core.domain.controls import control
from refsync.core.domain.identifiers import UUID_URN, is_http, is_valid_iri, local_name
from refsync.core.domain.namespaces import is_cim
from refsync.formats.rdf.xmlstream import tag_iri

_ON_REQUEST = ("publisher", "accessRights")
IRIS_AS_TEXT = ("md:Model.profile", "md:Model.modelingAuthoritySet", "dcterms:creator")


class Mend(NamedTuple):
    """What a value becomes. `rule` is empty if it stays, and at most changes from text to a link."""

    value: str
    rule: str
    wants_link: bool = False


Mends = dict[tuple[str, str], Mend]
"""By the local name of a property, and its value."""


class Edit(NamedTuple):
    """The values that a property of the header is to have. With `keeps_others`, they join those that it has."""

    texts: tuple[str, ...]
    rule: str
    keeps_others: bool = False


@dataclass
class Plan:
    """What changes in one model. It is false if nothing does.

    Attributes:
        header: The model's header.
        in_header: The mends of the header's values.
        in_body: The mends of the objects' values.
        described: The mends of `rdf:about`, by the object's key.
        classes: The local names of the classes of those objects.
        takes_fields: Whether fields may be written into the header: it is sound, and the file is no boundary file.
        edits: The properties to write into the header, by their names in `TERMS`.
        about: The header's new `rdf:about`.
        lacks_identifier: Whether the header is upgraded, but has no UUID for `dcterms:identifier`.
        left: What was not mended and why, in words.
    """

    header: RawHeader | None
    in_header: Mends = field(default_factory=dict)
    in_body: Mends = field(default_factory=dict)
    described: dict[str, Mend] = field(default_factory=dict)
    classes: set[str] = field(default_factory=set)
    takes_fields: bool = False
    edits: dict[str, Edit] = field(default_factory=dict)
    about: Edit | None = None
    lacks_identifier: bool = False
    left: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.in_header or self.in_body or self.described or self.edits or self.about)

    def mend_description(self, key: str, definition: Definition, mend: Mend) -> None:
        """Have the `rdf:about` of an object changed."""
        self.described[key] = mend
        self.classes.add(local_name(tag_iri(definition.tag)))


class Planner:
    """Makes the plan for each model of a set.

    `settings` names the properties that the user sets, and so need no mending.
    `by_label` is the request to trust a label or a mapping even for a publisher or an access right.
    """

    def __init__(self, references: References, settings: Container[str], *, by_label: bool) -> None:
        self._references = references
        self._models = references.models
        self._settings = settings
        self._by_label = by_label
        self._forms = LinkForms(references)

    def plan(self, scan: Scan) -> Plan:
        """Decide what changes in one file. A file that is broken, or is not CIMXML, is left as it is."""
        plan = Plan(scan.header)
        if not scan.is_whole or scan.file.graph_syntax:
            return plan
        if scan.header:
            plan.takes_fields = not scan.header.is_boundary()
            plan.in_header = _unanimous(self._header(scan, scan.header, plan))
        plan.in_body = _unanimous(self._body(scan, plan))
        self._descriptions(scan, plan)
        if scan.has_reified_statements:
            _extend_to_reified_statements(scan, plan)
        return plan

    def _descriptions(self, scan: Scan, plan: Plan) -> None:
        """Plan the `rdf:about`s that add to an object under another spelling or form than it is created with."""
        respelled = self._models.respelled
        if respelled:
            for key, definition in scan.descriptions():
                if len(respelled.get(key, ())) == 1:
                    plan.mend_description(key, definition, Mend(_spelling(respelled[key]), "respelled-link"))
        for key, definition, wanted in self._forms.wrong_descriptions(scan):
            mend = _in_form(definition.link(key), wanted, plan)
            if mend:
                plan.mend_description(key, definition, mend)

    def _header(self, scan: Scan, header: RawHeader, plan: Plan) -> Iterable[tuple[str, str, Mend]]:
        """Yield the property, value and mend of each value of a header that changes."""
        stays_text = set(IRIS_AS_TEXT)
        # The header of 2021 has its profiles as text.
        if is_of_2021(header, scan.classes):
            stays_text.add("dcterms:conformsTo")
        for value in header.values:
            mend = Mend(value.text, "")
            if value.is_reference() and not (plan.takes_fields and value.name in self._settings):
                mend = self._mend(value.property, value.text, plan, in_header=True)
            is_known_reference = value.name in TERMS and value.is_reference()
            is_iri = _is_iri(mend.value) or (is_object_reference(mend.value) and mend.value.startswith("#"))
            # An IRI that is written as text may have to become a link, or lose the space around it.
            is_iri_as_text = is_iri and not value.is_link and (is_known_reference or value.name in stays_text)
            if mend.rule or is_iri_as_text:
                wants_link = is_iri and is_known_reference and value.name not in stays_text
                yield value.property, value.text, mend._replace(wants_link=wants_link)

    def _body(self, scan: Scan, plan: Plan) -> Iterable[tuple[str, str, Mend]]:
        """Yield the same for the links of a file's objects."""
        created = self._models.created
        described = self._models.described
        in_wrong_form = {(link.property, link.value): wanted for link, wanted in self._forms.wrong_in_body(scan)}
        for (property_iri, value), wanted in in_wrong_form.items():
            mend = _in_form(value, wanted, plan)
            if mend:
                yield property_iri, value, mend._replace(wants_link=_must_be_link(property_iri, mend.value))
        for property_iri, uses in scan.links():
            for value in uses.values - created.keys() - described.keys():
                if (property_iri, value) in in_wrong_form:
                    continue
                key = object_key(value)
                is_sound = key in created or key in described
                mend = Mend(value, "") if is_sound else self._mend(property_iri, value, plan, in_header=False)
                if mend.rule or _must_be_link(property_iri, value):
                    yield property_iri, value, mend._replace(wants_link=_must_be_link(property_iri, mend.value))

    def _mend(self, property_iri: str, written: str, plan: Plan, *, in_header: bool) -> Mend:
        """Decide what one reference becomes."""
        references = self._references
        value = written.strip()
        if value != written and references.view.rows_with_iri(written):
            # Upstream publishes some IRIs with space in them.
            return Mend(written, "")
        targets = references.header_targets(property_iri, value) if in_header else self._models.objects(value)
        wanted = self._forms.wanted(property_iri, value) if targets else None
        if wanted:
            return _in_form(written, wanted, plan) or Mend(written, "")
        tidied = _tidied(written)
        value = tidied.value.strip()
        if targets:
            return self._respelled(property_iri, value, targets) or tidied
        # A loader follows an identifier only as it is, so no IRI can stand in for it.
        if in_header or not is_object_reference(value):
            return self._published(property_iri, value, plan) or tidied
        return tidied

    def _respelled(self, property_iri: str, value: str, targets: Targets) -> Mend | None:
        """Return the mend for a link that spells the UUID of its one target in the set otherwise."""
        if object_key(value) in targets or len(targets) != 1:
            return None
        answer = self._references.classify(property_iri, value, targets, role_of(property_iri), suggest=False)
        if answer.status == "resolved":
            return None
        return Mend(_spelling(targets), "respelled-link")

    def _published(self, property_iri: str, value: str, plan: Plan) -> Mend | None:
        """Return the mend for a reference that matches a concept only loosely."""
        role = role_of(property_iri)
        if not role and not self._references.is_mirrored(value):
            return None
        answer = self._references.classify(property_iri, value, {}, role, suggest=False)
        concept = answer.concept
        if concept is None or answer.match in ("exact", "identifier"):
            return None
        if concept.retired and self._references.view.has_current(concept):
            plan.left.append(f"{value} is {concept.label} only by an alias that the hub has dropped")
            return None
        if answer.match == "value":
            plan.left.append(f"{value} is {concept.label} only by its value; if that is meant, write {concept.iri}")
            return None
        if answer.match != "alias" and role in _ON_REQUEST and not self._by_label:
            advice = f"{control('--by-label')} would write that"
            plan.left.append(f"{value} is {concept.label} only by {answer.match}; {advice}")
            return None
        if answer.match == "label" and is_cim(concept.iri):
            # Some loaders know a CIM property only by this older name.
            return None
        return Mend(concept.iri, "loose-match")


def _tidied(written: str) -> Mend:
    """Take the space from around an IRI, and `urn:uuid:` from before a web address."""
    value = written.strip()
    if value.startswith(UUID_URN) and is_http(value.removeprefix(UUID_URN)):
        return Mend(value.removeprefix(UUID_URN), "uuid-before-iri")
    if value != written and (_is_iri(value) or is_object_reference(value)) and " " not in value:
        return Mend(value, "padded-iri")
    return Mend(written, "")


def _in_form(written: str, wanted: Wanted, plan: Plan) -> Mend | None:
    """Return the mend that gives a link its target's form. None if it has that, or if the right form is in doubt."""
    if written == wanted.link:
        return None
    if not wanted.is_certain:
        plan.left.append("some links keep their mixed forms, since the set does not show which form is right")
        return None
    if written.strip() == wanted.link:
        return Mend(wanted.link, "padded-iri")
    if is_http(wanted.link) and written.strip() == UUID_URN + wanted.link:
        return Mend(wanted.link, "uuid-before-iri")
    return Mend(wanted.link, "mixed-link-form")


def _must_be_link(property_iri: str, value: str) -> bool:
    return property_iri.endswith("ReportedByRegion") and _is_iri(value)


def _extend_to_reified_statements(scan: Scan, plan: Plan) -> None:
    """Let a plan reach `rdf:subject` and `rdf:object`. A value changes only if all of its properties agree."""
    if plan.described:
        plan.classes.add("subject")
    mends: defaultdict[str, set[Mend | None]] = defaultdict(set)
    for tag, uses in scan.uses.items():
        name = local_name(tag_iri(tag))
        for value in uses.values:
            mends[value].add(plan.in_body.get((name, value)))
    for value, (mend, *others) in mends.items():
        if mend and not others:
            plan.in_body["object", value] = mend


def _is_iri(text: str) -> bool:
    return is_valid_iri(text) and (is_http(text) or text.startswith("urn:"))


def _spelling(targets: Targets) -> str:
    """Return the link to a target that is the only one."""
    [(key, definition)] = targets.items()
    return definition.link(key)


def _unanimous(mends: Iterable[tuple[str, str, Mend]]) -> Mends:
    """Keep the mends on which all properties with one local name agree, since the text is searched by that name."""
    found: defaultdict[tuple[str, str], set[Mend]] = defaultdict(set)
    for property_iri, value, mend in mends:
        found[local_name(property_iri), value].add(mend)
    return {key: several.pop() for key, several in found.items() if len(several) == 1}
