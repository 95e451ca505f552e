"""Gathering what the decision on an offer needs, and carrying it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from refsync.core.domain.limits import Limits
from refsync.core.domain.model import LOCAL, SchemeChange, Version
from refsync.mirror.bookkeeping import confirmations, ledger
from refsync.mirror.writing import imports, reverts, versions
from refsync.mirror.writing.versions import Current, Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.deciding.decision import Case, Consent, Decision, Effect, Rival, Twin, decide
from refsync.syncing.staging.scheme import is_stubs


@dataclass(frozen=True)
class Ranking:
    """A source's name, empty for an operator's own act, and the sources that go before and after it."""

    source: str = ""
    earlier: Sequence[str] = ()
    later: Sequence[str] = ()


@dataclass(frozen=True)
class Admission:
    """The one way into the mirror. `settled` are the schemes whose fate the same package states.

    `valid_until` is that package's end date. One that `is_repeat` has come before, and confirms nothing.
    """

    writer: Writer
    limits: Limits
    consent: Consent
    ranking: Ranking = Ranking()
    by_package: bool = False
    settled: frozenset[str] = frozenset()
    valid_until: str | None = None
    is_repeat: bool = False

    def admit(
        self, offered: Version, stage: Callable[[], Staged], issued: str = "", missing: tuple[str, ...] = ()
    ) -> Decision:
        """`stage` is called only if the content has a chance."""
        current = versions.current(self.writer, offered.iri)
        is_held = current is not None and current.version.fingerprint == offered.fingerprint
        case = Case(
            offered,
            current.version if current else None,
            self.consent,
            issued,
            self.by_package,
            self._was_own(offered.iri) or (self.by_package and imports.came_by_package(self.writer, offered.iri)),
            self._rival(offered),
            self._twins(offered, current if is_held else None),
            missing=missing,
        )
        decision = decide(case, self.limits)
        if decision.verdict == "read":
            staged = stage()
            twins = self._twins(offered, staged)
            effect = self._effect(staged, current, twins)
            decision = decide(replace(case, twins=twins, effect=effect), self.limits)
            if decision.verdict == "apply":
                reverts.forgive(staged)
                versions.apply(self.writer, staged, effect.change)
        if offered.origin == LOCAL and not self.by_package and decision.verdict in ("apply", "unchanged"):
            confirmations.exempt(self.writer, offered.iri)
        elif decision.verdict == "apply" or (decision.verdict == "unchanged" and not self.is_repeat):
            confirmations.confirm(self.writer, offered.iri, self.ranking.source, self.valid_until)
        for twin in decision.replaces:
            withdrawal = versions.withdrawal(self.writer, twin)
            versions.apply(self.writer, withdrawal, versions.preview(withdrawal))
        return decision

    def _was_own(self, iri: str) -> bool:
        lapse = ledger.lapses(self.writer).get(iri)
        return lapse is not None and lapse.source == self.ranking.source

    def _rival(self, offered: Version) -> Rival | None:
        by_source = ledger.offers(self.writer, offered.iri)
        sources = list(self.ranking.earlier)
        if offered.withdrawn:
            # What a later source still has would only come back.
            sources += [s for s in ledger.offers(self.writer, offered.iri, by_package=False) if s in self.ranking.later]
        return next((Rival(s, frozenset(o.fingerprint for o in by_source[s])) for s in sources if s in by_source), None)

    def _twins(self, offered: Version, content: Current | Staged | None) -> tuple[Twin, ...]:
        twins = []
        for other in [] if offered.withdrawn else versions.respelled(self.writer, offered):
            if other.version.iri in self.settled:
                continue
            shares = None
            if content:
                ours, theirs = (versions.plain_concepts(self.writer, version) for version in (content, other))
                shares = 2 * len(ours & theirs) >= min(len(ours), len(theirs))
            by_source = ledger.offers(self.writer, other.version.iri)
            earlier = next((source for source in self.ranking.earlier if source in by_source), None)
            own = [] if self.by_package else by_source.get(self.ranking.source, [])
            issue = max((offer.issued for offer in own), default=None)
            twins.append(Twin(other.version, self._was_own(other.version.iri), shares, earlier, issue))
        return tuple(twins)

    def _effect(self, staged: Staged, current: Current | None, twins: tuple[Twin, ...]) -> Effect:
        change = versions.preview(staged)
        moved = next((twin for twin in twins if twin.is_same_scheme), None)
        if moved and not (current and current.concepts):
            current = versions.current(self.writer, moved.version.iri)
            assert current
            new, old = (versions.plain_concepts(self.writer, version) for version in (staged, current))
            change = replace(change, added=len(new - old), changed=len(new & old), retired=len(old - new))
        loses_labels = bool(current and is_stubs(staged.stage) and versions.has_labels(self.writer, current.id))
        return Effect(change, loses_labels, reverts.reverted_in(staged))


def changes_of(decision: Decision) -> list[SchemeChange]:
    return [decision.case.effect.change] if decision.case.effect and decision.verdict == "apply" else []
