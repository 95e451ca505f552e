"""Applying a staged scheme, unless it must be held or refused."""

from refsync.core.limits import Limits
from refsync.core.model import LOCAL, SchemeChange
from refsync.core.report import Outcome
from refsync.ingest.scheme import is_stubs
from refsync.mirror import reverts, versions
from refsync.mirror.versions import Staged
from refsync.mirror.writer import Writer
from refsync.syncing.policy import Consent, reason_to_hold


def adopt(
    writer: Writer, staged: Staged, location: str, limits: Limits, consent: Consent
) -> tuple[Outcome, SchemeChange | None]:
    iri = staged.identity.iri
    before = versions.current(writer, iri)
    if before and not before.withdrawn:
        if before.fingerprint == staged.fingerprint:
            return Outcome(location, "unchanged", iri), None
        if before.origin == LOCAL and staged.origin != LOCAL:
            return Outcome(location, "failed", iri, f"it would overwrite the local table {before.name}"), None
    change = versions.preview(staged)
    hold = reason_to_hold(
        change,
        limits,
        consent,
        is_table=staged.origin == LOCAL,
        loses_labels=bool(before and is_stubs(staged.stage) and versions.has_labels(writer, before.id)),
        reverted_in=reverts.reverted_in(staged),
    )
    if hold:
        return Outcome(location, "held", iri, hold), None
    reverts.forgive(staged)
    versions.apply(writer, staged, change)
    return Outcome(location, "changed", iri), change
