"""Recognising a staged document as a scheme: its header, its concepts and its fingerprint."""

from refsync.core.errors import OtherContentError
from refsync.core.identifiers import host_of
from refsync.core.limits import Limits
from refsync.core.model import UPSTREAM
from refsync.core.namespaces import PROV, SKOS
from refsync.core.statements import Description, parse_lines
from refsync.core.traits import Trait
from refsync.ingest.chunk_records import sort_out
from refsync.ingest.staging import settle
from refsync.mirror.stage import Stage
from refsync.mirror.versions import Staged, current
from refsync.normalise.hashing import hash_record
from refsync.normalise.identity import choose_header, identify

_NEVER = Trait.COLLECTION | Trait.AUXILIARY


def recognise(stage: Stage, limits: Limits, file_name: str, origin: str = UPSTREAM) -> Staged:
    """`file_name` names a new scheme whose header offers no name."""
    settle(stage, limits)
    candidates = list(stage.with_traits(Trait.HEADER))
    if not candidates:
        raise OtherContentError(_why_no_header(stage))
    header = choose_header(candidates)
    _mark_concepts(stage, header)
    if not stage.concept_iris(1):
        raise OtherContentError("the document has a header but no concepts")
    identity = identify(header, file_name)
    if before := current(stage.store, identity.iri):
        identity = identify(header, before.version.name)
    return Staged(stage, identity, stage.fingerprint(), origin)


def is_stubs(stage: Stage) -> bool:
    """Whether the concepts say nothing but which scheme they are in, as in an EU table's own document."""
    stubs = stage.count(Trait.SKOS_MEMBER, Trait.LABELLED | Trait.TYPED, concepts=True)
    return stubs > 0 and stubs == stage.count(concepts=True)


def _why_no_header(stage: Stage) -> str:
    if not stage.count():
        return "the document holds no statements"
    missing = "no skos:ConceptScheme, dcat:Dataset or md:FullModel header"
    for _, lines in list(stage.with_traits(Trait.SKOS_MEMBER))[:1]:
        for statement in parse_lines(lines):
            if statement.predicate == SKOS.inScheme:
                return (
                    f"the document describes concepts of {statement.value} but not the scheme itself ({missing}); "
                    "sync the scheme's own document"
                )
    return f"the document has {missing}"


def _mark_concepts(stage: Stage, header: Description) -> None:
    if stage.count(Trait.SKOS_MEMBER, _NEVER):
        stage.mark_by_traits(Trait.SKOS_MEMBER | Trait.CIM_OBJECT, _NEVER | Trait.HEADER)
    else:
        stage.mark_by_traits(Trait.TYPED, _NEVER | Trait.HEADER)
        # A publisher or licence that the header describes in passing is no member.
        mentioned = [s.value for s in parse_lines(header[1]) if s.kind == "iri"]
        foreign = [iri for iri in mentioned if host_of(iri) is None or host_of(iri) != host_of(header[0])]
        stage.mark(foreign, False, Trait.CIM_OBJECT)
    listed = {
        statement.value
        for _, lines in stage.with_traits(Trait.LISTS_MEMBERS)
        for statement in parse_lines(lines)
        if statement.predicate == PROV.hadMember and statement.kind == "iri"
    } - {header[0]}
    undescribed = stage.mark(sorted(listed), True, _NEVER)
    stage.add(*sort_out(stage.store, [hash_record(iri, 0, []) for iri in undescribed]))
    stage.mark(undescribed, True, _NEVER)
