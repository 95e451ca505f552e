"""Whether new content may replace a scheme. Decisions only: nothing here reads or writes."""

from dataclasses import dataclass

from refsync.core.limits import Limits
from refsync.core.model import SchemeChange


@dataclass(frozen=True)
class Consent:
    """What the operator has accepted beforehand."""

    removals: bool = False
    reverted: bool = False


def reason_to_hold(
    change: SchemeChange,
    limits: Limits,
    consent: Consent,
    *,
    is_table: bool,
    loses_labels: bool,
    reverted_in: int | None,
) -> str | None:
    if reverted_in and not consent.reverted:
        return (
            f"{change.name} would get back content that revision {reverted_in} reverted; "
            "if it is right after all, sync with --accept-reverted"
        )
    if consent.removals:
        return None
    before = change.concepts - change.added + change.retired
    many = change.retired > limits.removal_count and change.retired * 100 > before * limits.removal_percent
    # One concept under a header is what a site serves for a single IRI.
    if many or (change.concepts == 1 and before > 1 and not is_table):
        harm = f"{change.retired:,} of its {before:,} concepts"
    elif loses_labels:
        harm = "every label, as the document holds only stubs"
    else:
        return None
    return f"{change.name} would lose {harm}; if that is meant, repeat with --accept-removals"
