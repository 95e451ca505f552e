"""The rules by which an offered scheme may replace the mirror's.

Every document, table and snapshot is decided here. This module only turns a `Case` into a `Decision`, and does nothing
else.
"""

from dataclasses import dataclass
from typing import Literal

from refsync.core.domain.identifiers import UPSTREAM_HOSTS, host_of
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import LOCAL, SchemeChange, Version

Ruling = Literal["apply", "unchanged", "overruled", "held", "refused", "read"]
"""What to do with an offer. `read` means that its content must be staged before anything can be said."""

Reason = Literal[
    "earlier-source",
    "later-issue",
    "local-table",
    "upstream-scheme",
    "reverted",
    "missing-list",
    "missing-file",
    "removals",
    "languages",
    "stubs",
]


@dataclass(frozen=True)
class Consent:
    """What the operator has accepted beforehand: many removals, and content that was once reverted."""

    removals: bool = False
    reverted: bool = False


@dataclass(frozen=True)
class Rival:
    """A source that goes before the offer's own, and the fingerprints under which it has the scheme."""

    source: str
    fingerprints: frozenset[str]


@dataclass(frozen=True)
class Twin:
    """A mirrored scheme whose IRI is another spelling of the offer's.

    Attributes:
        version: What the mirror has of it.
        was_own: Whether the offer's source had it, and has it no more.
        shares_concepts: Whether at least half of the smaller one's concepts are in both. None until the offer is read.
        earlier_source: A source that has it, and that goes before the offer's.
        own_issue: Its date of issue, if the offer's source still has it.
    """

    version: Version
    was_own: bool
    shares_concepts: bool | None
    earlier_source: str | None
    own_issue: str | None

    @property
    def is_same_scheme(self) -> bool:
        """Whether it is the offered scheme under another spelling.

        The spelling alone proves nothing: ENTSO-E has two unlike Confidentiality tables that differ only so.
        """
        return self.was_own or bool(self.shares_concepts)


@dataclass(frozen=True)
class Effect:
    """What applying an offer would do.

    `reverted_in` is the revision that threw out some of its content. `lost_languages` are those in which most
    concepts have a label now, and would have none afterwards.
    """

    change: SchemeChange
    loses_labels: bool
    reverted_in: int | None
    lost_languages: tuple[str, ...] = ()


@dataclass(frozen=True)
class Case:
    """All that bears on one offer.

    Attributes:
        offered: The version that is offered.
        current: The version that the mirror has.
        consent: What the operator has accepted.
        issued: The offer's date of issue.
        by_snapshot: Whether the offer came in a snapshot.
        is_own: Whether the current version came the same way: from the same source, or both in a snapshot.
        rival: A source that has the scheme too, and that goes first.
        twins: The schemes whose IRIs are other spellings of the offer's.
        effect: What applying it would do. It is known once the offer has been staged.
        missing: The files that were part of the scheme last time, and are not now.
        missing_lists: The lists of a series that the mirror has concepts of, and that the offer lacks.
    """

    offered: Version
    current: Version | None
    consent: Consent
    issued: str = ""
    by_snapshot: bool = False
    is_own: bool = False
    rival: Rival | None = None
    twins: tuple[Twin, ...] = ()
    effect: Effect | None = None
    missing: tuple[str, ...] = ()
    missing_lists: tuple[str, ...] = ()


@dataclass(frozen=True)
class Decision:
    """The result for one case.

    `winner` is the source or IRI that overrules the offer. `replaces` are the twins to withdraw.
    """

    case: Case
    verdict: Ruling
    reason: Reason | None = None
    winner: str | None = None
    replaces: tuple[Version, ...] = ()


def decide(case: Case, limits: Limits) -> Decision:
    """Decide on an offer. If the answer is `read`, stage it and ask again with its effect."""
    if case.rival and case.rival.fingerprints != {case.offered.fingerprint}:
        return Decision(case, "overruled", "earlier-source", case.rival.source)
    # A scheme that the mirror has already has not moved there, just because an unlike twin has left its source.
    is_new = case.current is None or case.current.withdrawn
    same = [twin for twin in case.twins if twin.is_same_scheme and (is_new or twin.shares_concepts)]
    for twin in same:
        if twin.earlier_source:
            return Decision(case, "overruled", "earlier-source", twin.earlier_source)
        if twin.own_issue is not None and (twin.own_issue, twin.version.iri) > (case.issued, case.offered.iri):
            return Decision(case, "overruled", "later-issue", twin.version.iri)
    replaces = tuple(twin.version for twin in same)
    if _is_unchanged(case):
        return Decision(case, "unchanged", replaces=replaces)
    reason = _reason_to_refuse(case)
    if reason:
        return Decision(case, "refused", reason)
    if case.effect is None:
        return Decision(case, "read")
    reason = _reason_to_hold(case, case.effect, limits)
    if reason:
        return Decision(case, "held", reason)
    return Decision(case, "apply", replaces=replaces)


def _is_unchanged(case: Case) -> bool:
    offered = case.offered
    current = case.current
    if current is None or (current.fingerprint, current.withdrawn) != (offered.fingerprint, offered.withdrawn):
        return False
    if offered.concepts not in (None, current.concepts):
        return False
    # A snapshot also states a scheme's name and origin, and answers depend on both.
    is_own_table = current.origin == LOCAL and not case.is_own
    return not case.by_snapshot or is_own_table or (current.name, current.origin) == (offered.name, offered.origin)


def _reason_to_refuse(case: Case) -> Reason | None:
    """Keep local tables and upstream schemes from overwriting each other."""
    offered = case.offered
    current = case.current
    if current is None or current.withdrawn or current.origin == offered.origin or case.is_own:
        return None
    if offered.origin == LOCAL:
        return None if offered.fingerprint == current.fingerprint else "upstream-scheme"
    # A table that took an IRI of upstream's before upstream came has no claim to it.
    if host_of(offered.iri) in UPSTREAM_HOSTS and not offered.withdrawn:
        return None
    return "local-table"


def _reason_to_hold(case: Case, effect: Effect, limits: Limits) -> Reason | None:
    """Find why an offer looks like an accident, and must wait for the operator."""
    if effect.reverted_in and not case.consent.reverted:
        return "reverted"
    if case.consent.removals or (case.current and case.current.origin != case.offered.origin):
        return None
    if case.current and case.current.fingerprint == case.offered.fingerprint:
        return None
    change = effect.change
    if change.retired and case.missing_lists:
        return "missing-list"
    if change.retired and case.missing:
        return "missing-file"
    before = concepts_before(change)
    loses_many = change.retired > limits.removal_count and change.retired * 100 > before * limits.removal_percent
    # One concept under a header is what a site serves for a single IRI.
    shrinks_to_one = change.concepts == 1 and before > 1 and case.offered.origin != LOCAL
    if loses_many or shrinks_to_one:
        return "removals"
    # An operator's own table and a hub's snapshot lose a language only because someone has decided so.
    if effect.lost_languages and not case.by_snapshot and case.offered.origin != LOCAL:
        return "languages"
    return "stubs" if effect.loses_labels else None


def concepts_before(change: SchemeChange) -> int:
    """Return the number of concepts that a scheme had before a change."""
    return change.concepts - change.added + change.retired
