"""Decisions in words."""

from refsync.core.domain.model import LOCAL
from refsync.core.domain.report import Outcome, OutcomeState
from refsync.core.domain.text import some, withdraw_command
from refsync.syncing.deciding.decision import Decision, Verdict

_STATES: dict[Verdict, OutcomeState] = {"apply": "changed", "held": "held", "refused": "failed"}


def outcome_of(decision: Decision, location: str) -> Outcome:
    state = _STATES.get(decision.verdict, "unchanged")
    return Outcome(location, state, decision.case.offered.iri, cause(decision) if state in ("held", "failed") else None)


def cause(decision: Decision) -> str:
    """Why an offer was held or refused, and what to do."""
    case = decision.case
    if case.effect is None:
        kind = "local table" if decision.reason == "local-table" else "upstream scheme"
        name = case.current.name if case.current else ""
        return f"it would overwrite the {kind} {name}; if that is meant, run {withdraw_command(case.offered.iri)} first"
    change = case.effect.change
    if decision.reason == "reverted":
        return (
            f"{change.name} would get back content that revision {case.effect.reverted_in} reverted; "
            "if it is right after all, sync with --accept-reverted"
        )
    harm = f"{change.retired:,} of its {change.concepts - change.added + change.retired:,} concepts"
    if decision.reason == "missing-file":
        harm += f", and {some(case.missing)} is no longer part of it"
    if decision.reason == "stubs":
        harm = "every label, as the document holds only stubs"
    return f"{change.name} would lose {harm}; if that is meant, repeat with --accept-removals"


def warnings_of(decision: Decision, location: str) -> list[str]:
    """What an operator should know of a decision that is no failure."""
    offered, current = decision.case.offered, decision.case.current
    if decision.verdict == "overruled":
        why = "is an earlier source" if decision.reason == "earlier-source" else "is the later issue"
        why = "still offers it" if offered.withdrawn else why
        return [f"{location} and {decision.winner} differ on {offered.iri}; the latter {why} and wins"]
    found = [f"{twin.iri} is now spelled {offered.iri}; the old IRIs keep resolving" for twin in decision.replaces]
    if decision.verdict == "apply" and current and not current.withdrawn and current.origin == LOCAL != offered.origin:
        found.append(
            f"the local table {current.name} had upstream's IRI {current.iri}, and upstream's scheme replaces it"
        )
    return found
