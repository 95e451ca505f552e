"""Whether an offer may replace a scheme. Every document, table and package is decided here, and only as data."""

from dataclasses import dataclass
from typing import Literal

from refsync.core.domain.identifiers import ENTSOE_HOST, EU_HOST, host_of
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import LOCAL, SchemeChange, Version

Verdict = Literal["apply", "unchanged", "overruled", "held", "refused", "read"]
"""`read` means that the content must be staged before anything can be said."""

Reason = Literal[
    "earlier-source", "later-issue", "local-table", "upstream-scheme", "reverted", "missing-file", "removals", "stubs"
]

_UPSTREAM_HOSTS = (ENTSOE_HOST, EU_HOST)


@dataclass(frozen=True)
class Consent:
    """What the operator has accepted beforehand."""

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

    `was_own`: the offer's source had it and has it no more. `shares_concepts`: at least half of the smaller
    one's concepts are in both; None until the offer is read. `own_issue` is set if the source still has it.
    """

    version: Version
    was_own: bool
    shares_concepts: bool | None
    earlier_source: str | None
    own_issue: str | None

    @property
    def is_same_scheme(self) -> bool:
        """The spelling alone proves nothing: ENTSO-E has two unlike Confidentiality tables that differ only so."""
        return self.was_own or bool(self.shares_concepts)


@dataclass(frozen=True)
class Effect:
    """What applying would do. `reverted_in` is the revision that threw out some of the content."""

    change: SchemeChange
    loses_labels: bool
    reverted_in: int | None


@dataclass(frozen=True)
class Case:
    """All that bears on one offer. `effect` is known once the offer has been staged.

    `is_own` says that the current version came the same way as the offer: from its source, or both by package.
    `missing` are the files that were part of the scheme last time, and are not now.
    """

    offered: Version
    current: Version | None
    consent: Consent
    issued: str = ""
    by_package: bool = False
    is_own: bool = False
    rival: Rival | None = None
    twins: tuple[Twin, ...] = ()
    effect: Effect | None = None
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Decision:
    """`winner` is the source or IRI that overrules the offer. `replaces` are the twins to withdraw."""

    case: Case
    verdict: Verdict
    reason: Reason | None = None
    winner: str | None = None
    replaces: tuple[Version, ...] = ()


def decide(case: Case, limits: Limits) -> Decision:
    if case.rival and case.rival.fingerprints != {case.offered.fingerprint}:
        return Decision(case, "overruled", "earlier-source", case.rival.source)
    same = [twin for twin in case.twins if twin.is_same_scheme]
    for twin in same:
        if twin.earlier_source:
            return Decision(case, "overruled", "earlier-source", twin.earlier_source)
        if twin.own_issue is not None and (twin.own_issue, twin.version.iri) > (case.issued, case.offered.iri):
            return Decision(case, "overruled", "later-issue", twin.version.iri)
    replaces = tuple(twin.version for twin in same)
    if _is_unchanged(case):
        return Decision(case, "unchanged", replaces=replaces)
    if reason := _reason_to_refuse(case):
        return Decision(case, "refused", reason)
    if case.effect is None:
        return Decision(case, "read")
    if reason := _reason_to_hold(case, case.effect, limits):
        return Decision(case, "held", reason)
    return Decision(case, "apply", replaces=replaces)


def _is_unchanged(case: Case) -> bool:
    offered, current = case.offered, case.current
    if current is None or (current.fingerprint, current.withdrawn) != (offered.fingerprint, offered.withdrawn):
        return False
    if offered.concepts not in (None, current.concepts):
        return False
    # A package also states a scheme's name and origin, and answers depend on both.
    is_own_table = current.origin == LOCAL and not case.is_own
    return not case.by_package or is_own_table or (current.name, current.origin) == (offered.name, offered.origin)


def _reason_to_refuse(case: Case) -> Reason | None:
    offered, current = case.offered, case.current
    if current is None or current.withdrawn or current.origin == offered.origin or case.is_own:
        return None
    if offered.origin == LOCAL:
        return None if offered.fingerprint == current.fingerprint else "upstream-scheme"
    # A table that took an IRI of upstream's before upstream came has no claim to it.
    return None if host_of(offered.iri) in _UPSTREAM_HOSTS and not offered.withdrawn else "local-table"


def _reason_to_hold(case: Case, effect: Effect, limits: Limits) -> Reason | None:
    if effect.reverted_in and not case.consent.reverted:
        return "reverted"
    if case.consent.removals or (case.current and case.current.origin != case.offered.origin):
        return None
    if case.current and case.current.fingerprint == case.offered.fingerprint:
        return None
    change = effect.change
    if change.retired and case.missing:
        return "missing-file"
    before = change.concepts - change.added + change.retired
    many = change.retired > limits.removal_count and change.retired * 100 > before * limits.removal_percent
    # One concept under a header is what a site serves for a single IRI.
    if many or (change.concepts == 1 and before > 1 and case.offered.origin != LOCAL):
        return "removals"
    return "stubs" if effect.loses_labels else None
