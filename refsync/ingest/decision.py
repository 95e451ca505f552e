"""Whether an offer may replace a scheme. Every document, table and package is decided here, and only as data."""

from dataclasses import dataclass
from typing import Literal

from refsync.core.limits import Limits
from refsync.core.model import LOCAL, SchemeChange, Version

Verdict = Literal["apply", "unchanged", "overruled", "held", "refused", "read"]
"""`read` means that the content must be staged before anything can be said."""

Reason = Literal["earlier-source", "local-table", "reverted", "removals", "stubs"]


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
class Effect:
    """What applying would do. `reverted_in` is the revision that threw out some of the content."""

    change: SchemeChange
    loses_labels: bool
    reverted_in: int | None


@dataclass(frozen=True)
class Case:
    """All that bears on one offer. `effect` is known once the offer has been staged."""

    offered: Version
    current: Version | None
    consent: Consent
    rival: Rival | None = None
    effect: Effect | None = None


@dataclass(frozen=True)
class Decision:
    case: Case
    verdict: Verdict
    reason: Reason | None = None


def decide(case: Case, limits: Limits) -> Decision:
    offered, current = case.offered, case.current
    if case.rival and case.rival.fingerprints != {offered.fingerprint}:
        return Decision(case, "overruled", "earlier-source")
    if current and not current.withdrawn:
        if current.fingerprint == offered.fingerprint:
            return Decision(case, "unchanged")
        if current.origin == LOCAL and offered.origin != LOCAL:
            return Decision(case, "refused", "local-table")
    if case.effect is None:
        return Decision(case, "read")
    reason = _reason_to_hold(case, case.effect, limits)
    return Decision(case, "held" if reason else "apply", reason)


def _reason_to_hold(case: Case, effect: Effect, limits: Limits) -> Reason | None:
    if effect.reverted_in and not case.consent.reverted:
        return "reverted"
    if case.consent.removals:
        return None
    change = effect.change
    before = change.concepts - change.added + change.retired
    many = change.retired > limits.removal_count and change.retired * 100 > before * limits.removal_percent
    # One concept under a header is what a site serves for a single IRI.
    if many or (change.concepts == 1 and before > 1 and case.offered.origin != LOCAL):
        return "removals"
    return "stubs" if effect.loses_labels else None
