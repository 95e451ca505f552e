"""What one document holds: schemes, or a part of one."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from refsync.core.domain.errors import OtherContentError
from refsync.core.domain.identifiers import parent_of, scheme_key
from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import parse_lines
from refsync.core.domain.traits import Trait
from refsync.mirror.bookkeeping.ledger import Offer, Outline
from refsync.mirror.records.identity import described_headers, identify, member_prefixes
from refsync.mirror.records.vocabulary import named_schemes
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.failures import Failure, hold_up
from refsync.syncing.staging.members import IN_HIERARCHY, NO_CONCEPT
from refsync.syncing.staging.splitting import schemes_in

_MOST_WANTS = 100


@dataclass(frozen=True)
class Reading:
    """A document after parsing.

    `outline` is what the ledger remembers of it. `schemes` are those that it holds whole, and `stages` hold all its
    statements. If it is a zip, `failures` are its files that could not be read.
    """

    outline: Outline
    schemes: list[Staged] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    @cached_property
    def by_iri(self) -> dict[str, Staged]:
        """The schemes that it holds whole, by their IRIs."""
        return {staged.identity.iri: staged for staged in self.schemes}

    @cached_property
    def offers(self) -> tuple[Offer, ...]:
        """The schemes that it holds whole, as the ledger notes them."""
        return tuple(Offer(s.identity.iri, s.fingerprint, s.identity.issued) for s in self.schemes)


def reading_of_schemes(schemes: list[Staged], files: dict[str, list[str]] | None = None) -> Reading:
    """Return the reading of some staged schemes. `files` names the files that each is made of."""
    stages = [staged.stage for staged in schemes]
    outline = replace(_outline(stages, schemes), files=files or {}, origin=schemes[0].origin)
    return Reading(outline, schemes, stages)


def despite_failures(reading: Reading, failures: list[Failure], given: str | None) -> Reading | None:
    """Return the reading of a zip without the schemes that its failed files could belong to, if any are left."""
    unaffected = []
    for staged in reading.schemes:
        places = _outline([], [staged]).places
        if not hold_up(failures, staged.identity.iri, places, files=[], given=given):
            unaffected.append(staged)
    if not unaffected:
        return None
    return replace(reading_of_schemes(unaffected, reading.outline.files), failures=failures)


def reading_of_stage(writer: Writer, stage: Stage, limits: Limits, file_name: str, given: str | None) -> Reading:
    """Find the schemes in a stage. If there is none, the outline says why, and which schemes it may be part of."""
    try:
        schemes = schemes_in(writer, stage, limits, file_name, given)
    except OtherContentError as error:
        concepts = stage.count(Trait.SKOS_MEMBER, lacking=NO_CONCEPT)
        outline = replace(_outline([stage], []), wants=_wants(stage, given), concepts=concepts, cause=str(error))
        return Reading(outline, [], [stage])
    return Reading(_outline([stage], schemes), schemes, [stage])


def _outline(stages: list[Stage], schemes: list[Staged]) -> Outline:
    headers = described_headers([header for stage in stages for header in stage.with_traits(Trait.HEADER)])
    identities = [identify(header, "") for header in headers] + [staged.identity for staged in schemes]
    places: set[str] = set()
    for identity in identities:
        places |= identity.spellings | member_prefixes(identity.iri, identity.name)
    concepts = sum(staged.stage.count(concepts=True) for staged in schemes)
    return Outline({identity.iri: identity.issued for identity in identities}, sorted(places), concepts=concepts)


def _has_concepts_without_scheme(stage: Stage) -> bool:
    """Say whether a stage has subjects that may be concepts, and that name no scheme."""
    return any(stage.count(kind, lacking=NO_CONCEPT | Trait.NAMES_SCHEME) for kind in (Trait.TYPED, IN_HIERARCHY))


def _wants(stage: Stage, given: str | None) -> list[str]:
    """Return the schemes that a stage may be part of. A subject that names none may belong to the one above it."""
    found: dict[str, None] = {}
    if given and _has_concepts_without_scheme(stage):
        found[scheme_key(given)] = None
    for iri, lines in list(stage.records()):
        named = named_schemes(parse_lines(lines))
        found |= dict.fromkeys([scheme_key(scheme) for scheme in sorted(named)] or [parent_of(iri)])
    return list(filter(None, found))[:_MOST_WANTS]
