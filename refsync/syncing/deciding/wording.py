"""Decisions in words."""

from refsync.core.domain.model import LOCAL
from refsync.core.domain.report import Outcome, OutcomeState
from refsync.core.domain.text import some, withdraw_command
from refsync.syncing.deciding.decision import Decision, Ruling, concepts_before

ADVICE_IF_REVERTED = "if it is right after all, sync with --accept-reverted"

_STATES: dict[Ruling, OutcomeState] = {"apply": "changed", "held": "held", "refused": "failed"}


def outcome_of(decision: Decision, location: str) -> Outcome:
    """Return the line of a sync's report for a decision on the document at `location`."""
    state = _STATES.get(decision.verdict, "unchanged")
    message = cause(decision) if state in ("held", "failed") else None
    return Outcome(location, state, decision.case.offered.iri, message)


def cause(decision: Decision) -> str:
    """Word why an offer was held or refused, and what to do."""
    case = decision.case
    if case.effect is None:
        kind = "local table" if decision.reason == "local-table" else "upstream scheme"
        name = case.current.name if case.current else ""
        return f"it would overwrite the {kind} {name}; if that is meant, run {withdraw_command(case.offered.iri)} first"
    change = case.effect.change
    if decision.reason == "reverted":
        return f"{reverted_cause(decision)}; {ADVICE_IF_REVERTED}"
    harm = f"{change.retired:,} of its {concepts_before(change):,} concepts"
    if decision.reason == "missing-list":
        return (
            f"{change.name} would lose {harm}, since these lists are missing: {', '.join(case.missing_lists)}. "
            "Sync all lists together: in one command, in one folder, or in one [[source]] with more_locations"
        )
    if decision.reason == "languages":
        return (
            f"{change.name} would lose its labels in {', '.join(case.effect.lost_languages)}. If each language has a "
            "file of its own, sync them all together; if the loss is meant, repeat with --accept-removals"
        )
    if decision.reason == "missing-file":
        harm += f", and {some(case.missing)} is no longer part of it"
    if decision.reason == "stubs":
        harm = "every label, as the document holds only stubs"
    return f"{change.name} would lose {harm}; if that is meant, repeat with --accept-removals"


def reverted_cause(decision: Decision) -> str:
    """Word that an offer is held because a revert has thrown its content out."""
    effect = decision.case.effect
    assert effect, "only an offer that has been read can be held"
    return f"{effect.change.name} would get back content that revision {effect.reverted_in} reverted"


def warnings_of(decision: Decision, location: str) -> list[str]:
    """Word what an operator should know of a decision that is no failure."""
    offered = decision.case.offered
    current = decision.case.current
    if decision.verdict == "overruled":
        why = _why_it_wins(decision)
        return [f"{location} and {decision.winner} differ on {offered.iri}; the latter {why} and wins"]
    found = [f"{twin.iri} is now spelled {offered.iri}; the old IRIs keep resolving" for twin in decision.replaces]
    was_table = current is not None and not current.withdrawn and current.origin == LOCAL
    if decision.verdict == "apply" and current and was_table and offered.origin != LOCAL:
        found.append(
            f"the local table {current.name} had upstream's IRI {current.iri}, and upstream's scheme replaces it"
        )
    return found


def _why_it_wins(decision: Decision) -> str:
    if decision.case.offered.withdrawn:
        return "still offers it"
    if decision.reason == "earlier-source":
        return "is an earlier source"
    return "is the later issue"
