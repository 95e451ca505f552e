"""What one reference of a model is: resolved, local, external, ambiguous or not found."""

from collections.abc import Sequence
from dataclasses import replace

from refsync.cimxml.reading.model_set import ModelSet, Targets
from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import OTHER_MODELS, term_name
from refsync.cimxml.resolving.roles import ESSENTIAL_ROLES, SHARED_ROLES, WANTED, can_fill, role_of
from refsync.core.domain.identifiers import EIC_URN, ENTSOE_HOST, UUID_URN, eic_code, host_of, is_absolute, local_name
from refsync.core.domain.model import Resolution
from refsync.core.domain.namespaces import MAPPINGS, OWL, is_cim
from refsync.query.resolving.answers import is_known_quickly, resolve, structure_of
from refsync.query.view.revision import RevisionView

NO_MIRROR = "there is no mirror yet, so it is not resolved; run `refsync sync`"


class References:
    """Says what the references of one set of files are, against one revision of the mirror."""

    def __init__(self, view: RevisionView, models: ModelSet) -> None:
        self.view = view
        self.models = models

    def of_file(self, scan: Scan) -> "References":
        """Return the same for one file, whose concepts are judged at the file's own time."""
        own_time = scan.header.own_time() if scan.header else None
        return References(self.view.judging(own_time), self.models)

    def is_mirrored(self, value: str) -> bool:
        """Say whether the mirror knows a value, in whatever role."""
        return is_known_quickly(self.view, value)

    def may_lie_in_body(self, property_iri: str, value: str) -> bool:
        """Say whether a header's value is looked for in the bodies. Few are, so that `header` seldom reads them."""
        possible = role_of(property_iri) if is_object_reference(value) else self.models.has_reference_data
        return bool(possible) and not self.is_mirrored(value)

    def header_targets(self, property_iri: str, value: str) -> Targets:
        """Return what a header's value reaches within the set."""
        return self.models.objects(value) if self.may_lie_in_body(property_iri, value) else self.models.dataset(value)

    def in_header(self, property_iri: str, value: str, role: str | None) -> Resolution:
        """Classify a value of a header."""
        return self.classify(property_iri, value, self.header_targets(property_iri, value), role)

    def rights_holder(self, value: str) -> Resolution | None:
        """Resolve a rights holder as a party. Return None for a plain name, or an address outside the mirror."""
        text = value.strip()
        is_reference = is_absolute(text) and (self.view.is_mirrored_place(text) or self.is_mirrored(text))
        is_code = bool(eic_code(text)) or text.lower().startswith(EIC_URN)
        return resolve(self.view, text, role="party") if is_code or is_reference else None

    def classify(
        self,
        property_iri: str,
        value: str,
        targets: Targets,
        role: str | None,
        namespaces: Sequence[set[str]] = (),
        *,
        suggest: bool = True,
    ) -> Resolution:
        """Say what one value is.

        `targets` is what it reaches in the set. `namespaces` are the file's own, the most telling ones first.
        """
        if targets and not (role in SHARED_ROLES and self.is_mirrored(value)):
            return self._in_set(value, targets, role)
        is_object = is_object_reference(value)
        if is_object and term_name(property_iri) in OTHER_MODELS:
            return Resolution(value, "external")
        if role == "baseVoltage" and is_object and not self.is_mirrored(value):
            # An identifier is no label, even if it reads like one.
            return replace(resolve(self.view, value, role=role, strict=True, suggest=suggest), notes=())
        if role in ESSENTIAL_ROLES or eic_code(value) or self.is_mirrored(value):
            answer = _settled(resolve(self.view, value, role=role, suggest=suggest), namespaces)
            # A mapping is there to name another table's concept.
            is_mapping = answer.match == "mapping" and property_iri in (*MAPPINGS, OWL.sameAs)
            return Resolution(value, "external") if is_mapping else answer
        if self._should_be_mirrored(value, role):
            return resolve(self.view, value, role=role, suggest=suggest)
        return Resolution(value, "external")

    def _in_set(self, value: str, targets: Targets, role: str | None) -> Resolution:
        wrong_class = self.misfit(targets, role) if role else None
        if role and wrong_class:
            return Resolution(value, "not_found", notes=(f"it is a {wrong_class} of the set, not {WANTED[role]}",))
        return Resolution(value, "local")

    def _should_be_mirrored(self, value: str, role: str | None) -> bool:
        """Say whether a value that the mirror does not know was meant as a concept, and not as something elsewhere."""
        bare = value.strip().removeprefix(UUID_URN)
        if self.view.is_mirrored_place(bare) or host_of(bare) == ENTSOE_HOST:
            return not structure_of(self.view, value)
        return bool(role) and not is_object_reference(value) and not is_absolute(bare)

    def misfit(self, targets: Targets, role: str) -> str | None:
        """Return the class of a target in the set that cannot stand in a role, or None if the target can."""
        configured = self.view.config.roles.get(role)
        wrong = None
        for kind in (kind for key in targets for kind in self.models.classes(key)):
            fits = can_fill(kind, role)
            if fits or (configured and configured.covers_class(kind)):
                return None
            if fits is False:
                wrong = wrong or local_name(kind)
        if not wrong and role in SHARED_ROLES:
            return "description"
        return wrong


def is_enumeration(value: str) -> bool:
    """Say whether a value is a member of one of the CIM's own lists, such as `UnitSymbol.W`."""
    return is_cim(value) and "." in local_name(value)


def _settled(answer: Resolution, namespaces: Sequence[set[str]]) -> Resolution:
    """Choose among the editions of a CIM property by the namespaces that the file uses.

    `…/PropertyReference/Switch.open` fits a property of each edition.
    """
    if answer.status != "ambiguous" or answer.match != "label":
        return answer
    for own in namespaces:
        fitting = [c for c in answer.candidates if c.iri.removesuffix(local_name(c.iri)) in own]
        if len(fitting) == 1:
            note = "settled by the file's own CIM namespace"
            return replace(answer, status="resolved", concept=fitting[0], candidates=(), notes=(note,))
    return answer
