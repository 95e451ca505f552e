"""Decisions in words."""

from refsync.core.report import Outcome, State
from refsync.ingest.decision import Decision, Verdict

_STATES: dict[Verdict, State] = {"apply": "changed", "held": "held", "refused": "failed"}


def outcome_of(decision: Decision, location: str) -> Outcome:
    state = _STATES.get(decision.verdict, "unchanged")
    return Outcome(location, state, decision.case.offered.iri, cause(decision) if state in ("held", "failed") else None)


def cause(decision: Decision) -> str:
    """Why an offer was held or refused, and what to do."""
    case = decision.case
    if case.effect is None:
        return f"it would overwrite the local table {case.current.name if case.current else ''}"
    change = case.effect.change
    if decision.reason == "reverted":
        return (
            f"{change.name} would get back content that revision {case.effect.reverted_in} reverted; "
            "if it is right after all, sync with --accept-reverted"
        )
    harm = f"{change.retired:,} of its {change.concepts - change.added + change.retired:,} concepts"
    if decision.reason == "stubs":
        harm = "every label, as the document holds only stubs"
    return f"{change.name} would lose {harm}; if that is meant, repeat with --accept-removals"
