"""Roles: which concepts may stand in a given place of a model."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache

from refsync.core.domain.identifiers import EIC_URN, eic_code, plain_iri
from refsync.core.domain.model import Concept
from refsync.core.domain.namespaces import DCTERMS, PROV, SKOS, short_name, standard_term


@dataclass(frozen=True)
class Role:
    """The concepts that may stand in one place of a model, such as its publisher.

    A concept has the role if it meets any one entry.

    `schemes` are names or IRIs, `types` are IRIs or prefixed names, and both may hold `*`. `eic` lists the kinds of
    EIC code, by their third character.
    """

    schemes: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    eic: tuple[str, ...] = ()

    def covers_scheme(self, name: str, iri: str) -> bool:
        """Say whether every concept of a scheme has the role."""
        return any(
            fnmatchcase(name, pattern) or fnmatchcase(iri, pattern) or plain_iri(iri) == pattern
            for pattern in self.schemes
        )

    def covers_code(self, identifier: str | None) -> bool:
        """Say whether an identifier is an EIC code of a kind that has the role."""
        code = eic_code(identifier) if identifier and identifier.startswith(EIC_URN) else None
        return code is not None and code[2] in self.eic

    def covers_concept(self, concept: Concept) -> bool:
        """Say whether the concept has the role by its own code or type, whatever its scheme."""
        if self.eic and any(code[2] in self.eic for code in _eic_codes(concept)):
            return True
        return any(map(self.covers_class, concept.types))

    def covers_class(self, iri: str) -> bool:
        """Say whether the instances of a class have the role."""
        return _is_one_of(iri, self.types)


@lru_cache(maxsize=4096)
def _is_one_of(kind: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(standard_term(kind), pattern) or short_name(kind) == pattern for pattern in patterns)


def _eic_codes(concept: Concept) -> list[str]:
    if concept.identifier and concept.identifier.startswith(EIC_URN):
        values: tuple[str, ...] = (concept.identifier,)
    else:
        values = concept.properties.get(DCTERMS.identifier, ()) + concept.properties.get(SKOS.notation, ())
    return [code for code in map(eic_code, values) if code]


DEFAULT_ROLES = {
    "publisher": Role(eic=("X",), types=(PROV.Agent,)),
    "processType": Role(schemes=("StandardProcessTypeList",)),
    "accessRights": Role(
        schemes=(
            "Confidentiality",
            "ConfidentialityScheme",
            "http://publications.europa.eu/resource/authority/access-right",
        )
    ),
    "party": Role(eic=("X",), types=(PROV.Agent, "*Operator", "*Coordinator")),
    "area": Role(eic=("Y",), schemes=("Frame*", "country", "place"), types=("*Frame", "*Region", "*Zone", "*Area")),
    "baseVoltage": Role(schemes=("BaseVoltage",), types=("*#BaseVoltage",)),
}
