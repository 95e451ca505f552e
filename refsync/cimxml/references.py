"""What one reference of a model is: resolved, local, external, ambiguous or not found."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

from refsync.cimxml.terms import OTHER_MODELS, term_name
from refsync.core.identifiers import UUID_URN, eic_code, host_of, is_absolute, object_id, repair_uuid
from refsync.core.model import Resolution
from refsync.core.namespaces import local_name
from refsync.core.record import Key
from refsync.resolver.api import Resolver, view_of
from refsync.resolver.steps import is_known, structure_of

_ROLES = [
    (re.compile(pattern), role)
    for pattern, role in (
        ("publisher|wasAttributedTo|creator", "publisher"),
        ("processType", "processType"),
        ("accessRights", "accessRights"),
        (r"spatial|atLocation|serviceLocation|\w*Region", "area"),
        (r"\w*(System|Equipment)Operator|\w*SecurityCoordinator", "party"),
        ("BaseVoltage", "baseVoltage"),
    )
]
ESSENTIAL_ROLES = ("publisher", "processType", "accessRights", "baseVoltage")
"""Roles that only reference data can fill."""

ENTSOE_HOST = "energy.referencedata.eu"


@lru_cache(maxsize=4096)
def role_of(property_iri: str) -> str | None:
    name = local_name(term_name(property_iri)).rpartition(".")[2]
    return next((role for pattern, role in _ROLES if pattern.fullmatch(name)), None)


def is_object_reference(value: str) -> bool:
    """Whether a value is in one of the forms by which CIMXML names an object."""
    text = value.strip()
    return (text.startswith(("#", "_", UUID_URN)) or bool(repair_uuid(text))) and not eic_code(text)


class References:
    """Classifies against one revision. `is_local` says whether the set of files defines an object."""

    def __init__(self, resolver: Resolver, is_local: Callable[[str], bool] = lambda _: False) -> None:
        self.resolver = resolver
        self.view = view_of(resolver)
        self.is_local = is_local
        self._identifiers: dict[str, frozenset[str]] = {}

    def _identifiers_under(self, prefix: str) -> frozenset[str]:
        """Asking the mirror about each of a model's identifiers would take longer than reading the model."""
        if prefix not in self._identifiers:
            keys = self.view.lookup.keys_under(Key.IDENTIFIER + prefix)
            self._identifiers[prefix] = frozenset(key.removeprefix(Key.IDENTIFIER) for key in keys)
        return self._identifiers[prefix]

    def may_be_mirrored(self, value: str) -> bool:
        if value.strip() in self.view.aliases:
            return True
        if uuid := repair_uuid(value):
            return UUID_URN + uuid in self._identifiers_under(UUID_URN)
        if is_object_reference(value) and self._identifiers_under("").isdisjoint((value.strip(), object_id(value))):
            return False
        return is_known(self.view, value)

    def classify(
        self, property_iri: str, value: str, namespaces: Sequence[set[str]] = (), *, role: str | None = None
    ) -> Resolution:
        """`namespaces` are the file's own, the most telling set first."""
        if self.is_local(value):
            return Resolution(value, "local")
        if term_name(property_iri) in OTHER_MODELS and is_object_reference(value) and "://" not in value:
            return Resolution(value, "external")
        role = role or role_of(property_iri)
        if role in ESSENTIAL_ROLES or eic_code(value) or self.may_be_mirrored(value):
            return _settled(self.resolver.resolve(value, role=role), namespaces)
        bare = value.strip().removeprefix(UUID_URN)
        if self.view.is_mirrored_place(bare) or host_of(bare) == ENTSOE_HOST:
            if structure_of(self.view, value):
                return Resolution(value, "external")
            return self.resolver.resolve(value, role=role)
        if role and not is_object_reference(value) and not is_absolute(bare):
            return self.resolver.resolve(value, role=role)
        return Resolution(value, "external")


def _settled(answer: Resolution, namespaces: Sequence[set[str]]) -> Resolution:
    """`…/PropertyReference/Switch.open` fits a property of each CIM edition; the file says which it uses."""
    if answer.status != "ambiguous" or answer.match != "label":
        return answer
    for own in namespaces:
        fitting = [c for c in answer.candidates if "#" in c.iri and c.iri.rpartition("#")[0] + "#" in own]
        if len(fitting) == 1:
            note = "settled by the file's own CIM namespace"
            return replace(answer, status="resolved", concept=fitting[0], candidates=(), notes=(note,))
    return answer


def object_key(value: str) -> str:
    """One spelling for all ways to name an object: the commonest, so that most need no change."""
    return "#_" + object_id(value)
