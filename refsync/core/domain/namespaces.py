"""The vocabularies in use. Namespaces are closed, so that a mistyped term fails."""

import re
from functools import lru_cache


class Namespace:
    """A base IRI and the terms of it that refsync uses."""

    def __init__(self, base: str, terms: str) -> None:
        self.base = base
        self.terms = terms.split()
        self.__dict__.update({term: base + term for term in self.terms})

    def __getattr__(self, term: str) -> str:
        raise AttributeError(f"{term} is not a known term of {self.base}")


RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#", "type value first rest nil")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#", "label subClassOf")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#", "string boolean integer gYear gYearMonth date dateTime hexBinary")
OWL = Namespace("http://www.w3.org/2002/07/owl#", "deprecated versionInfo sameAs")
SKOS = Namespace(
    "http://www.w3.org/2004/02/skos/core#",
    """Concept ConceptScheme Collection OrderedCollection prefLabel altLabel hiddenLabel notation definition
    inScheme topConceptOf hasTopConcept member memberList broader narrower related
    broaderTransitive narrowerTransitive semanticRelation mappingRelation
    exactMatch closeMatch broadMatch narrowMatch relatedMatch
    note scopeNote example historyNote editorialNote changeNote""",
)
SKOSXL = Namespace(
    "http://www.w3.org/2008/05/skos-xl#", "Label prefLabel altLabel hiddenLabel literalForm labelRelation"
)
DC = Namespace("http://purl.org/dc/elements/1.1/", "identifier")
DCTERMS = Namespace(
    "http://purl.org/dc/terms/",
    "identifier title description issued modified hasPart isPartOf replaces isReplacedBy conformsTo accessRights",
)
DCAT = Namespace(
    "http://www.w3.org/ns/dcat#",
    """Catalog Dataset Distribution dataset distribution isDistributionOf accessURL downloadURL mediaType
    byteSize version previousVersion isVersionOf startDate endDate""",
)
PROV = Namespace("http://www.w3.org/ns/prov#", "Agent Collection hadMember generatedAtTime invalidatedAtTime")
MD = Namespace("http://iec.ch/TC57/61970-552/ModelDescription/1#", "FullModel")
DM = Namespace("http://iec.ch/TC57/61970-552/DifferenceModel/1#", "DifferenceModel")
SPDX = Namespace("http://spdx.org/rdf/terms#", "Checksum checksum checksumValue algorithm")
AT = Namespace("http://publications.europa.eu/ontology/authority/", "deprecated")
EUVOC = Namespace("http://publications.europa.eu/ontology/euvoc#", "status startDate endDate xlDefinition")
ADMS = Namespace("http://www.w3.org/ns/adms#", "status")
SCHEMA = Namespace("http://schema.org/", "Thing vatID addressCountry")
SNAPSHOT = Namespace(
    "urn:refsync:snapshot#",
    """format fingerprint baseFingerprint since scope origin withdrawn alias reference target
    retired retiredCount retiredFingerprint baseRetiredFingerprint concepts bystander implied holds
    confirmed staleAfter hub incomplete authors""",
)

PREFIXES = {
    "rdf": RDF.base,
    "rdfs": RDFS.base,
    "xsd": XSD.base,
    "owl": OWL.base,
    "skos": SKOS.base,
    "dc": DC.base,
    "dcterms": DCTERMS.base,
    "dcat": DCAT.base,
    "prov": PROV.base,
    "adms": ADMS.base,
    "spdx": SPDX.base,
    "md": MD.base,
    "dm": DM.base,
    "at": AT.base,
    "euvoc": EUVOC.base,
    "time": "http://www.w3.org/2006/time#",
    "eumd": "https://cim4.eu/ns/Metadata-European#",
    "dcatcim": "https://cim4.eu/ns/dcatcim#",
    "cim": "http://iec.ch/TC57/CIM100#",
    "cim16": "http://iec.ch/TC57/2013/CIM-schema-cim16#",
    "cim18": "https://cim.ucaiug.io/ns#",
    "nc": "https://cim4.eu/ns/nc#",
    "snapshot": SNAPSHOT.base,
}

WRITTEN_NAMESPACES = PREFIXES | {
    "eumd": "http://entsoe.eu/ns/Metadata-European#",
    "dcatcim": "http://entsoe.eu/ns/dcat-cim#",
}
"""The namespaces as version 2.3 of the header specification spells them."""

MAPPINGS = (SKOS.exactMatch, SKOS.closeMatch, SKOS.broadMatch, SKOS.narrowMatch, SKOS.relatedMatch)

_DRIFT = [
    (re.compile(pattern), PREFIXES[prefix])
    for pattern, prefix in (
        (r"https?://purl\.org/dc/terms/?#?", "dcterms"),
        (r"https?://www\.w3\.org/ns/dcat(#|(?=[A-Za-z]))", "dcat"),
        (r"https?://www\.w3\.org/ns/prov#?", "prov"),
        (r"https?://www\.w3\.org/ns/adms#?", "adms"),
        (r"https?://www\.w3\.org/2006/time#", "time"),
        (r"https?://(entsoe|cim4)\.eu/ns/Metadata-European#", "eumd"),
        (r"https?://(entsoe|cim4)\.eu/ns/dcat-?cim#", "dcatcim"),
        (r"https?://iec\.ch/TC57/61970-552/ModelDescription/\d#?", "md"),
        (r"https?://iec\.ch/TC57/61970-552/DifferenceModel/\d#?", "dm"),
    )
]
_CIM = re.compile(r"https?://(iec\.ch/TC57/|cim\.ucaiug\.io/|cim4\.eu/ns/|entsoe\.eu/(ns|CIM)/)")


@lru_cache(maxsize=4096)
def standard_term(iri: str) -> str:
    """Return a term in the usual spelling of its namespace, which publishers let drift."""
    for pattern, base in _DRIFT:
        found = pattern.match(iri)
        if found:
            return base + iri[found.end() :]
    return iri


def is_cim(iri: str) -> bool:
    """Say whether a term belongs to some edition or extension of the CIM."""
    return _CIM.match(iri) is not None


@lru_cache(maxsize=4096)
def short_name(iri: str) -> str:
    """Return `skos:prefLabel` for a term of a known vocabulary, else the IRI."""
    term = standard_term(iri)
    for prefix, base in PREFIXES.items():
        if term.startswith(base) and len(term) > len(base):
            return f"{prefix}:{term[len(base) :]}"
    return iri


def inverse_link(name: str) -> str | None:
    """Return what a link such as `broader` is called from its other end, or None if it has no such name."""
    for one, other in (("broader", "narrower"), ("broadMatch", "narrowMatch"), ("replaces", "isReplacedBy")):
        if name in (one, other):
            return other if name == one else one
    return name if name in ("related", "exactMatch", "closeMatch", "relatedMatch", "sameAs") else None
