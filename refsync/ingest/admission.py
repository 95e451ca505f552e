"""Gathering what the decision on an offer needs, and carrying it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from refsync.core.limits import Limits
from refsync.core.model import SchemeChange, Version
from refsync.ingest.decision import Case, Consent, Decision, Effect, Rival, decide
from refsync.ingest.scheme import is_stubs
from refsync.mirror import ledger, reverts, versions
from refsync.mirror.versions import Staged
from refsync.mirror.writer import Writer


@dataclass(frozen=True)
class Admission:
    """The one way into the mirror. `earlier` names the sources that go before this one."""

    writer: Writer
    limits: Limits
    consent: Consent
    earlier: Sequence[str] = ()

    def admit(self, offered: Version, stage: Callable[[], Staged]) -> Decision:
        """`stage` is called only if the content has a chance."""
        current = versions.current(self.writer, offered.iri)
        case = Case(offered, current and current.version, self.consent, self._rival(offered.iri))
        decision = decide(case, self.limits)
        if decision.verdict != "read":
            return decision
        staged = stage()
        loses_labels = bool(current and is_stubs(staged.stage) and versions.has_labels(self.writer, current.id))
        effect = Effect(versions.preview(staged), loses_labels, reverts.reverted_in(staged))
        decision = decide(replace(case, effect=effect), self.limits)
        if decision.verdict == "apply":
            reverts.forgive(staged)
            versions.apply(self.writer, staged, effect.change)
        return decision

    def _rival(self, iri: str) -> Rival | None:
        for source in self.earlier:
            if offered := ledger.offers(self.writer, source, iri):
                return Rival(source, frozenset(offered))
        return None


def changes_of(decision: Decision) -> list[SchemeChange]:
    return [decision.case.effect.change] if decision.case.effect and decision.verdict == "apply" else []
