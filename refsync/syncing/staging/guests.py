"""Subjects whose class misleads: those that only look like a scheme's concepts, and concepts that have no class."""

from refsync.core.domain.identifiers import host_of
from refsync.core.domain.namespaces import PROV, RDF, SKOS, local_name
from refsync.core.domain.statements import parse_lines
from refsync.core.domain.traits import Trait
from refsync.mirror.records.identity import Identity, parent_of, scheme_key
from refsync.mirror.records.vocabulary import named_schemes, targets_of
from refsync.mirror.writing.stage import Stage
from refsync.syncing.staging.members import NO_CONCEPT, targets

_ABOUT_THE_SCHEME = frozenset(
    {"publisher", "creator", "contributor", "author", "maker", "funder", "rightsHolder", "contactPoint"}
    | {"conformsTo", "license", "rights", "accessRights", "provenance", "source", "references", "relation", "isPartOf"}
    | {"spatial", "temporal", "subject", "theme", "language", "type", "format", "status", "accrualPeriodicity"}
    | {"wasAttributedTo", "wasGeneratedBy", "wasDerivedFrom", "qualifiedAttribution", "seeAlso", "page", "homepage"}
)
"""The local names of the properties by which a header describes its scheme. None of them lists members."""


def mark_untyped_concepts(stage: Stage, identity: Identity) -> None:
    """Make concepts of the labelled subjects in the hierarchy. One on a stranger's host is only mentioned there."""
    labelled = stage.others_with(Trait.LABELLED, lacking=NO_CONCEPT | Trait.SKOS_MEMBER)
    if not labelled or not stage.count(Trait.RELATED):
        return
    linked = set()
    for iri, lines in stage.with_traits(Trait.RELATED):
        linked |= {iri, *targets_of(parse_lines(lines), SKOS.broader, SKOS.narrower)}
    found = linked & labelled.keys()
    hosts = set(map(host_of, stage.concept_iris()))
    if hosts:
        found = {iri for iri in found if host_of(iri) in {*hosts, host_of(identity.header)}}
    stage.mark_as_concepts(found, unless=NO_CONCEPT)


def unmark_guests(stage: Stage, identity: Identity) -> None:
    """Keep out what a document describes only in passing: its publisher, say, or the target of a mapping.

    Such a subject stays a concept if anything else makes it one, or if it lies beside the other concepts.
    """
    of_header = _described_for_header(stage, identity)
    guests = stage.concepts_among(of_header) | stage.mapped_concepts()
    if guests:
        guests -= _listed(stage, identity)
        guests = {iri for iri in guests if not _is_at_home(stage, identity, iri)}
    # Most documents have none, and listing all concepts of a large one would double the memory of its sync.
    if not guests:
        return
    places = {parent_of(iri) for iri in stage.concept_iris() if iri not in guests}
    # Concepts that only map to each other have no other concepts to lie beside.
    guests = {iri for iri in guests if parent_of(iri) not in places} if places else guests & of_header
    stage.mark_as_no_concepts(guests, unless=Trait.CIM_OBJECT)


def _described_for_header(stage: Stage, identity: Identity) -> set[str]:
    """Return what a header names as its publisher, licence and the like, and what those lead to, such as an address."""
    header = parse_lines(stage.lines_of(identity.header))
    waiting = [s.value for s in header if s.kind != "literal" and local_name(s.predicate) in _ABOUT_THE_SCHEME]
    found = {identity.header}
    while waiting:
        iri = waiting.pop()
        if iri not in found:
            found.add(iri)
            said = parse_lines(stage.lines_of(iri))
            waiting += [
                s.value for s in said if s.kind != "literal" and not s.predicate.startswith((SKOS.base, RDF.base))
            ]
    return found - {identity.header}


def _listed(stage: Stage, identity: Identity) -> set[str]:
    """Return the top concepts that the header lists, and the members of the dataset's collections."""
    members = (iri for _, lines in stage.with_traits(Trait.LISTS_MEMBERS) for iri in targets(lines, PROV.hadMember))
    return {*members, *targets(stage.lines_of(identity.header), SKOS.hasTopConcept)}


def _is_at_home(stage: Stage, identity: Identity, iri: str) -> bool:
    """Say whether a subject names the scheme, lies under its IRI, or is in a hierarchy on its host."""
    said = parse_lines(stage.lines_of(iri))
    if identity.has_under_it(iri) or not identity.spellings.isdisjoint(map(scheme_key, named_schemes(said))):
        return True
    return host_of(iri) == host_of(identity.header) and bool(targets_of(said, SKOS.broader, SKOS.narrower))
