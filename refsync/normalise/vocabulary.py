"""What the properties and classes of the various vocabularies mean to refsync."""

from collections.abc import Iterable
from functools import lru_cache

from refsync.core.model import in_language
from refsync.core.namespaces import (
    AT,
    DC,
    DCAT,
    DCTERMS,
    EUVOC,
    MAPPINGS,
    MD,
    OWL,
    PROV,
    RDF,
    RDFS,
    SKOS,
    is_cim,
    local_name,
    standard_term,
)
from refsync.core.statements import Statement
from refsync.core.traits import Trait

LABELS = ("prefLabel", "label", "name", "title")
IDENTIFIERS = ("identifier", "mRID", "notation")
_BY_IRI = {
    SKOS.prefLabel: "prefLabel",
    RDFS.label: "label",
    DCTERMS.title: "title",
    SKOS.altLabel: "altLabel",
    SKOS.hiddenLabel: "altLabel",
    DCTERMS.identifier: "identifier",
    DC.identifier: "identifier",
    SKOS.notation: "notation",
    SKOS.definition: "definition",
    DCTERMS.description: "definition",
    OWL.deprecated: "deprecated",
    AT.deprecated: "deprecated",
    EUVOC.status: "status",
    AT.base + "end.use": "end",
    EUVOC.endDate: "end",
    DCAT.endDate: "end",
    **dict.fromkeys((SKOS.broader, SKOS.narrower, SKOS.related), "relation"),
    **dict.fromkeys(MAPPINGS, "mapping"),
}
_BY_CIM_NAME = {
    "IdentifiedObject.name": "name",
    "IdentifiedObject.description": "definition",
    "Document.docStatus": "docStatus",
    "BaseVoltage.nominalVoltage": "voltage",
}
_TYPE_TRAITS = {
    SKOS.Concept: Trait.SKOS_MEMBER,
    SKOS.ConceptScheme: Trait.HEADER,
    DCAT.Dataset: Trait.HEADER,
    MD.FullModel: Trait.HEADER,
    SKOS.Collection: Trait.COLLECTION,
    SKOS.OrderedCollection: Trait.COLLECTION,
    PROV.Collection: Trait.COLLECTION,
    DCAT.Catalog: Trait.AUXILIARY,
    DCAT.Distribution: Trait.AUXILIARY,
    OWL.base + "Ontology": Trait.AUXILIARY,
    "http://www.w3.org/2008/05/skos-xl#Label": Trait.AUXILIARY,
}
_STRUCTURE = (RDF.type, SKOS.inScheme, SKOS.topConceptOf)


@lru_cache(maxsize=4096)
def meaning(predicate: str) -> str | None:
    """What a property is to refsync, whichever vocabulary or CIM edition it comes from."""
    term = standard_term(predicate)
    if term in _STRUCTURE:
        return "structure"
    name = local_name(term)
    return _BY_IRI.get(term) or ("mRID" if name.endswith(".mRID") else _BY_CIM_NAME.get(name))


def structure_traits(statement: Statement) -> int:
    """The traits that a statement whose meaning is `structure` gives its subject."""
    if statement.predicate != RDF.type:
        return Trait.SKOS_MEMBER
    kind = standard_term(statement.value)
    return Trait.TYPED | _TYPE_TRAITS.get(kind, Trait.CIM_OBJECT if is_cim(kind) else 0)


def preferred_label(statements: Iterable[Statement], language: str | None) -> str | None:
    given = [s for s in statements if s.kind != "blank" and s.value.strip()]
    for kind in LABELS:
        if labels := [s for s in given if meaning(s.predicate) == kind]:
            return in_language(labels, language)
    return None
