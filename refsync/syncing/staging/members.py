"""Which subjects of a stage are the concepts of its one scheme."""

from collections.abc import Iterable

from refsync.core.domain.identifiers import host_of
from refsync.core.domain.namespaces import PROV, RDF, RDFS, SKOS
from refsync.core.domain.statements import parse_lines
from refsync.core.domain.text import counted, some
from refsync.core.domain.traits import Trait
from refsync.mirror.records.hashing import hash_record
from refsync.mirror.records.identity import Identity, scheme_key
from refsync.mirror.records.vocabulary import as_iri, named_schemes
from refsync.mirror.writing.stage import Stage
from refsync.syncing.staging.chunk_records import sort_out

NEVER = Trait.COLLECTION | Trait.AUXILIARY
NO_CONCEPT = NEVER | Trait.HEADER


def mark_concepts(stage: Stage, identity: Identity, warnings: list[str]) -> None:
    header = stage.lines_of(identity.header)
    tops = targets(header, SKOS.hasTopConcept)
    mentioned = {s.value for s in parse_lines(header) if s.kind == "iri"} - tops
    instances = subclass_instances(stage)
    if instances or stage.count(Trait.SKOS_MEMBER, NEVER):
        stage.mark_by_traits(Trait.SKOS_MEMBER | Trait.CIM_OBJECT, NO_CONCEPT)
    else:
        stage.mark_by_traits(Trait.TYPED, NO_CONCEPT)
        # A publisher or licence that the header describes in passing is no member.
        foreign = [iri for iri in mentioned if host_of(iri) is None or host_of(iri) != host_of(identity.header)]
        stage.mark(foreign, False, Trait.CIM_OBJECT)
    stage.mark(instances, True, NO_CONCEPT)
    stage.mark(tops, True, NO_CONCEPT)
    listed = {iri for _, lines in stage.with_traits(Trait.LISTS_MEMBERS) for iri in targets(lines, PROV.hadMember)}
    undescribed = stage.mark(sorted(listed - {identity.header}), True, NEVER)
    stage.add(*sort_out(stage.store, [hash_record(iri, 0, []) for iri in undescribed]))
    stage.mark(undescribed, True, NEVER)
    _unmark_foreign(stage, identity, tops | listed, mentioned, warnings)


def targets(lines: Iterable[str], predicate: str) -> set[str]:
    return {iri for s in parse_lines(lines) if s.predicate == predicate and (iri := as_iri(s))}


def subclass_instances(stage: Stage) -> set[str]:
    """The subjects whose class the document declares to be a kind of skos:Concept."""
    above = {iri: targets(lines, RDFS.subClassOf) for iri, lines in stage.with_traits(Trait.SUBCLASS)}
    kinds = {SKOS.Concept}
    while more := {iri for iri, parents in above.items() if parents & kinds} - kinds:
        kinds |= more
    kinds.remove(SKOS.Concept)
    return (
        {iri for iri, lines in stage.with_traits(Trait.TYPED) if targets(lines, RDF.type) & kinds} if kinds else set()
    )


def _unmark_foreign(
    stage: Stage, identity: Identity, listed: set[str], mentioned: set[str], warnings: list[str]
) -> None:
    spellings = identity.spellings
    foreign = {
        iri
        for iri, lines in stage.naming_elsewhere(identity.header)
        if spellings.isdisjoint(map(scheme_key, named_schemes(parse_lines(lines))))
        and iri not in listed
        and not identity.has_under_it(iri)
    }
    if foreign and len(foreign) == stage.count(concepts=True):
        # Publishers do misspell their own scheme, and then in every concept.
        if foreign - mentioned:
            warnings.append(f"no concept names the scheme {identity.iri}; they are taken to be its members")
        foreign &= mentioned
    if foreign:
        stage.mark(foreign, False, 0)
        warnings.append(
            f"{counted(len(foreign), 'concept')} of other schemes ({some(sorted(foreign))}) "
            f"kept, but not as members of {identity.name}"
        )
